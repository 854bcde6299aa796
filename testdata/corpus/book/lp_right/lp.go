package lp

import (
	"sync/atomic"
)

//casvet:spec counter
type Counter struct{ n atomic.Int64 }

func (c *Counter) Inc() {
	for {
		n := c.n.Load()
		//casvet:lp
		if c.n.CompareAndSwap(n, n+1) {
			return
		}
	}
}

func (c *Counter) Value() int64 { return c.n.Load() }
