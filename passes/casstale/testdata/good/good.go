package good

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

type node struct{ next *node }

type T struct {
	n, other atomic.Int64
	top      atomic.Pointer[node]
	seq      [4]atomic.Int64
}

func (t *T) Literal() {
	for !t.n.CompareAndSwap(0, 1) {
		runtime.Gosched()
	}
}

// The low bits count helpers, and the loop waits for them to leave.
func (t *T) ComputedAndAwaited() {
	epoch := t.n.Load() >> 8
	for !t.n.CompareAndSwap(epoch<<8, (epoch+1)<<8) {
		runtime.Gosched()
	}
}

func (t *T) Maximum(v int64) {
	for old := t.n.Load(); old < v && !t.n.CompareAndSwap(old, v); {
		old = t.n.Load()
	}
}

func (t *T) NodeMadeOnce() {
	n := new(node)
	for {
		n.next = t.top.Load()
		if t.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

func (t *T) FromAnotherWord() {
	head := t.other.Load()
	for {
		tail := t.n.Load()
		if tail >= head || t.n.CompareAndSwap(tail, head) {
			return
		}
	}
}

func (t *T) ReloadOnAnotherBranch() int64 {
	pos := t.n.Load()
	for {
		if t.seq[pos%4].Load() != pos {
			pos = t.n.Load()
		} else if t.n.CompareAndSwap(pos, pos+1) {
			return pos
		}
	}
}

func (t *T) state() int64 { return t.n.Load() }

func (t *T) AccessorAndGoto(to int64) {
retry:
	from := t.state()
	if from != 9 && !t.n.CompareAndSwap(from, to) {
		goto retry
	}
}

func (t *T) AllowedStates(allowed []int64, to int64) bool {
	for _, from := range allowed {
		if t.n.CompareAndSwap(from, to) {
			return true
		}
	}
	return false
}

func (t *T) Ticks() {
	last := t.n.Load()
	for range time.Tick(time.Second) {
		if t.n.CompareAndSwap(last, 0) {
			runtime.GC()
		}
	}
}

func (t *T) GivesUpOnChange() bool {
	old := t.n.Load()
	for !t.n.CompareAndSwap(old, old+1) {
		if t.n.Load() != old {
			return false
		}
	}
	return true
}

func (t *T) RatchetsToTarget() {
	target := t.n.Load() + 10
	for {
		old := t.n.Load()
		if old >= target || t.n.CompareAndSwap(old, target) {
			return
		}
	}
}

func (t *T) Restores(work func()) {
	saved := t.n.Load()
	work()
	for !t.n.CompareAndSwap(t.n.Load(), saved) {
	}
}

func (t *T) FastPath() bool {
	if t.n.Load() == 0 {
		return false
	}
	for {
		old := t.n.Load()
		if old == 0 {
			return false
		}
		if t.n.CompareAndSwap(old, old-1) {
			return true
		}
	}
}

func (t *T) SetsBitIfClear() {
	if t.n.Load()&4 != 0 {
		return
	}
	for {
		old := t.n.Load()
		if t.n.CompareAndSwap(old, old|4) {
			return
		}
	}
}

func (t *T) DrainsIfNotEmpty() *node {
	if t.top.Load() == nil {
		return nil
	}
	for {
		if top := t.top.Load(); t.top.CompareAndSwap(top, nil) {
			return top
		}
	}
}

func (t *T) add(old int64) {
	if !t.n.CompareAndSwap(old, old+1) {
		t.add(t.n.Load())
	}
}

func (t *T) RecursionReloads() { t.add(t.n.Load()) }

func (t *T) CapturedReload() {
	old := t.n.Load()
	refresh := func() { old = t.n.Load() }
	for !t.n.CompareAndSwap(old, old+1) {
		refresh()
	}
}

func (t *T) ReloadsThroughPointer(refresh func(*int64)) {
	old := t.n.Load()
	for !t.n.CompareAndSwap(old, old+1) {
		refresh(&old)
	}
}

func (t *T) RelinksOnFailure() {
	n := &node{next: t.top.Load()}
	for !t.top.CompareAndSwap(n.next, n) {
		n.next = t.top.Load()
	}
}

func (t *T) OneShotInOuterLoop(items []int64) (won int) {
	for _, item := range items {
		old := t.n.Load()
		if t.n.CompareAndSwap(old, old+item) {
			won++
		}
	}
	return won
}

// Permits tests the count on its fast path, and decides again under a lock.
type Permits struct {
	mu   sync.Mutex
	used atomic.Int64
}

func (p *Permits) Return() {
	if p.used.Load() < 2 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for {
		if n := p.used.Load(); p.used.CompareAndSwap(n, n-1) {
			return
		}
	}
}

func (t *T) pop() *node {
	for top := t.top.Load(); top != nil; top = t.top.Load() {
		if t.top.CompareAndSwap(top, top.next) {
			return top
		}
	}
	return nil
}

func (t *T) PopsThenPushes() {
	n := t.pop()
	if n == nil {
		return
	}
	for {
		top := t.top.Load()
		if n.next = top; t.top.CompareAndSwap(top, n) {
			return
		}
	}
}
