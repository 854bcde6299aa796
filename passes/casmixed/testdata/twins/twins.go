// Package twins sets each excuse beside a fault that it must not hide.
package twins

import (
	"sync"
	"sync/atomic"
)

// Mutexes.

type Meter struct {
	mu, other sync.RWMutex
	n         atomic.Int64
}

func (m *Meter) Skip(from int64) bool {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.n.CompareAndSwap(from, from+2)
}

func (m *Meter) Unrelated() {
	m.other.Lock()
	defer m.other.Unlock()
	m.n.Store(m.n.Load() / 2) // want `m.n is stored`
}

type Shared struct {
	mu sync.RWMutex
	n  atomic.Int64
}

func (s *Shared) Skip(from int64) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.n.CompareAndSwap(from, from+2)
}

func (s *Shared) BothShare() {
	s.mu.RLock()
	defer s.mu.RUnlock()
	s.n.Store(s.n.Load() / 2) // want `s.n is stored`
}

func (s *Shared) Released() {
	s.mu.Lock()
	s.mu.Unlock()
	s.n.Store(s.n.Load() / 2) // want `s.n is stored`
}

func (s *Shared) halve() { s.n.Store(s.n.Load() / 2) } // want `s.n is stored`

func (s *Shared) OneCallerLocks() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.halve()
}

func (s *Shared) AnotherDoesNot() { s.halve() }

// Lock bits.

type BySign struct{ w atomic.Uint32 }

func (l *BySign) Take() bool {
	w := l.w.Load()
	return int32(w) >= 0 && l.w.CompareAndSwap(w, w+1<<31)
}

func (l *BySign) Give() { l.w.Store(l.w.Load() - 1<<31) }

type ByShift struct{ w atomic.Uint64 }

func busy(w uint64) bool { return w<<63 != 0 }

func (l *ByShift) swap(old, new uint64) bool { return l.w.CompareAndSwap(old, new) }

func (l *ByShift) Take() {
	for {
		if w := l.w.Load(); !busy(w) && l.swap(w, w+1) {
			return
		}
	}
}

func (l *ByShift) Give() { l.w.Store(l.w.Load() + 1) }

type ByOperand struct{ w atomic.Uint32 }

func (l *ByOperand) Take() bool {
	w := l.w.Load()
	return l.w.CompareAndSwap(w&^1, w|1)
}

func (l *ByOperand) Give() { l.w.Store(l.w.Load() + 1) }

// Ignored has a lock bit that one of its CASes does not respect.
type Ignored struct{ w atomic.Uint32 }

func (l *Ignored) Lock() bool {
	w := l.w.Load()
	return w&1 == 0 && l.w.CompareAndSwap(w, w|1)
}

func (l *Ignored) Join() bool {
	w := l.w.Load()
	return l.w.CompareAndSwap(w, w+2)
}

func (l *Ignored) Unlock() { l.w.Store(l.w.Load() &^ 1) } // want `l.w is stored`

// Limited tests its count, but many can win in turn.
type Limited struct{ n atomic.Int32 }

func (l *Limited) Acquire() bool {
	n := l.n.Load()
	return n&0xff < 9 && l.n.CompareAndSwap(n, n+1)
}

func (l *Limited) Release() { l.n.Store(l.n.Load() - 1) } // want `l.n is stored`

// Siblings.

type base struct {
	used  int64
	spare int
}

func (b *base) take() bool {
	n := atomic.LoadInt64(&b.used)
	return atomic.CompareAndSwapInt64(&b.used, n, n+1)
}

func (b *base) peek() int64 { return b.used }

func (b *base) skip() { atomic.StoreInt64(&b.used, atomic.LoadInt64(&b.used)+1) }

type Many struct{ base }

func (m *Many) Take() bool { return m.take() }

func (m *Many) Used() int64 { return m.used } // want `m.used is read`

type Solo struct{ base }

func (s *Solo) Used() int64 { return s.used + s.peek() }

func (s *Solo) Skip() { s.skip() }

// Methods that show that they run alone.

type Cell struct {
	n    int64
	name string
}

func (c *Cell) Inc() bool {
	n := atomic.LoadInt64(&c.n)
	return atomic.CompareAndSwapInt64(&c.n, n, n+1)
}

func (c *Cell) Seed(n int64) { c.n = n }

func (c *Cell) Wipe() { c.n, c.name = 0, "" }

func (c *Cell) Twin() *Cell { return &Cell{n: c.n} }

func (c *Cell) Startle() int64 {
	return c.n //casvet:ignore casmixed an ignored site hides no other
}

func (c *Cell) Within(limit int64) bool { return c.n < limit } // want `c.n is read`

// A mutex that a helper unlocks by defer is free after the helper.

type Till struct {
	mu    sync.Mutex
	total atomic.Int64
	rate  int64
}

func (t *Till) Reset(from int64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.total.CompareAndSwap(from, 0)
}

func (t *Till) currentRate() int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.rate
}

func (t *Till) Charge() {
	rate := t.currentRate()
	t.total.Store(t.total.Load() + rate) // want `t.total is stored with a value computed from its load`
}

type LockedTill struct {
	mu    sync.Mutex
	total atomic.Int64
}

func (t *LockedTill) Reset(from int64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.total.CompareAndSwap(from, 0)
}

func (t *LockedTill) Charge(rate int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.total.Store(t.total.Load() + rate)
}

// A Poller's word is set before the only goroutine that swaps it starts.
type Poller struct{ event int32 }

func (p *Poller) Restart() {
	p.event = 0
	atomic.AddInt32(&p.event, 1)
	go p.poll()
}

func (p *Poller) poll() {
	for !atomic.CompareAndSwapInt32(&p.event, 1, 0) {
	}
}

type EagerPoller struct{ event int32 }

func (p *EagerPoller) Restart() {
	go p.poll()
	p.event = 0 // want `p.event is written without sync/atomic`
	atomic.AddInt32(&p.event, 1)
}

func (p *EagerPoller) poll() {
	for !atomic.CompareAndSwapInt32(&p.event, 1, 0) {
	}
}
