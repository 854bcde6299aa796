package a

import "sync/atomic"

type item struct{ v int }

// Twice reads its slot again after testing it.
type Twice struct{ slot atomic.Pointer[item] }

func (t *Twice) Offer(v int) bool { return t.slot.CompareAndSwap(nil, &item{v}) }

func (t *Twice) Take() int {
	if t.slot.Load() == nil {
		return 0
	}
	return t.slot.Swap(nil).v // want `Take can panic .*\s+invalid memory address or nil pointer dereference`
}

// Strict panics when it is empty, with one goroutine too.
type Strict struct{ slot atomic.Pointer[item] }

func (s *Strict) Offer(v int) bool { return s.slot.CompareAndSwap(nil, &item{v}) }

func (s *Strict) Take() int { return s.slot.Swap(nil).v }
