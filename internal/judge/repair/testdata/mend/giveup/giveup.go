package giveup

import "sync/atomic"

type Seats struct{ taken atomic.Int32 }

// Book reports false if all the seats are taken.
func (s *Seats) Book() bool {
	n := s.taken.Load()
	if n >= 500 {
		return false
	}
	return s.taken.CompareAndSwap(n, n+1)
}
