package semaphore

import (
	"runtime"
	"sync/atomic"
)

type Semaphore struct{ permits atomic.Int32 }

func New(n int32) *Semaphore { s := new(Semaphore); s.permits.Store(n); return s }

func (s *Semaphore) Acquire() {
	for {
		n := s.permits.Load()
		if n > 0 && s.permits.CompareAndSwap(n, n-1) {
			return
		}
		runtime.Gosched()
	}
}

func (s *Semaphore) Release() { s.permits.Add(1) }
