package a

import "sync/atomic"

// Boastful is a lock-free counter.
type Boastful struct {
	held atomic.Bool
	n    int
}

func (b *Boastful) Inc() int {
	for !b.held.CompareAndSwap(false, true) { // want `not lock-free as claimed: Inc can spin here on b.held`
	}
	defer b.held.Store(false)
	b.n++
	return b.n
}

// Modest is a counter. It is not lock-free.
type Modest struct {
	held atomic.Bool
	n    int
}

func (m *Modest) Inc() int {
	for !m.held.CompareAndSwap(false, true) {
	}
	defer m.held.Store(false)
	m.n++
	return m.n
}
