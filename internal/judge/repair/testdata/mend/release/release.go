package release

import (
	"runtime"
	"sync/atomic"
)

type Stock struct {
	held atomic.Bool
	left atomic.Int32
}

func New(count int32) *Stock {
	s := new(Stock)
	s.left.Store(count)
	return s
}

func (s *Stock) Sell() bool {
	if s.left.Load() == 0 {
		return false
	}
	for !s.held.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
	if s.left.Load() == 0 {
		return false
	}
	s.left.Add(-1)
	s.held.Store(false)
	return true
}
