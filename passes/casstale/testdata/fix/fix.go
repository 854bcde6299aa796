package fix

import (
	"runtime"
	"sync/atomic"
)

type Move struct{ n atomic.Int64 }

func (c *Move) Inc() int64 {
	old := c.n.Load()
	for {
		if c.n.CompareAndSwap(old, old+1) { // want `retried with(.|\n)*fix: `
			return old
		}
	}
}

type Condition struct{ n atomic.Int64 }

func (c *Condition) Inc() int64 {
	old := c.n.Load()
	for !c.n.CompareAndSwap(old, old+1) { // want `retried with`
		runtime.Gosched()
	}
	return old
}

type Continues struct{ n atomic.Int64 }

func (c *Continues) Inc() int64 {
	old := c.n.Load()
	for {
		if !c.n.CompareAndSwap(old, old+1) { // want `retried with`
			continue
		}
		break
	}
	return old
}

// Reloading alone would leave next stale.
type Derived struct{ n atomic.Int64 }

func (c *Derived) Inc() int64 {
	old := c.n.Load()
	next := old + 1
	for !c.n.CompareAndSwap(old, next) { // want `retried with`
	}
	return next
}
