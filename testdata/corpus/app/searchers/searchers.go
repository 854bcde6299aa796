// Package searchers limits how many scheduler workers look for work to steal.
package searchers

import "sync/atomic"

// Idle coordinates workers that have run out of local work.
type Idle struct {
	workers   int32
	searching atomic.Int32
	unpark    func() bool
}

// NewIdle takes a function that wakes one parked worker, if there is one.
func NewIdle(workers int32, unpark func() bool) *Idle {
	return &Idle{workers: max(workers, 1), unpark: unpark}
}

// BeginSearch keeps thieves to about half the workers, to cut contention.
func (i *Idle) BeginSearch() bool {
	if 2*i.searching.Load() >= i.workers {
		return false
	}
	i.searching.Add(1)
	return true
}

// EndSearch reports whether the caller was the last searcher, in which case
// it has to look at the queues once more.
//
//casvet:consistency none // Notify counts as a searcher for a moment
func (i *Idle) EndSearch() (last bool) {
	n := i.searching.Add(-1)
	if n < 0 {
		panic("searchers: negative count")
	}
	return n == 0
}

// Notify is called after queueing work. A woken worker starts out searching.
// If recheck is set the caller is in the position of the last searcher.
//
//casvet:consistency none
func (i *Idle) Notify() (recheck bool) {
	if i.searching.Load() != 0 || !i.searching.CompareAndSwap(0, 1) {
		return false
	}
	if i.unpark() {
		return false
	}
	return i.EndSearch()
}
