package mpsc

import (
	"runtime"
	"sync/atomic"
)

type node struct {
	v    int
	next atomic.Pointer[node]
}

// Queue is Vyukov's MPSC queue.
//
//casvet:spec queue
type Queue struct {
	head atomic.Pointer[node]
	tail *node
}

func New() *Queue { q := &Queue{tail: new(node)}; q.head.Store(q.tail); return q }

func (q *Queue) Push(v int) { n := &node{v: v}; q.head.Swap(n).next.Store(n) }

func (q *Queue) Pop() (int, bool) {
	for {
		if n := q.tail.next.Load(); n != nil {
			q.tail = n
			return n.v, true
		}
		if q.head.Load() == q.tail {
			return 0, false
		}
		runtime.Gosched()
	}
}
