// Package faults has an object for each thing that a replay must control.
package faults

import (
	"hash/maphash"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"faults/wrap"
)

type node[T any] struct {
	value T
	next  atomic.Pointer[node[T]]
}

type pooled[T any] struct {
	sync.Pool
	top atomic.Pointer[node[T]]
}

func (s *pooled[T]) Push(v T) {
	n, _ := s.Get().(*node[T])
	if n == nil {
		n = new(node[T])
	}
	n.value = v
	for {
		top := s.top.Load()
		if n.next.Store(top); s.top.CompareAndSwap(top, n) {
			return
		}
	}
}

func (s *pooled[T]) Pop() (v T, ok bool) {
	for {
		top := s.top.Load()
		if top == nil {
			return v, false
		}
		if s.top.CompareAndSwap(top, top.next.Load()) {
			defer s.Put(top)
			return top.value, true
		}
	}
}

type Wrapped struct{ flag wrap.Flag }

func (w *Wrapped) Raise() bool { return w.flag.Raise() }
func (w *Wrapped) Lower() bool { return w.flag.Lower() }

// Lucky goes wrong only after one of its random numbers.
type Lucky struct{ n atomic.Int64 }

func (l *Lucky) Next() int64 {
	for {
		old := l.n.Load()
		if l.n.CompareAndSwap(old, old+1) || rand.N(10) == 9 {
			return old
		}
	}
}

// Throttle goes wrong only once time has passed.
type Throttle struct{ last atomic.Int64 }

func NewThrottle() *Throttle {
	t := new(Throttle)
	t.last.Store(time.Now().Unix())
	return t
}

func (t *Throttle) Due() bool {
	last, now := t.last.Load(), time.Now().Unix()
	return now-last > 60 && (t.last.CompareAndSwap(last, now) || t.last.Load() == now)
}

//casvet:spec queue
type Backwards struct{ top atomic.Pointer[node[int]] }

func (q *Backwards) Enqueue(v int) {
	for n := (&node[int]{value: v}); ; {
		top := q.top.Load()
		if n.next.Store(top); q.top.CompareAndSwap(top, n) {
			return
		}
	}
}

func (q *Backwards) Dequeue() (int, bool) {
	for {
		top := q.top.Load()
		if top == nil {
			return 0, false
		}
		if q.top.CompareAndSwap(top, top.next.Load()) {
			return top.value, true
		}
	}
}

type Early struct{ n, calls atomic.Int64 }

func (e *Early) Next() int64 {
	e.calls.Add(1) //casvet:lp
	for {
		if old := e.n.Load(); e.n.CompareAndSwap(old, old+1) {
			return old
		}
	}
}

//casvet:consistency sequential
type Twice struct{ n atomic.Int64 }

func (t *Twice) Next() int64 {
	old := t.n.Load()
	if t.n.CompareAndSwap(old, old+1) {
		return old
	}
	return t.n.Load() - 1
}

// Picky goes wrong only if a select takes its second case.
type Picky struct {
	n    atomic.Int64
	a, b chan struct{}
}

func NewPicky() *Picky {
	p := &Picky{a: make(chan struct{}), b: make(chan struct{})}
	close(p.a)
	close(p.b)
	return p
}

func (p *Picky) Next() int64 {
	for {
		old := p.n.Load()
		if p.n.CompareAndSwap(old, old+1) {
			return old
		}
		select {
		case <-p.a:
		case <-p.b:
			return old
		}
	}
}

// Deferred hands its work to a goroutine, which can lose another's.
//
//casvet:consistency linearizable
type Deferred struct{ n atomic.Int64 }

func (d *Deferred) Next() int64 {
	result := make(chan int64)
	go func() {
		for {
			if old := d.n.Load(); d.n.CompareAndSwap(old, old+1) || old == 0 {
				result <- old
				return
			}
		}
	}()
	return <-result
}

// Hashed returns hashes, which differ in every process unless a replay fixes them.
type Hashed struct {
	seed maphash.Seed
	n    atomic.Int64
}

func NewHashed() *Hashed { return &Hashed{seed: maphash.MakeSeed()} }

func (h *Hashed) Next() uint64 {
	for {
		if old := h.n.Load(); h.n.CompareAndSwap(old, old+1) || old == 0 {
			return maphash.Comparable(h.seed, old) ^ maphash.String(h.seed, "salt")
		}
	}
}
