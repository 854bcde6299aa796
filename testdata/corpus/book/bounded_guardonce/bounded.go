package bounded

import (
	"sync/atomic"
)

//casvet:new &Counter{limit: 2}
//casvet:consistency linearizable
type Counter struct {
	n     atomic.Int64
	limit int64
}

//casvet:args 1
//casvet:args 2
func (c *Counter) Add(d int64) bool {
	if c.n.Load()+d > c.limit {
		return false
	}
	for {
		n := c.n.Load()
		if c.n.CompareAndSwap(n, n+d) {
			return true
		}
	}
}

func (c *Counter) Value() int64 { return c.n.Load() }

//casvet:exclusive
func (c *Counter) Halve() { c.n.Store(c.n.Load() / 2) }
