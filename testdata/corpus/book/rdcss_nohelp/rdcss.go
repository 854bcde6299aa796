package rdcss

import (
	"runtime"
	"sync/atomic"
)

type word struct {
	v int
	d *desc
}

type desc struct {
	old, new *word
	decision atomic.Int32
}

// Cell is a lock-free word written only while its gate is open, by RDCSS.
type Cell struct {
	closed atomic.Bool
	w      atomic.Pointer[word]
}

func New() *Cell { c := new(Cell); c.w.Store(&word{}); return c }

func (c *Cell) complete(w *word) {
	d := w.d
	if c.closed.Load() {
		d.decision.CompareAndSwap(0, 2)
	} else {
		d.decision.CompareAndSwap(0, 1)
	}
	if d.decision.Load() == 1 {
		c.w.CompareAndSwap(w, d.new)
	} else {
		c.w.CompareAndSwap(w, d.old)
	}
}

func (c *Cell) read() *word {
	for {
		w := c.w.Load()
		if w.d == nil {
			return w
		}
		runtime.Gosched()
	}
}

func (c *Cell) Get() int { return c.read().v }

func (c *Cell) Seal() { c.closed.Store(true) }

func (c *Cell) Set(v int) bool {
	for {
		old := c.read()
		w := &word{d: &desc{old: old, new: &word{v: v}}}
		if c.w.CompareAndSwap(old, w) {
			c.complete(w)
			return w.d.decision.Load() == 1
		}
	}
}
