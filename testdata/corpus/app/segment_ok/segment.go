package segment

import (
	"sync/atomic"
)

// Segment is a mapped file that is unmapped when retired and no longer read.
type Segment struct {
	refs    atomic.Int32
	retired atomic.Bool
	unmap   func()
}

func Map(unmap func()) *Segment {
	s := &Segment{unmap: unmap}
	s.refs.Store(1)
	return s
}

// Acquire pins the segment; it returns false once it has been unmapped.
func (s *Segment) Acquire() bool {
	for {
		n := s.refs.Load()
		if n == 0 {
			return false
		}
		if s.refs.CompareAndSwap(n, n+1) {
			return true
		}
	}
}

// Release undoes a successful Acquire.
func (s *Segment) Release() { s.drop() }

// Retire gives up the table's own reference.
func (s *Segment) Retire() {
	if s.retired.CompareAndSwap(false, true) {
		s.drop()
	}
}

func (s *Segment) drop() {
	if s.refs.Add(-1) == 0 {
		s.unmap()
	}
}
