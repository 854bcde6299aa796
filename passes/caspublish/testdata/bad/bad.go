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
	tags  map[string]int
	items []int
}

type T struct {
	top   atomic.Pointer[node]
	raw   unsafe.Pointer
	value atomic.Value
	ref   wrap.Ref[node]
	table atomic.Pointer[map[string]int]
	list  atomic.Pointer[[]int]
	pool  sync.Pool
	size  atomic.Int64
}

func (t *T) Read() int {
	n := t.top.Load()
	return n.value + n.next.value + n.tags[""] + n.items[0]
}

func (t *T) AfterLoop(v int) {
	n := new(node)
	for !t.top.CompareAndSwap(t.top.Load(), n) {
	}
	n.value = v // want `n.value is written after the CAS on t.top has published it`
	t.size.Add(1)
}

func (t *T) Flag() {
	n := new(node)
	var old unsafe.Pointer
	for done := false; !done; {
		old = atomic.LoadPointer(&t.raw)
		done = atomic.CompareAndSwapPointer(&t.raw, old, unsafe.Pointer(n))
	}
	n.next = (*node)(old) // want `n.next is written after`
}

func (n *node) fill(v int) { n.value = v }

func (t *T) Helper(v int) {
	n := new(node)
	if t.ref.Try(nil, n) {
		n.fill(v) // want `n.value is written after the CAS on t.ref`
	}
}

func (t *T) push(n *node) {
	for {
		n.next = t.top.Load()
		if t.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

func (t *T) Pooled(v int) {
	n := t.pool.Get().(*node)
	t.push(n)
	n.value = v // want `written after`
}

func (t *T) CallersNode(n *node) {
	t.push(n)
	n.value++ // want `written after`
}

func (t *T) OneNodeForAll(values []int) {
	var n node
	for _, v := range values {
		n.value = v // want `written after`
		t.push(&n)
	}
}

func (t *T) Lazy() {
	n := &node{tags: map[string]int{}}
	if t.value.CompareAndSwap(nil, n) {
		n.tags["default"] = 1 // want `written after`
	}
}

func (t *T) Variable(key string) {
	table := map[string]int{}
	if t.table.CompareAndSwap(nil, &table) {
		table[key] = 1 // want `written after`
	}
}

func (t *T) InPlace() {
	for {
		old := t.top.Load()
		next := old
		next.value++ // want `next.value belongs to the snapshot loaded from t.top`
		if t.top.CompareAndSwap(old, next) {
			return
		}
	}
}

func (t *T) ShallowCopy(key string) {
	for {
		old := t.top.Load()
		next := *old
		next.tags[key]++ // want `belongs to the snapshot`
		if t.top.CompareAndSwap(old, &next) {
			return
		}
	}
}

func (t *T) SharedMap(key string) {
	for {
		old := t.table.Load()
		table := *old
		delete(table, key) // want `belongs to the snapshot`
		if t.table.CompareAndSwap(old, &table) {
			return
		}
	}
}

func (t *T) SharedSlice(v int) {
	for {
		old := t.top.Load()
		next := &node{items: old.items}
		next.items[0] = v // want `belongs to the snapshot`
		if t.top.CompareAndSwap(old, next) {
			return
		}
	}
}

func (t *T) Append(v int) {
	for {
		old := t.list.Load()
		next := append(*old, v) // want `this append can write into the array of the snapshot`
		if t.list.CompareAndSwap(old, &next) {
			return
		}
	}
}

func (t *T) InClosure() {
	t.ref.Update(func(old *node) *node {
		old.value++ // want `belongs to the snapshot`
		return &node{value: old.value}
	})
}

func (t *T) Retires() {
	old := t.top.Load()
	if t.top.CompareAndSwap(old, &node{value: old.value + 1}) {
		old.items = nil // want `the snapshot that the CAS on t.top replaced`
	}
}

func (t *T) FillsInADefer(v int) {
	n := new(node)
	defer func() {
		n.value = v // want `n.value is written after the CAS`
	}()
	for !t.top.CompareAndSwap(t.top.Load(), n) {
	}
}

var logMu sync.Mutex

func (t *T) UnderUnrelatedLock(v int) {
	logMu.Lock()
	defer logMu.Unlock()
	if n := new(node); t.top.CompareAndSwap(nil, n) {
		n.value = v // want `n.value is written after`
	}
}
