package rwspin

import (
	"runtime"
	"sync/atomic"
)

const writer = 1 << 20

// RWLock is a reader-writer spin lock for short sections.
type RWLock struct{ n atomic.Int32 }

func (l *RWLock) RLock() {
	for l.n.Add(1) >= writer {
		l.n.Add(-1)
		for l.n.Load() >= writer {
			runtime.Gosched()
		}
	}
}

func (l *RWLock) RUnlock() { l.n.Add(-1) }

func (l *RWLock) Lock() {
	for !l.n.CompareAndSwap(0, writer) {
		runtime.Gosched()
	}
}

func (l *RWLock) Unlock() { l.n.Add(-writer) }
