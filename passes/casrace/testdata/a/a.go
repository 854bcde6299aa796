package a

import "sync/atomic"

// Early lets go of its lock before it reads the count.
type Early struct {
	held atomic.Bool
	n    int
}

func (e *Early) Inc() int {
	for !e.held.CompareAndSwap(false, true) {
	}
	e.n++ // want `data race: Inc writes e.n`
	e.held.Store(false)
	return e.n
}

// Late reads it first.
type Late struct {
	held atomic.Bool
	n    int
}

func (l *Late) Inc() int {
	for !l.held.CompareAndSwap(false, true) {
	}
	defer l.held.Store(false)
	l.n++
	return l.n
}
