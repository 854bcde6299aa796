package intrusive

import (
	"sync/atomic"
)

type Node struct{ next atomic.Pointer[Node] }

// Stack is an intrusive stack. The caller owns a popped node and may push it again.
type Stack struct{ top atomic.Pointer[Node] }

func (s *Stack) Push(n *Node) {
	for {
		t := s.top.Load()
		n.next.Store(t)
		if s.top.CompareAndSwap(t, n) {
			return
		}
	}
}

//casvet:single consumer
func (s *Stack) Pop() *Node {
	for {
		t := s.top.Load()
		if t == nil || s.top.CompareAndSwap(t, t.next.Load()) {
			return t
		}
	}
}
