package ttas

import (
	"runtime"
	"sync/atomic"
)

// Mutex is a test-and-test-and-set lock.
type Mutex struct{ state atomic.Int32 }

func (m *Mutex) Lock() {
	delay := 1
	for {
		for m.state.Load() != 0 {
			runtime.Gosched()
		}
		if m.state.CompareAndSwap(0, 1) {
			return
		}
		for range delay {
			runtime.Gosched()
		}
		if delay < 1024 {
			delay <<= 1
		}
	}
}

func (m *Mutex) TryLock() bool { return m.state.Load() == 0 && m.state.CompareAndSwap(0, 1) }

func (m *Mutex) Unlock() { m.state.Store(0) }
