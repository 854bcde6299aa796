// Package globalsink holds the process-wide log sink.
package globalsink

import (
	"errors"
	"runtime"
	"sync/atomic"
)

const (
	unset uint32 = iota
	installing
	ready
)

var ErrInstalled = errors.New("log sink already installed")

var (
	installed atomic.Uint32
	sink      func(string)
	early     atomic.Int64
)

// Install sets the sink for the life of the process.
func Install(f func(string)) error {
	if installed.CompareAndSwap(unset, installing) {
		sink = f
		installed.Store(ready)
		return nil
	}
	for installed.Load() == installing {
		runtime.Gosched()
	}
	return ErrInstalled
}

// Print discards msg if there is no sink yet.
func Print(msg string) {
	if installed.Load() != ready {
		early.Add(1)
		return
	}
	sink(msg)
}

// Discarded counts the lines printed too early.
func Discarded() int64 { return early.Load() }
