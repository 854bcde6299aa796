package leak

import "sync/atomic"

type Tally struct {
	busy, closed atomic.Bool
	n            int
}

func (t *Tally) Add() bool {
	if t.closed.Load() {
		return false
	}
	for !t.busy.CompareAndSwap(false, true) {
	}
	if t.closed.Load() {
		return false
	}
	t.n++
	t.busy.Store(false)
	return true
}

func (t *Tally) Freeze() int {
	for !t.busy.CompareAndSwap(false, true) {
	}
	defer t.busy.Store(false)
	t.closed.Store(true)
	return t.n
}
