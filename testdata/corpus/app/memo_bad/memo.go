package memo

import (
	"sync/atomic"
)

// Memo computes a value on first use.
type Memo[T any] struct {
	stage atomic.Uint32
	build func() T
	val   T
}

func Of[T any](build func() T) *Memo[T] { return &Memo[T]{build: build} }

func (m *Memo[T]) Value() T {
	if m.stage.CompareAndSwap(0, 1) {
		m.val = m.build()
		m.stage.Store(2)
	}
	return m.val
}
