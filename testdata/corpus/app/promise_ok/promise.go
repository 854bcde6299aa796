package promise

import (
	"context"
	"sync/atomic"
)

// Promise is settled once.
type Promise[T any] struct {
	settled atomic.Bool
	ready   chan struct{}
	val     T
	err     error
}

func New[T any]() *Promise[T] { return &Promise[T]{ready: make(chan struct{})} }

func (p *Promise[T]) Resolve(v T) {
	if p.settled.CompareAndSwap(false, true) {
		p.val = v
		close(p.ready)
	}
}

func (p *Promise[T]) Reject(err error) {
	if p.settled.CompareAndSwap(false, true) {
		p.err = err
		close(p.ready)
	}
}

// Await blocks until the promise is settled or ctx ends.
func (p *Promise[T]) Await(ctx context.Context) (v T, err error) {
	select {
	case <-p.ready:
		return p.val, p.err
	case <-ctx.Done():
		return v, ctx.Err()
	}
}
