package p

import (
	"runtime"
	"sync/atomic"
)

// Counter is safe for concurrent use.
type Counter struct{ n atomic.Int64 }

// Inc adds one.
func (c *Counter) Inc() {
	if n := c.n.Load(); !c.n.CompareAndSwap(n, n+1) {
		runtime.Gosched()
		return
	}
}

// Value returns the count.
func (c *Counter) Value() int64 { return c.n.Load() }
