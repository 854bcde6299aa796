// Package profile derives the settings of an output format on first use.
package profile

import "sync/atomic"

// A Format is shared by all who write in it.
type Format interface {
	Name() string
	base() *Base
}

// Base holds what all formats have.
type Base struct {
	ready   atomic.Int32
	initial byte
}

func (b *Base) base() *Base { return b }

// Text is the plain format.
type Text struct{ Base }

// Name returns "text".
func (*Text) Name() string { return "text" }

// Prepared returns the settings of f, filled in.
func Prepared(f Format) *Base {
	b := f.base()
	if b.ready.CompareAndSwap(0, 1) {
		b.initial = f.Name()[0]
		b.ready.Store(2)
	}
	for b.ready.Load() != 2 {
	}
	return b
}
