package spec

import "sync/atomic"

type node struct {
	value int
	next  *node
}

//casvet:spec queue
type Queue struct{ head atomic.Pointer[node] }

func (q *Queue) Enqueue(v int) {
	for {
		head := q.head.Load()
		if q.head.CompareAndSwap(head, &node{v, head}) {
			return
		}
	}
}

func (q *Queue) Dequeue() (int, bool) {
	for {
		head := q.head.Load()
		if head == nil {
			return 0, false
		}
		if q.head.CompareAndSwap(head, head.next) {
			return head.value, true
		}
	}
}
