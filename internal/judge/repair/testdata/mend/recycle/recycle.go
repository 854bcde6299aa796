package recycle

import (
	"sync"
	"sync/atomic"
)

type node struct {
	value int
	next  atomic.Pointer[node]
}

type Stack struct {
	top   atomic.Pointer[node]
	spare sync.Pool
}

func New() *Stack {
	s := new(Stack)
	s.spare.New = func() any { return new(node) }
	return s
}

func (s *Stack) Push(v int) {
	n := s.spare.Get().(*node)
	n.value = v
	for {
		top := s.top.Load()
		n.next.Store(top)
		if s.top.CompareAndSwap(top, n) {
			return
		}
	}
}

func (s *Stack) Pop() (int, bool) {
	for {
		top := s.top.Load()
		if top == nil {
			return 0, false
		}
		if s.top.CompareAndSwap(top, top.next.Load()) {
			v := top.value
			top.next.Store(nil)
			s.spare.Put(top)
			return v, true
		}
	}
}
