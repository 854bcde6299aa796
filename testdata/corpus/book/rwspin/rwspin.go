package rwspin

import (
	"runtime"
	"sync/atomic"
)

type RWMutex struct{ state atomic.Int32 }

func (m *RWMutex) RLock() {
	for {
		s := m.state.Load()
		if s >= 0 && m.state.CompareAndSwap(s, s+1) {
			return
		}
		runtime.Gosched()
	}
}

func (m *RWMutex) RUnlock() { m.state.Add(-1) }

func (m *RWMutex) Lock() {
	for !m.state.CompareAndSwap(0, -1) {
		runtime.Gosched()
	}
}

func (m *RWMutex) Unlock() { m.state.Store(0) }
