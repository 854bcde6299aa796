package faults

import (
	"sync/atomic"
	"time"
)

// Deadline is safe for concurrent use. Its timer can fire between the test and the store in Cancel.
type Deadline struct {
	over atomic.Bool
	once atomic.Bool
	done chan struct{}
}

func NewDeadline() *Deadline {
	d := &Deadline{done: make(chan struct{})}
	time.AfterFunc(time.Second, func() {
		if d.over.CompareAndSwap(false, true) {
			close(d.done)
		}
	})
	return d
}

func (d *Deadline) Cancel() {
	if !d.once.Swap(true) && !d.over.Load() {
		d.over.Store(true)
		close(d.done)
	}
}
