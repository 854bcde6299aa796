package good

import (
	"errors"
	"math"
	"sync"
	"sync/atomic"
)

type node struct {
	next    atomic.Pointer[node]
	removed atomic.Bool
	key     int
}

type T struct {
	head, tail atomic.Pointer[node]
	err        atomic.Pointer[error]
	n          atomic.Int64
	bits       atomic.Uint64
	servers    []string
}

func (t *T) HelpsTail(n *node) *node {
	for {
		tail := t.tail.Load()
		if next := tail.next.Load(); next != nil {
			t.tail.CompareAndSwap(tail, next)
		} else if tail.next.CompareAndSwap(nil, n) {
			t.tail.CompareAndSwap(tail, n)
			return tail
		}
	}
}

func (t *T) Last() *node {
	tail := t.tail.Load()
	if next := tail.next.Load(); next != nil {
		t.tail.CompareAndSwap(tail, next)
		return next
	}
	return tail
}

func (t *T) UnlinksOnTheWay(key int) bool {
	pred := t.head.Load()
	for cur := pred.next.Load(); cur != nil; {
		next := cur.next.Load()
		if cur.removed.Load() {
			pred.next.CompareAndSwap(cur, next)
		} else if cur.key >= key {
			return cur.key == key
		} else {
			pred = cur
		}
		cur = next
	}
	return false
}

func (t *T) UnlinksAfterMarking() int {
	first := t.head.Load()
	if !first.removed.CompareAndSwap(false, true) {
		return 0
	}
	t.head.CompareAndSwap(first, first.next.Load())
	return first.key
}

func (t *T) FirstErrorWins() error {
	err := errors.New("failed")
	t.err.CompareAndSwap(nil, &err)
	return err
}

func (t *T) ClearsIfStillMine() int {
	mine := t.head.Load()
	t.head.CompareAndSwap(mine, nil)
	return mine.key
}

func (t *T) DeferredUnlock() int64 {
	held := t.n.Load()
	defer t.n.CompareAndSwap(held, held-1)
	return held
}

func (t *T) Undoes() bool {
	old := t.n.Load()
	if !t.n.CompareAndSwap(old, old+1) {
		return false
	}
	t.n.CompareAndSwap(old+1, old)
	return old > 0
}

func (t *T) LooksAgain() int64 {
	old := t.n.Load()
	t.n.CompareAndSwap(old, old+1)
	return t.n.Load() - old
}

func (t *T) BestEffortMaximum(v int64) int64 {
	old := t.n.Load()
	if v > old {
		t.n.CompareAndSwap(old, v)
	}
	return max(old, v)
}

func (t *T) Average(sample float64) float64 {
	old := t.bits.Load()
	mean := math.Float64frombits(old)*0.9 + sample*0.1
	t.bits.CompareAndSwap(old, math.Float64bits(mean))
	return mean
}

func (t *T) TakesTurns() string {
	i := t.n.Load()
	t.n.CompareAndSwap(i, (i+1)%int64(len(t.servers)))
	return t.servers[i]
}

// Serial is written only under its mutex.
type Serial struct {
	mu sync.Mutex
	n  atomic.Int64
}

func (s *Serial) UnderLock() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	old := s.n.Load()
	s.n.CompareAndSwap(old, old+1)
	return old
}

func (t *T) LazyDefault() *node {
	n := t.head.Load()
	if n == nil {
		fresh := new(node)
		t.head.CompareAndSwap(n, fresh)
		return fresh
	}
	return n
}

func (t *T) AdvancesEpoch(caughtUp func(int64) bool) {
	if epoch := t.n.Load(); caughtUp(epoch) {
		t.n.CompareAndSwap(epoch, epoch+1)
	}
}

// Touch keeps an approximate count.
func (t *T) Touch() {
	old := t.n.Load()
	t.n.CompareAndSwap(old, old+1)
}

// StopsOnce makes no test, so it is meant to be called once.
func (t *T) StopsOnce(done chan struct{}) {
	t.n.CompareAndSwap(1, 2)
	close(done)
}
