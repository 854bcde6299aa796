package bad

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"example.com/m/wrap"
)

type node struct {
	next  *node
	value int
}

type T struct {
	id, tail uint64
	head     atomic.Int64
	end      atomic.Int64
	top      atomic.Pointer[node]
	raw      unsafe.Pointer
	w        wrap.Int
	ref      wrap.Ref[node]
	slots    []int
	cells    [8]atomic.Int64
	pool     sync.Pool
	arena    []byte
}

func (t *T) NextID() uint64 {
	id := atomic.LoadUint64(&t.id)
	_ = atomic.CompareAndSwapUint64(&t.id, id, id+1) // want `the result of this CAS on t.id is dropped, but line 33 returns the value`
	return id
}

func (t *T) Put(v int) {
	pos := atomic.LoadUint64(&t.tail)
	atomic.CompareAndSwapUint64(&t.tail, pos, pos+1) // want `writes to the slot`
	t.slots[pos%8] = v
}

func (t *T) PutAtomically(v int64) {
	pos := t.w.Get()
	t.w.Try(pos, (pos+1)&7) // want `CAS on t.w .* writes to the slot`
	t.cells[pos].Store(v)
}

func (t *T) Take() (int, bool) {
	head := t.head.Load()
	if head == t.end.Load() {
		return 0, false
	}
	t.head.CompareAndSwap(head, head+1) // want `returns the value`
	return t.slots[head], true
}

func (t *T) Pop() int {
	top := t.top.Load()
	if top == nil {
		return 0
	}
	t.top.CompareAndSwap(top, top.next) // want `returns the value`
	return top.value
}

func (t *T) PopInLoop() (v int) {
	for {
		top := (*node)(atomic.LoadPointer(&t.raw))
		if top == nil {
			continue
		}
		v = top.value
		atomic.CompareAndSwapPointer(&t.raw, unsafe.Pointer(top), unsafe.Pointer(top.next)) // want `returns the value`
		break
	}
	return v
}

func (t *T) Dequeue() int {
	head := t.ref.Get()
	next := head.next
	t.ref.Try(head, next) // want `returns the value`
	return next.value
}

func (t *T) Discard() {
	top := t.top.Load()
	t.top.CompareAndSwap(top, top.next) // want `recycles the node`
	t.pool.Put(top)
}

func (t *T) Deal(out chan<- int64) {
	n := t.head.Load()
	t.head.CompareAndSwap(n, n+1) // want `sends the value`
	out <- n
}

func (t *T) advance(from int64) {
	t.head.CompareAndSwap(from, from+1) // want `returns the value`
}

func (t *T) ThroughHelper() int64 {
	n := t.head.Load()
	t.advance(n)
	return n
}

func (t *T) Alloc(size int64) []byte {
	at := t.end.Load()
	t.end.CompareAndSwap(at, at+size) // want `returns the value`
	return t.arena[at : at+size]
}

func (t *T) Snapshot() int {
	old := t.top.Load()
	next := &node{value: old.value + 1}
	t.top.CompareAndSwap(old, next) // want `returns the value`
	return next.value
}

func (t *T) Acquire(limit int64) bool {
	n := t.head.Load()
	if n >= limit {
		return false
	}
	t.head.CompareAndSwap(n, n+1) // want `reports success`
	return true
}

func (t *T) Push(v int) {
	n := &node{value: v}
	n.next = t.top.Load()
	t.top.CompareAndSwap(n.next, n) // want `the update is lost`
}

func (t *T) Add(d int64) {
	if old := t.w.Get(); d > 0 {
		t.w.Try(old, old+d) // want `the update is lost`
	}
}

func (t *T) Inc() {
	old := t.head.Load()
	t.head.CompareAndSwap(old, old+1) // want `the update is lost`
}

func (t *T) ClosesAfterLosing(done chan struct{}) {
	if state := t.head.Load(); state < 2 {
		t.head.CompareAndSwap(state, 2) // want `closes a channel`
		close(done)
	}
}

var logMu sync.Mutex

func (t *T) UnderUnrelatedLock() int64 {
	logMu.Lock()
	defer logMu.Unlock()
	old := t.head.Load()
	t.head.CompareAndSwap(old, old+1) // want `returns the value`
	return old
}

func (t *T) BeforeUnrelatedLock() int64 {
	old := t.head.Load()
	t.head.CompareAndSwap(old, old+1) // want `returns the value`
	logMu.Lock()
	defer logMu.Unlock()
	return old
}
