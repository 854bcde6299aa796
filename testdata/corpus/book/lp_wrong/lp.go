package lp

import (
	"sync/atomic"
)

//casvet:spec counter
type Counter struct{ n atomic.Int64 }

func (c *Counter) Inc() {
	for {
		//casvet:lp
		n := c.n.Load()
		if c.n.CompareAndSwap(n, n+1) {
			return
		}
	}
}

func (c *Counter) Value() int64 { return c.n.Load() }
