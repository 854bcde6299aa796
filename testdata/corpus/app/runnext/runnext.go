// Package runnext is a worker's local run queue.
package runnext

import "sync/atomic"

type Task struct {
	ID int
}

// RunQueue is a ring of runnable tasks with a one-task fast slot.
type RunQueue struct {
	head atomic.Uint32
	tail atomic.Uint32
	ring [8]atomic.Pointer[Task]
	next atomic.Pointer[Task] // runs first; only the owner sets it non-nil
}

// Put queues t, in the fast slot if next is set. It returns the task that
// did not fit, if any, for the global queue. Owner only.
func (q *RunQueue) Put(t *Task, next bool) *Task {
	if next {
	retry:
		old := q.next.Load()
		if !q.next.CompareAndSwap(old, t) {
			goto retry
		}
		if old == nil {
			return nil
		}
		t = old // kick it out to the ring
	}
	h := q.head.Load()
	tl := q.tail.Load()
	if tl-h >= uint32(len(q.ring)) {
		return t
	}
	q.ring[tl%uint32(len(q.ring))].Store(t)
	q.tail.Store(tl + 1)
	return nil
}

// Get returns the task to run, or nil. Owner only.
func (q *RunQueue) Get() *Task {
	// If the CAS fails a thief took it, so there is no need to retry.
	if t := q.next.Load(); t != nil && q.next.CompareAndSwap(t, nil) {
		return t
	}
	return q.pop()
}

// Steal takes some task for another worker, in no particular order.
// It is best effort and may fail spuriously.
func (q *RunQueue) Steal() *Task {
	if t := q.pop(); t != nil {
		return t
	}
	if t := q.next.Load(); t != nil && q.next.CompareAndSwap(t, nil) {
		return t
	}
	return nil
}

func (q *RunQueue) pop() *Task {
	for {
		h := q.head.Load()
		if q.tail.Load() == h {
			return nil
		}
		t := q.ring[h%uint32(len(q.ring))].Load()
		if q.head.CompareAndSwap(h, h+1) {
			return t
		}
	}
}
