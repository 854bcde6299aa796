package reread

import "sync/atomic"

type Sum struct{ n atomic.Int64 }

func (s *Sum) Inc() int64 {
	// The present total.
	old := s.n.Load()
	next := old + 1
	for {
		if s.n.CompareAndSwap(old, next) {
			return next
		}
	}
}
