package good

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
)

type node struct {
	next, prev *node
	value      int
	slot       int
	tags       map[string]int
	items      []int
	mu         sync.Mutex
	ready      atomic.Bool
	done       chan struct{}
}

type T struct {
	top   atomic.Pointer[node]
	raw   unsafe.Pointer
	list  atomic.Pointer[[]int]
	tail  atomic.Int64
	cells [4]node
}

func (t *T) Read() int {
	n := t.top.Load()
	return n.value + n.next.value + n.tags[""] + n.items[0]
}

func (t *T) ClaimsFillsPublishes(v int) {
	if pos := t.tail.Load(); t.tail.CompareAndSwap(pos, pos+1) {
		t.cells[pos].value = v
		t.cells[pos].ready.Store(true)
	}
}

func (t *T) WinnerClears() int {
	for {
		head := t.top.Load()
		next := head.next
		if t.top.CompareAndSwap(head, next) {
			v := next.value
			next.value, head.next = 0, nil
			return v
		}
	}
}

func (t *T) OwnMutex(v int) {
	n := new(node)
	if !t.top.CompareAndSwap(nil, n) {
		n = t.top.Load()
	}
	n.mu.Lock()
	n.value = v
	n.mu.Unlock()
}

func (t *T) OneVariableAndFlag() {
	var next node
	for taken := false; !taken; {
		old := atomic.LoadPointer(&t.raw)
		next.value = (*node)(old).value + 1
		taken = atomic.CompareAndSwapPointer(&t.raw, old, unsafe.Pointer(&next))
	}
}

func (t *T) CapturedFlag() {
	n := new(node)
	won := false
	try := func() { won = t.top.CompareAndSwap(n.next, n) }
	for !won {
		n.next = t.top.Load()
		try()
	}
}

type conflict struct{}

func (conflict) Error() string { return "conflict" }

func (t *T) link(n *node) error {
	if !t.top.CompareAndSwap(n.next, n) {
		return conflict{}
	}
	return nil
}

func (t *T) ErrorAsFlag() {
	n := new(node)
	for {
		n.next = t.top.Load()
		if err := t.link(n); err == nil {
			return
		}
	}
}

func (t *T) NewNodeEachTime(values []int) {
	for _, v := range values {
		n := new(node)
		n.value = v
		for n.next = t.top.Load(); t.link(n) != nil; {
			n.next = t.top.Load()
		}
	}
}

func (t *T) Future(compute func() int) {
	n := &node{done: make(chan struct{})}
	if t.top.CompareAndSwap(nil, n) {
		defer close(n.done)
		n.value = compute()
	}
}

func (t *T) ReadyFlag(v int) {
	n := new(node)
	if t.top.CompareAndSwap(nil, n) {
		n.value = v
		n.ready.Store(true)
	}
}

func (t *T) OwnersField() *node {
	n := new(node)
	if t.top.CompareAndSwap(nil, n) {
		n.slot = 1
	}
	return n
}

func (t *T) Withdraws() {
	n := new(node)
	if t.top.CompareAndSwap(nil, n) && t.top.CompareAndSwap(n, nil) {
		n.value = 0
	}
}

func (t *T) DeepCopy(key string, v int) {
	for {
		old := t.top.Load()
		next := node{tags: old.tags, items: slices.Clone(old.items)}
		next.tags = maps.Clone(next.tags)
		next.tags[key] = v
		next.items[0] = v
		next.items = append(next.items, v)
		if t.top.CompareAndSwap(old, &next) {
			return
		}
	}
}

func (t *T) Appends(v int) {
	for {
		old := t.list.Load()
		next := append(slices.Clip(*old), v)
		if v < 0 {
			next = append(append([]int(nil), *old...), v)
		} else if v == 0 {
			next = append((*old)[:0:0], v)
			next[0] = 1
		}
		if t.list.CompareAndSwap(old, &next) {
			return
		}
	}
}

func (t *T) BackLink() {
	old := t.top.Load()
	n := &node{next: old}
	if t.top.CompareAndSwap(old, n) {
		old.prev = n
	}
}

func (t *T) WaitsForAnswer() int {
	n := new(node)
	for !t.top.CompareAndSwap(nil, n) {
	}
	for !n.ready.Load() {
	}
	v := n.value
	n.value = 0
	return v
}

type entry struct{ value int }

// Shelf reads and writes its entry under one mutex.
type Shelf struct {
	mu    sync.RWMutex
	entry atomic.Pointer[entry]
}

func (s *Shelf) Get() int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.entry.Load().value
}

func (s *Shelf) Fill(v int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e := new(entry); s.entry.CompareAndSwap(nil, e) {
		e.value = v
	}
}
