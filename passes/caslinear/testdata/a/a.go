package a

import "sync/atomic"

// Hasty hands out seats, and takes a lost CAS for a full house.
type Hasty struct{ taken atomic.Int32 }

// Book reports whether a seat was left.
func (h *Hasty) Book() bool {
	n := h.taken.Load()
	return n < 3 && h.taken.CompareAndSwap(n, n+1) // want `Book\(\) can wrongly return false`
}

// Patient retries.
type Patient struct{ taken atomic.Int32 }

// Book reports whether a seat was left.
func (p *Patient) Book() bool {
	for n := p.taken.Load(); n < 3; n = p.taken.Load() {
		if p.taken.CompareAndSwap(n, n+1) {
			return true
		}
	}
	return false
}

// Excused has the fault of Hasty.
//
//casvet:ignore caslinear a refused caller asks elsewhere
type Excused struct{ taken atomic.Int32 }

// Book reports whether a seat was left.
func (e *Excused) Book() bool {
	n := e.taken.Load()
	return n < 3 && e.taken.CompareAndSwap(n, n+1)
}
