package bad

import (
	"math"
	"sync"
	"sync/atomic"

	"example.com/m/wrap"
)

type node struct {
	next atomic.Pointer[node]
	n    int
}

type T struct {
	n, size, pending atomic.Int64
	count            int64
	sum              atomic.Uint64
	tail             atomic.Pointer[node]
	w, total         wrap.Int
	ref              wrap.Ref[node]
	events           chan int64
	done             chan struct{}
	wg               sync.WaitGroup
	mu               sync.Mutex
	history          []int64
	onChange         func(from, to int64)
}

func (t *T) Goto() {
again:
	old := t.n.Load()
	atomic.AddInt64(&t.count, 1) // want `this addition to t.count happens again each time the CAS on t.n fails`
	if !t.n.CompareAndSwap(old, old+1) {
		goto again
	}
}

func (t *T) Recursion() {
	old := t.n.Load()
	t.size.Add(1) // want `addition to t.size`
	if !t.n.CompareAndSwap(old, old+1) {
		t.Recursion()
	}
}

func (t *T) Wrappers() {
	for done := false; !done; {
		old := t.w.Get()
		t.total.Bump() // want `addition to t.total`
		done = t.w.Try(old, old+1)
	}
}

func (t *T) Enqueue(n *node) {
	for {
		tail := t.tail.Load()
		if next := tail.next.Load(); next != nil {
			t.tail.CompareAndSwap(tail, next)
			continue
		}
		t.size.Add(1) // want `addition to t.size`
		if tail.next.CompareAndSwap(nil, n) {
			return
		}
	}
}

func (t *T) tryInc() bool {
	old := t.n.Load()
	t.events <- old // want `this send`
	return t.n.CompareAndSwap(old, old+1)
}

func (t *T) LoopInCaller() {
	for !t.tryInc() {
	}
}

func (t *T) InClosure() {
	t.ref.Update(func(old *node) *node {
		t.size.Add(1) // want `addition to t.size`
		return &node{n: old.n + 1}
	})
}

func (t *T) Close() {
	for {
		state := t.n.Load()
		if state == 2 {
			return
		}
		close(t.done) // want `closing this channel`
		if t.n.CompareAndSwap(state, 2) {
			return
		}
	}
}

func (t *T) Spawn(work func()) {
	for {
		workers := t.n.Load()
		if workers >= 4 {
			return
		}
		go work() // want `starting this goroutine`
		if t.n.CompareAndSwap(workers, workers+1) {
			return
		}
	}
}

func (t *T) FirstUser() {
	for {
		users := t.n.Load()
		if users == 0 {
			t.wg.Add(1) // want `this call of Add`
		}
		if t.n.CompareAndSwap(users, users+1) {
			return
		}
	}
}

func (t *T) record(v int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.history = append(t.history, v)
}

func (t *T) Appends(v int64) {
	for {
		old := t.n.Load()
		t.record(old) // want `this update of history`
		if t.n.CompareAndSwap(old, v) {
			return
		}
	}
}

func (t *T) Notifies(to int64) {
	for {
		from := t.n.Load()
		if t.onChange != nil {
			t.onChange(from, to) // want `this call of onChange`
		}
		if t.n.CompareAndSwap(from, to) {
			return
		}
	}
}

func (t *T) Flush() {
	for {
		old := t.n.Load()
		if t.n.CompareAndSwap(old, old+t.pending.Swap(0)) { // want `draining t.pending`
			return
		}
	}
}

func (t *T) Receives() {
	for {
		old := t.n.Load()
		delta := <-t.events // want `this receive`
		if t.n.CompareAndSwap(old, old+delta) {
			return
		}
	}
}

func (t *T) addFloat(x float64) {
	for {
		old := t.sum.Load()
		if t.sum.CompareAndSwap(old, math.Float64bits(math.Float64frombits(old)+x)) {
			return
		}
	}
}

func (t *T) Observe(x float64) {
	for {
		old := t.n.Load()
		t.addFloat(x) // want `addition to sum`
		if t.n.CompareAndSwap(old, old+1) {
			return
		}
	}
}

func (t *T) Reserves(limit int64) bool {
	for {
		old := t.n.Load()
		if t.size.Add(1) > limit { // want `addition to t.size`
			t.size.Add(-1)
			return false
		}
		if t.n.CompareAndSwap(old, old+1) {
			return true
		}
	}
}

func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func (t *T) Toggle() {
	for {
		on := t.n.Load() == 1
		t.size.Add(1) // want `addition to t.size`
		if t.n.CompareAndSwap(bit(on), bit(!on)) {
			return
		}
	}
}

type Holder struct {
	current atomic.Pointer[node]
	dispose func(int)
}

func (h *Holder) Replace(n int) {
	old := h.current.Load()
	h.dispose(old.n) // want `this call of dispose happens again`
	if !h.current.CompareAndSwap(old, &node{n: n}) {
		h.Replace(n)
	}
}

// Gauge counts its attempts down as well, so they are no count of rounds.
type Gauge struct{ state, attempts atomic.Int64 }

func (g *Gauge) Begin() {
	for {
		g.attempts.Add(1) // want `addition to g.attempts`
		if old := g.state.Load(); g.state.CompareAndSwap(old, old+1) {
			return
		}
	}
}

func (g *Gauge) End() { g.attempts.Add(-1) }
