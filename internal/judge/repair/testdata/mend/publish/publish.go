package publish

import "sync/atomic"

type entry struct{ value int }

type Cell struct{ entry atomic.Pointer[entry] }

func (c *Cell) Offer(v int) bool {
	e := new(entry)
	if !c.entry.CompareAndSwap(nil, e) {
		return false
	}
	e.value = v // for readers
	return true
}

func (c *Cell) Get() (int, bool) {
	if e := c.entry.Load(); e != nil {
		return e.value, true
	}
	return 0, false
}
