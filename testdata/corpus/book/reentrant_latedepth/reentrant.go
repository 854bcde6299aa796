package reentrant

import (
	"runtime"
	"sync/atomic"
)

// Mutex is a reentrant lock. id names the calling goroutine and is not zero.
type Mutex struct {
	owner atomic.Int64
	depth int
}

func (m *Mutex) Lock(id int64) {
	if m.owner.Load() != id {
		for !m.owner.CompareAndSwap(0, id) {
			runtime.Gosched()
		}
	}
	m.depth++
}

func (m *Mutex) Unlock(id int64) {
	if m.owner.Load() != id {
		panic("not the owner")
	}
	if m.depth == 1 {
		m.owner.Store(0)
	}
	m.depth--
}
