package striped

import (
	"math/rand/v2"
	"sync/atomic"
)

type Counter struct {
	base  atomic.Int64
	cells [2]atomic.Int64
}

func (c *Counter) Inc() {
	if b := c.base.Load(); c.base.CompareAndSwap(b, b+1) {
		return
	}
	c.cells[rand.IntN(2)].Add(1)
}

func (c *Counter) Sum() int64 {
	s := c.base.Load()
	for i := range c.cells {
		s += c.cells[i].Load()
	}
	return s
}

func (c *Counter) Drain() int64 {
	s := c.base.Load()
	c.base.Store(0)
	for i := range c.cells {
		s += c.cells[i].Swap(0)
	}
	return s
}
