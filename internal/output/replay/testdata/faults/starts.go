package faults

import "sync/atomic"

// Fuse tells two callers that they blew it, but only at its fortieth failure.
type Fuse struct{ n atomic.Int64 }

func (f *Fuse) Fail() bool {
	for {
		n := f.n.Load()
		if n >= 40 {
			return false
		}
		if f.n.CompareAndSwap(n, n+1) {
			return f.n.Load() == 40
		}
	}
}

// Turnstile lets two holders in once its tickets wrap around.
type Turnstile struct{ next, serving atomic.Uint32 }

func (t *Turnstile) Lock() {
	for ticket := t.next.Add(1) - 1; ticket > t.serving.Load(); {
	}
}

func (t *Turnstile) TryLock() bool {
	ticket := t.serving.Load()
	return t.next.CompareAndSwap(ticket, ticket+1)
}

func (t *Turnstile) Unlock() { t.serving.Add(1) }

// Overfull takes one item more than it has room for.
type Overfull struct {
	busy       atomic.Bool
	head, tail int
	items      [4]int
}

func (o *Overfull) Put(v int) bool {
	for !o.busy.CompareAndSwap(false, true) {
	}
	defer o.busy.Store(false)
	if o.tail-o.head > len(o.items) {
		return false
	}
	o.items[o.tail%len(o.items)] = v
	o.tail++
	return true
}

func (o *Overfull) Take() (int, bool) {
	for !o.busy.CompareAndSwap(false, true) {
	}
	defer o.busy.Store(false)
	if o.head == o.tail {
		return 0, false
	}
	o.head++
	return o.items[(o.head-1)%len(o.items)], true
}
