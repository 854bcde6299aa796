package plain

import "sync/atomic"

type Slots struct{ used uint32 }

func (s *Slots) Take() {
	for {
		if n := atomic.LoadUint32(&s.used); atomic.CompareAndSwapUint32(&s.used, n, n+1) {
			return
		}
	}
}

func (s *Slots) Give() { s.used-- }

func (s *Slots) Used() uint32 { return s.used }
