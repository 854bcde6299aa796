package bad

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"example.com/m/wrap"
)

type node struct {
	next *node
	n    int
}

type T struct {
	n     atomic.Int64
	bits  uint64
	top   atomic.Pointer[node]
	raw   unsafe.Pointer
	value atomic.Value
	w     wrap.Int
	ref   wrap.Ref[node]
	slots [4]atomic.Int32
}

func (t *T) Goto() {
	old := t.n.Load()
again:
	if !t.n.CompareAndSwap(old, old+1) { // want `retried with the value of t.n read before the loop, at line 30`
		goto again
	}
}

func (t *T) Flag() {
	old := t.n.Load()
	for done := false; !done; {
		done = t.n.CompareAndSwap(old, old*2) // want `retried with the value`
	}
}

func (t *T) Shadowed(limit int64) {
	old := t.n.Load()
	for !t.n.CompareAndSwap(old, old+1) { // want `retried with the value`
		if old := t.n.Load(); old > limit {
			return
		}
	}
}

func (t *T) Float(x float64) {
	sum := math.Float64frombits(atomic.LoadUint64(&t.bits))
	for !atomic.CompareAndSwapUint64(&t.bits, math.Float64bits(sum), math.Float64bits(sum+x)) { // want `value of t.bits`
	}
}

func (t *T) Wrapper() {
	old := t.w.Get()
	for !t.w.Try(old, old+1) { // want `value of t.w`
		runtime.Gosched()
	}
}

func (t *T) InNode(n int) {
	fresh := &node{n: n}
	fresh.next = t.top.Load()
	for !t.top.CompareAndSwap(fresh.next, fresh) { // want `retried with the value`
	}
}

func (t *T) Unsafe() {
	top := (*node)(atomic.LoadPointer(&t.raw))
	for !atomic.CompareAndSwapPointer(&t.raw, unsafe.Pointer(top), unsafe.Pointer(top.next)) { // want `retried with the value`
	}
}

func (t *T) Value() {
	old := t.value.Load().(int)
	for !t.value.CompareAndSwap(old, old+1) { // want `retried with the value`
	}
}

func (t *T) Element(i int) {
	old := t.slots[i%4].Load()
	for range 10 {
		if t.slots[i%4].CompareAndSwap(old, old+1) { // want `retried with the value`
			return
		}
	}
}

func until(try func() bool) {
	for !try() {
	}
}

func (t *T) Closure() {
	old := t.n.Load()
	until(func() bool { return t.n.CompareAndSwap(old, old+1) }) // want `retried with the value`
}

func (t *T) Recursion() { t.bump(t.n.Load()) } // want `retried with the value`

func (t *T) bump(old int64) {
	if !t.n.CompareAndSwap(old, old+1) {
		t.bump(old)
	}
}

func (t *T) StaleLink(n int) {
	fresh := &node{next: t.top.Load(), n: n}
	for !t.top.CompareAndSwap(t.top.Load(), fresh) { // want `keeps a new value computed from t.top`
	}
}

func (t *T) StaleCopy() {
	next := *t.ref.Get()
	next.n++
	for {
		old := t.ref.Get()
		if t.ref.Try(old, &next) { // want `keeps a new value computed from t.ref`
			return
		}
	}
}

func (t *T) StaleSuccessor() *node {
	top := t.top.Load()
	next := top.next
	for top != nil && !t.top.CompareAndSwap(top, next) { // want `keeps a new value`
		top = t.top.Load()
	}
	return top
}

func (t *T) TwoReads() {
	for !t.n.CompareAndSwap(t.n.Load(), t.n.Load()+1) { // want `comes from another read`
	}
}

func (t *T) ClosureRereads() {
	t.ref.Update(func(*node) *node { return &node{n: t.ref.Get().n + 1} }) // want `comes from another read`
}

func (t *T) Limit(limit int64) bool {
	for t.n.Load() < limit {
		old := t.n.Load()
		if t.n.CompareAndSwap(old, old+1) { // want `the test of t.n at line \d+ uses another read`
			return true
		}
	}
	return false
}

func (t *T) Max(v int64) {
	for {
		if v <= t.w.Get() {
			return
		}
		if t.w.Try(t.w.Get(), v) { // want `the test of t.w`
			return
		}
	}
}

func (t *T) empty() bool { return t.top.Load() == nil }

func (t *T) Accessor() *node {
	for !t.empty() {
		top := t.top.Load()
		if t.top.CompareAndSwap(top, top.next) { // want `the test of t.top`
			return top
		}
	}
	return nil
}

func (t *T) TestedOnce() bool {
	if t.n.Load() == 0 {
		return false
	}
	for {
		old := t.n.Load()
		if t.n.CompareAndSwap(old, old-1) { // want `the test of t.n`
			return true
		}
	}
}

func (t *T) Ignored() {
	old := t.n.Load()
	//casvet:ignore casstale only one goroutine gets here
	for !t.n.CompareAndSwap(old, old+1) {
	}
}

func (t *T) ValidatesForEver() {
	top := t.top.Load()
	for {
		if top == t.top.Load() && t.top.CompareAndSwap(top, top.next) { // want `retried with the value`
			return
		}
	}
}

func (t *T) CopiesTheWrongSnapshot() {
	seen := t.ref.Get()
	t.ref.Update(func(old *node) *node { // want `copies t.ref as it was`
		if old.n > 9 {
			return old
		}
		return &node{n: seen.n + 1}
	})
}

var logMu sync.Mutex

func (t *T) UnderUnrelatedLock(floor int64) {
	logMu.Lock()
	defer logMu.Unlock()
	for t.n.Load() < floor {
		t.n.CompareAndSwap(t.n.Load(), floor) // want `the test of t.n`
	}
}

func (t *T) TestsOnlyTheFirstAttempt(limit int64) {
	if first := t.n.Load(); first >= limit || t.n.CompareAndSwap(first, first+1) {
		return
	}
	for {
		if old := t.n.Load(); t.n.CompareAndSwap(old, old+1) { // want `the test of t.n`
			return
		}
	}
}
