package faaqueue

import (
	"sync/atomic"
)

type item struct{ v int }

// Queue is a fetch-and-add array queue.
//
//casvet:spec queue
type Queue struct {
	enq, deq atomic.Int32
	slots    [8]atomic.Pointer[item]
}

func (q *Queue) Enqueue(v int) {
	for {
		i := q.enq.Add(1) - 1
		if q.slots[i].CompareAndSwap(nil, &item{v}) {
			return
		}
	}
}

func (q *Queue) Dequeue() (int, bool) {
	for {
		if q.deq.Load() >= q.enq.Load() {
			return 0, false
		}
		i := q.deq.Add(1) - 1
		if p := q.slots[i].Load(); p != nil {
			return p.v, true
		}
	}
}
