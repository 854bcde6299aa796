package reclaim

import (
	"sync/atomic"
)

type node struct {
	v    int
	next *node
}

// Stack recycles nodes, guarded by a count of poppers.
type Stack struct {
	top, spare atomic.Pointer[node]
	poppers    atomic.Int32
}

func (s *Stack) Push(v int) {
	n := s.spare.Swap(nil)
	if n == nil {
		n = new(node)
	}
	n.v = v
	for {
		n.next = s.top.Load()
		if s.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

func (s *Stack) Pop() (int, bool) {
	s.poppers.Add(1)
	defer s.poppers.Add(-1)
	for {
		t := s.top.Load()
		if t == nil {
			return 0, false
		}
		if s.top.CompareAndSwap(t, t.next) {
			v := t.v
			if s.poppers.Load() == 1 {
				s.spare.Store(t)
			}
			return v, true
		}
	}
}
