package rwflag

import (
	"runtime"
	"sync/atomic"
)

type RWMutex struct {
	writer  atomic.Bool
	readers atomic.Int32
}

func (m *RWMutex) RLock() {
	m.readers.Add(1)
	for m.writer.Load() {
		runtime.Gosched()
	}
}

func (m *RWMutex) RUnlock() { m.readers.Add(-1) }

func (m *RWMutex) Lock() {
	for !m.writer.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
	for m.readers.Load() != 0 {
		runtime.Gosched()
	}
}

func (m *RWMutex) Unlock() { m.writer.Store(false) }
