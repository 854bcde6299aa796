package good

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"example.com/m/wrap"
)

type Spin struct{ held uint32 }

func (s *Spin) Lock() {
	for !atomic.CompareAndSwapUint32(&s.held, 0, 1) {
	}
}

func (s *Spin) Unlock() { atomic.StoreUint32(&s.held, 0) }

type Seq struct{ n atomic.Uint64 }

func (s *Seq) Open() {
	for {
		if n := s.n.Load(); n&1 == 0 && s.n.CompareAndSwap(n, n+1) {
			return
		}
	}
}

func (s *Seq) Shut() { s.n.Store(s.n.Load() + 1) }

type T struct {
	n, writers int64
	busy       atomic.Bool
	once       sync.Once
	a, b       wrap.Int
}

func New(n int64) *T {
	t := &T{n: n}
	t.n++
	t.prepare()
	return t
}

func (t *T) prepare() { t.n *= 2 }

func (t *T) Inc() {
	for {
		if old := atomic.LoadInt64(&t.n); atomic.CompareAndSwapInt64(&t.n, old, old+1) {
			return
		}
	}
}

func (t *T) Set(n int64) { atomic.StoreInt64(&t.n, n) }

func (t *T) ReleaseByAdd() { atomic.AddInt64(&t.n, -1) }

func (t *T) Reset() { t.n = 0 }

func (t *T) WinnerStores() {
	if t.busy.CompareAndSwap(false, true) {
		atomic.StoreInt64(&t.n, atomic.LoadInt64(&t.n)/2)
		t.busy.Store(false)
	}
}

func (t *T) AfterWritersDrain() int64 {
	for atomic.LoadInt64(&t.writers) != 0 {
		runtime.Gosched()
	}
	n := t.n
	t.n = 0
	return n
}

func (t *T) ReadsThenZeroes() int64 {
	n := atomic.LoadInt64(&t.n)
	atomic.StoreInt64(&t.n, 0)
	return n
}

func (t *T) Once() {
	t.once.Do(func() { atomic.StoreInt64(&t.n, atomic.LoadInt64(&t.n)+1) })
}

// Peek is not safe for concurrent use.
func (t *T) Peek() int64 { return t.n }

func (t *T) TwoWrappedWords() {
	t.a.Try(t.a.Get(), 1)
	t.b.Put(t.b.Get() + 1)
}

type node struct{ next unsafe.Pointer }

func (n *node) link(next unsafe.Pointer) { n.next = next }

type List struct{ head node }

func (l *List) Insert() {
	n := new(node)
	for {
		next := atomic.LoadPointer(&l.head.next)
		n.next = next
		n.link(next)
		if atomic.CompareAndSwapPointer(&l.head.next, next, unsafe.Pointer(n)) {
			return
		}
	}
}

type Owner struct{ self uintptr }

func (o *Owner) Moved() bool {
	here := uintptr(unsafe.Pointer(o))
	return o.self != here && !atomic.CompareAndSwapUintptr(&o.self, 0, here) && o.self != here
}

func SharedLocal(start *int32) {
	var wg sync.WaitGroup
	first := *start
	wg.Go(func() { atomic.CompareAndSwapInt32(&first, 0, 1) })
	atomic.CompareAndSwapInt32(&first, 0, 2)
	wg.Wait()
}

type Handle struct{ state *int32 }

func (h Handle) ThroughCopiedPointer() bool { return atomic.CompareAndSwapInt32(h.state, 0, 1) }

type padded struct {
	_ [56]byte
	atomic.Int64
}

// Cursors has two words of one type, and swaps only the first.
type Cursors struct{ claimed, done *padded }

func (c *Cursors) Claim(n int64) bool {
	old := c.claimed.Load()
	return c.claimed.CompareAndSwap(old, old+n)
}

func (c *Cursors) Finish() { c.done.Store(c.done.Load() + 1) }

type Tickets struct{ next uint64 }

func (t *Tickets) Take() bool {
	n := atomic.LoadUint64(&t.next)
	return atomic.CompareAndSwapUint64(&t.next, n, n+1)
}

func (t *Tickets) SingleProducerTake() { atomic.StoreUint64(&t.next, t.next+1) }

func (t *Tickets) SkipNotThreadSafe() { t.next++ }

// Halve works only while there are no concurrent updates.
func (t *Tickets) Halve() { atomic.StoreUint64(&t.next, atomic.LoadUint64(&t.next)/2) }

func (t *Tickets) RacyPeek() uint64 { return t.next }

// Epoch is advanced under a lock, in a goroutine too.
type Epoch struct {
	mu sync.RWMutex
	n  atomic.Int64
}

func (e *Epoch) Skip(from int64) bool {
	e.mu.RLock()
	defer e.mu.RUnlock()
	return e.n.CompareAndSwap(from, from+2)
}

func (e *Epoch) halve() { e.n.Store(e.n.Load() / 2) }

func (e *Epoch) CallerLocks() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.halve()
}

func (e *Epoch) advance() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.n.Store(e.n.Load() + 1)
}

func (e *Epoch) AdvanceSoon() { go func() { e.advance() }() }
