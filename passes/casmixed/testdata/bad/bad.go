package bad

import (
	"sync/atomic"
	"unsafe"

	"example.com/m/wrap"
)

type config struct{ limit int }

type T struct {
	n     int64
	flags atomic.Uint32
	w     wrap.Int
	cfg   atomic.Value
	head  unsafe.Pointer
	cells [4]int64
}

var total int64

func add(word *int64, d int64) {
	for {
		if old := atomic.LoadInt64(word); atomic.CompareAndSwapInt64(word, old, old+d) {
			return
		}
	}
}

func (t *T) Swaps(i int) {
	add(&t.n, 1)
	add(&total, 1)
	add(&t.cells[i], 1)
	for old := t.flags.Load(); !t.flags.CompareAndSwap(old, old|1); old = t.flags.Load() {
	}
	for old := t.w.Get(); !t.w.Try(old, old+1); old = t.w.Get() {
	}
	t.cfg.CompareAndSwap(t.cfg.Load(), &config{})
	atomic.CompareAndSwapPointer(&t.head, atomic.LoadPointer(&t.head), nil)
}

func (t *T) Halve() {
	atomic.StoreInt64(&t.n, atomic.LoadInt64(&t.n)/2) // want `t.n is stored with a value computed from its load at line 44`
}

func (t *T) Unflag() {
	flags := t.flags.Load()
	if flags&1 != 0 {
		t.flags.Store(flags &^ 1) // want `t.flags is stored`
	}
}

func (t *T) Wrapped() {
	t.w.Put(t.w.Get() - 1) // want `t.w is stored`
}

func (t *T) Raise() {
	next := *t.cfg.Load().(*config)
	next.limit++
	t.cfg.Store(&next) // want `t.cfg is stored`
}

func double(word *int64) {
	atomic.StoreInt64(word, 2*atomic.LoadInt64(word)) // want `word is stored`
}

func (t *T) ThroughPointer() { double(&t.n) }

func (t *T) Value() int64 {
	return t.n // want `t.n is read without sync/atomic`
}

func (t *T) Dec() {
	t.n-- // one cause with the read in Value
}

func (t *T) Cell(i int) int64 {
	return t.cells[i] // want `t.cells\[i\] is read`
}

func (t *T) empty() bool {
	return t.head == nil // want `t.head is read`
}

func (t *T) Busy() bool { return !t.empty() }

func Total() int64 {
	return total // want `total is read`
}

func Forget() {
	total = 0 // one cause with the read in Total
}

func Max(word *int32, v int32) {
	for {
		old := *word // want `\*word is read`
		if old >= v || atomic.CompareAndSwapInt32(word, old, v) {
			return
		}
	}
}

type Gate struct{ state int32 }

func (g Gate) Enter() bool {
	return atomic.CompareAndSwapInt32(&g.state, 0, 1) // want `acts on g, a local copy`
}

func Claim(gates []Gate) bool {
	for _, gate := range gates {
		if atomic.CompareAndSwapInt32(&gate.state, 0, 1) { // want `acts on gate, a local copy`
			return true
		}
	}
	return false
}

func (t *T) CopiedField() bool {
	w := t.w
	return w.Try(0, 1) // want `acts on w, a local copy`
}

func (t *T) AfterAnotherUpdate() {
	add(&total, 1)
	t.w.Put(t.w.Get() + 1) // want `t.w is stored`
}

type padded struct {
	_ [56]byte
	atomic.Int64
}

type Cursors struct{ claimed, done *padded }

func (c *Cursors) Claim(n int64) bool {
	old := c.claimed.Load()
	return c.claimed.CompareAndSwap(old, old+n)
}

func (c *Cursors) Skip() { c.claimed.Store(c.claimed.Load() + 1) } // want `c.claimed is stored with a value computed from its load`
