package combining

import (
	"runtime"
	"sync/atomic"
)

type request struct {
	result int
	done   atomic.Bool
	next   *request
}

// Counter uses flat combining.
type Counter struct {
	pending atomic.Pointer[request]
	busy    atomic.Bool
	n       int
}

func (c *Counter) Inc() int {
	r := new(request)
	for {
		r.next = c.pending.Load()
		if c.pending.CompareAndSwap(r.next, r) {
			break
		}
	}
	for !r.done.Load() {
		if !c.busy.CompareAndSwap(false, true) {
			runtime.Gosched()
			continue
		}
		for q := c.pending.Swap(nil); q != nil; q = q.next {
			c.n++
			q.done.Store(true)
			q.result = c.n
		}
		c.busy.Store(false)
	}
	return r.result
}
