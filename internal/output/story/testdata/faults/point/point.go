package point

import "sync/atomic"

type Counter struct{ n atomic.Int64 }

func (c *Counter) Inc() int64 {
	for {
		n := c.n.Load() //casvet:lp
		if c.n.CompareAndSwap(n, n+1) {
			return n
		}
	}
}

func (c *Counter) Get() int64 { return c.n.Load() }
