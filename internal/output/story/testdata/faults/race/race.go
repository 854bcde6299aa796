package race

import "sync/atomic"

type Cell struct {
	full  atomic.Bool
	value int
}

func (c *Cell) Put(v int) bool {
	if !c.full.CompareAndSwap(false, true) {
		return false
	}
	c.value = v
	return true
}

func (c *Cell) Get() (int, bool) {
	if !c.full.Load() {
		return 0, false
	}
	return c.value, true
}
