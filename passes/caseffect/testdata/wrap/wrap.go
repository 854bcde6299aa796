// Package wrap hides atomic operations behind names of its own.
package wrap

import "sync/atomic"

type Int struct {
	_ [0]func()
	v int64
}

func (i *Int) Get() int64              { return atomic.LoadInt64(&i.v) }
func (i *Int) Put(n int64)             { atomic.StoreInt64(&i.v, n) }
func (i *Int) Bump()                   { atomic.AddInt64(&i.v, 1) }
func (i *Int) Try(old, new int64) bool { return atomic.CompareAndSwapInt64(&i.v, old, new) }

type Ref[T any] struct{ p atomic.Pointer[T] }

func (r *Ref[T]) Get() *T              { return r.p.Load() }
func (r *Ref[T]) Try(old, new *T) bool { return r.p.CompareAndSwap(old, new) }

func (r *Ref[T]) Update(change func(old *T) *T) {
	for {
		old := r.Get()
		if r.Try(old, change(old)) {
			return
		}
	}
}
