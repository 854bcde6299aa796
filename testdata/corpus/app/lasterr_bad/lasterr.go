package lasterr

import (
	"sync/atomic"
)

type box struct{ err error }

// Group remembers the first error of a batch.
type Group struct{ first atomic.Pointer[box] }

func (g *Group) Fail(err error) {
	if err != nil {
		g.first.CompareAndSwap(nil, &box{err})
	}
}

func (g *Group) Err() error {
	if g.first.Load() != nil {
		return g.first.Load().err
	}
	return nil
}

// Ack forgets the error and reports whether there was one.
func (g *Group) Ack() bool { return g.first.Swap(nil) != nil }
