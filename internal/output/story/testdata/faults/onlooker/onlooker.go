package onlooker

import "sync/atomic"

type Tally struct {
	busy  atomic.Bool
	count int
}

func (t *Tally) Add() {
	for !t.busy.CompareAndSwap(false, true) {
	}
	t.count++
	t.busy.Store(false)
}

func (t *Tally) Len() int {
	for t.busy.Load() {
	}
	return t.count
}
