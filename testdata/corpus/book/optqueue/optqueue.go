package optqueue

import (
	"sync/atomic"
)

type node struct {
	v    int
	next *node
	prev atomic.Pointer[node]
}

// Queue is the optimistic queue of Ladan-Mozes and Shavit. It is lock-free.
type Queue struct{ head, tail atomic.Pointer[node] }

func New() *Queue { q, n := new(Queue), new(node); q.head.Store(n); q.tail.Store(n); return q }

func (q *Queue) Enqueue(v int) {
	n := &node{v: v}
	for {
		t := q.tail.Load()
		n.next = t
		if q.tail.CompareAndSwap(t, n) {
			t.prev.Store(n)
			return
		}
	}
}

func (q *Queue) Dequeue() (int, bool) {
	for {
		h := q.head.Load()
		t := q.tail.Load()
		if h == t {
			return 0, false
		}
		first := h.prev.Load()
		if first == nil {
			for n := t; n != h; n = n.next {
				n.next.prev.Store(n)
			}
			continue
		}
		if q.head.CompareAndSwap(h, first) {
			return first.v, true
		}
	}
}
