package semaphore

import (
	"runtime"
	"sync/atomic"
)

type Semaphore struct{ permits atomic.Int32 }

func New(n int32) *Semaphore { s := new(Semaphore); s.permits.Store(n); return s }

func (s *Semaphore) Acquire() {
	for {
		if s.permits.Add(-1) >= 0 {
			return
		}
		s.permits.Add(1)
		runtime.Gosched()
	}
}

func (s *Semaphore) Release() { s.permits.Add(1) }
