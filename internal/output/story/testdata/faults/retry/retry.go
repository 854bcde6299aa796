package retry

import "sync/atomic"

type Seats struct{ taken atomic.Uint32 }

func (s *Seats) Next() uint32 {
	old := s.taken.Load()
	seat := old + 1
	for !s.taken.CompareAndSwap(old, max(old, seat)) {
		old = s.taken.Load()
	}
	return seat
}
