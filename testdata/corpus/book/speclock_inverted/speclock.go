package speclock

import (
	"runtime"
	"sync/atomic"
)

//casvet:spec lock
type Mutex struct{ held atomic.Bool }

func (m *Mutex) Lock() {
	for !m.held.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
}

func (m *Mutex) TryLock() bool { m.held.CompareAndSwap(false, true); return m.held.Load() }

func (m *Mutex) Unlock() { m.held.Store(false) }
