package parker

import (
	"sync/atomic"
)

// Worker counts jobs for a single consumer that sleeps when there are none.
type Worker struct {
	jobs   atomic.Int32
	asleep atomic.Bool
	wake   chan struct{}
}

func NewWorker() *Worker { return &Worker{wake: make(chan struct{}, 1)} }

func (w *Worker) Submit() {
	w.jobs.Add(1)
	if w.asleep.CompareAndSwap(true, false) {
		w.wake <- struct{}{}
	}
}

// Next blocks until there is a job. Only the worker goroutine may call it.
func (w *Worker) Next() {
	for w.jobs.Load() == 0 {
		w.asleep.Store(true)
		<-w.wake
	}
	w.jobs.Add(-1)
}
