package probe

import (
	"sync/atomic"
)

//casvet:spec set
type Set struct{ slots [8]atomic.Int64 }

//casvet:args 1
//casvet:args 9
func (s *Set) Add(k int64) bool {
	for i := range int64(8) {
		p := &s.slots[(k+i)&7]
		if p.Load() == k {
			return false
		}
		if p.CompareAndSwap(0, k) {
			return true
		}
	}
	panic("full")
}

//casvet:args 1
//casvet:args 9
func (s *Set) Contains(k int64) bool {
	for i := range int64(8) {
		switch s.slots[(k+i)&7].Load() {
		case k:
			return true
		case 0:
			return false
		}
	}
	return false
}
