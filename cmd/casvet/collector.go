package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/casvet/casvet/internal/driver/settings"
)

// The sizes of the heap, in bytes, that a run aims to stay below. The searches keep to less.
const (
	usualMemory = 850 << 20
	deepMemory  = 1700 << 20
)

// usualGrowth is the percentage by which the heap grows between collections. Most of it is syntax and SSA that stay to the end.
const usualGrowth = 250

// tuneCollector trades memory for time up to a limit, unless the environment has its own wishes.
func tuneCollector(s settings.Settings) {
	switch {
	case os.Getenv("GOMEMLIMIT") != "":
	case s.Deep:
		keepBelow(deepMemory)
	case s.Threads == 0 && s.Ops == 0 && s.Budget == 0:
		keepBelow(usualMemory)
		if os.Getenv("GOGC") == "" {
			debug.SetGCPercent(usualGrowth)
		}
	}
}

// keepBelow sets a limit on memory, which gives way after each collection to what is
// live. A package that nearly fills a fixed one would be collected without pause.
func keepBelow(limit int64) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetMemoryLimit(max(limit, int64(live[0].Value.Uint64())/4*7))
	runtime.AddCleanup(new(*byte), keepBelow, limit)
}
