package ttas

import (
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"time"
)

type backoff struct{ limit time.Duration }

func (b *backoff) wait() {
	time.Sleep(time.Duration(rand.Int64N(int64(b.limit))))
	b.limit = min(2*b.limit, time.Millisecond)
}

// Mutex is a test-and-test-and-set lock.
//
//casvet:progress partial-starvation-free
type Mutex struct{ state atomic.Int32 }

func (m *Mutex) Lock() {
	b := backoff{limit: time.Microsecond}
	for {
		for m.state.Load() != 0 {
			runtime.Gosched()
		}
		if m.state.CompareAndSwap(0, 1) {
			return
		}
		b.wait()
	}
}

func (m *Mutex) TryLock() bool { return m.state.Load() == 0 && m.state.CompareAndSwap(0, 1) }

func (m *Mutex) Unlock() { m.state.Store(0) }
