package ticket

import (
	"runtime"
	"sync/atomic"
)

type Mutex struct{ next, serving atomic.Uint32 }

func (m *Mutex) Lock() {
	t := m.next.Add(1) - 1
	for {
		ahead := t - m.serving.Load()
		if ahead == 0 {
			return
		}
		for range ahead * 50 {
			runtime.Gosched()
		}
	}
}

func (m *Mutex) TryLock() bool {
	s := m.serving.Load()
	if m.next.Load() != s {
		return false
	}
	return m.next.Add(1)-1 == s
}

func (m *Mutex) Unlock() { m.serving.Add(1) }
