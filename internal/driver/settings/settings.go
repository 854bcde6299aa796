// Package settings holds the options that all drivers share.
package settings

import "github.com/casvet/casvet/internal/infer/grade"

// Settings are the options of one run. The zero value is the default.
type Settings struct {
	Threads, Ops   int // exactly this bound, if set
	Budget         int // states per object; 0 picks the default for the bound
	Deep           bool
	Object         string         // check only the object with this name
	Progress       grade.Progress // demand this class of every object
	StrongFairness bool
	Strict         bool // notes are findings
	Workers        int  // 0 means one for each CPU; results never depend on it

	Tests, Generated, Vendored bool // also report on such files

	// Grade asks for the full verdict, not just the work that could yield a finding.
	Grade bool
	// Watch, if set, hears how far the searches have got.
	Watch Watcher
}

// A Watcher is told of each layer that a search begins, from any goroutine.
type Watcher interface {
	Searching(object string, goroutines, calls, states int)
}

// Current is what the analyzers read. Drivers set it before any analysis.
var Current Settings
