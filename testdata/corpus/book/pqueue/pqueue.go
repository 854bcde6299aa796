package pqueue

import (
	"sync/atomic"
)

type sorted struct{ keys []int }

func (s *sorted) Insert(k int) {
	s.keys = append(s.keys, k)
	for i := len(s.keys) - 1; i > 0 && s.keys[i] < s.keys[i-1]; i-- {
		s.keys[i], s.keys[i-1] = s.keys[i-1], s.keys[i]
	}
}

func (s *sorted) RemoveMin() (int, bool) {
	if len(s.keys) == 0 {
		return 0, false
	}
	k := s.keys[0]
	s.keys = s.keys[1:]
	return k, true
}

type node struct {
	key  int
	next *node
}

func with(n *node, k int) *node {
	if n == nil || k <= n.key {
		return &node{k, n}
	}
	return &node{n.key, with(n.next, k)}
}

//casvet:spec sorted
type Heap struct{ head atomic.Pointer[node] }

func (h *Heap) Insert(k int) {
	for {
		n := h.head.Load()
		if h.head.CompareAndSwap(n, with(n, k)) {
			return
		}
	}
}

func (h *Heap) RemoveMin() (int, bool) {
	for {
		n := h.head.Load()
		if n == nil {
			return 0, false
		}
		if h.head.CompareAndSwap(n, n.next) {
			return n.key, true
		}
	}
}
