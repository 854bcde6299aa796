package specstack

import (
	"sync/atomic"
)

type node struct {
	v    int
	next *node
}

//casvet:spec stack
type Stack struct{ top atomic.Pointer[node] }

func (s *Stack) Push(v int) {
	for {
		t := s.top.Load()
		if s.top.CompareAndSwap(t, &node{v, t}) {
			return
		}
	}
}

func (s *Stack) Pop() (int, bool) {
	for {
		t := s.top.Load()
		if t == nil {
			return 0, false
		}
		if s.top.CompareAndSwap(t, nil) {
			return t.v, true
		}
	}
}
