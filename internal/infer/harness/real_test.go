package harness_test

import "testing"

// Each of these is a shape that real code has.
func TestIdioms(t *testing.T) {
	for _, m := range []mutation{
		{"methods named like the harness's own functions", `
type T struct{ state atomic.Int32; hook func() }
func New(hook func()) *T { return &T{hook: hook} }
func (t *T) Context(context.Context) {}
func (t *T) État() {}
func (t *T) Record() { if t.state.Load() == 0 { won := t.state.CompareAndSwap(0, 1); if won { t.hook() } } }`, "if won {", "if won || true {"},

		{"a list that shrinks between two loads", `
type view struct{ items []int; at int }
type T struct{ p atomic.Pointer[view] }
func (t *T) Replace(items []int) { t.p.Store(&view{items: items}) }
func (t *T) Last() int {
	for {
		v := t.p.Load()
		if v == nil { return 0 }
		if t.p.CompareAndSwap(v, &view{v.items, len(v.items) - 1}) { return len(v.items[v.at:][:1]) }
	}
}`, "len(v.items[v.at:][:1])", "len(t.p.Load().items[v.at:][:1])"},

		{"a batch whose second item is lost", `
type node struct{ v int; next *node }
type T struct{ top atomic.Pointer[node] }
func (t *T) PushAll(items ...int) {
	first := &node{v: items[0]}
	last := first
	for _, v := range items[1:] { last.next = &node{v: v}; last = last.next }
	last.next = t.top.Load()
	for !t.top.CompareAndSwap(last.next, first) { last.next = t.top.Load(); _ = last }
}
func (t *T) Pop() int { for { n := t.top.Load(); if n == nil { return 0 }; if t.top.CompareAndSwap(n, n.next) { return n.v } } }`,
			"_ = last", "first.next = last.next; last = first"},

		{"a batch that goes item by item", `
type T struct{ n atomic.Int64 }
func (t *T) add(d int64) { for { n := t.n.Load(); if t.n.CompareAndSwap(n, n+d) { return } } }
func (t *T) AddAll(deltas []int64) { for _, d := range deltas { t.add(d) } }
func (t *T) Get() int64 { return t.n.Load() }`, "CompareAndSwap(n,", "CompareAndSwap(t.n.Load(),"},

		{"a CAS on a sync.Map, with a side counter", `
type T struct{ m sync.Map; n atomic.Int64 }
func (t *T) Open(key int) bool { _, had := t.m.LoadOrStore(key, true); if !had { t.n.Add(1) }; return !had }
func (t *T) Shut(key int) bool { ok := t.m.CompareAndDelete(key, true); if ok { t.n.Add(-1) }; return ok }
func (t *T) Active() int64 { return t.n.Load() }`, "_, had := t.m.LoadOrStore(key, true)", "_, had := t.m.Load(key); t.m.Store(key, true)"},

		{"a first reference that another method gives up", `
type T struct{ refs atomic.Int32; closed atomic.Bool; free func() }
func New(free func()) *T { t := &T{free: free}; t.refs.Store(1); return t }
func (t *T) Ref() bool { for { n := t.refs.Load(); if n == 0 { return false }; if t.refs.CompareAndSwap(n, n+1) { return true } } }
func (t *T) Unref() { if t.refs.Add(-1) == 0 { t.free() } }
// Close gives up the owner's reference.
func (t *T) Close() { if t.closed.CompareAndSwap(false, true) { t.Unref() } }`, "t.refs.CompareAndSwap(n, n+1)", "t.refs.Add(1) > 0"},

		{"a key that only the object's own code knows", `
type T struct{ p atomic.Pointer[map[string]*int] }
func (t *T) Port(name string) int {
	if t.p.Load() == nil {
		n := new(int)
		m := map[string]*int{"http": n}
		*n = 80; t.p.CompareAndSwap(nil, &m)
	}
	if n := (*t.p.Load())[name]; n != nil { return *n }
	return 0
}`, "*n = 80; t.p.CompareAndSwap(nil, &m)", "t.p.CompareAndSwap(nil, &m); *n = 80"},

		{"a call that yields and leaves the retry to its caller", `
type T struct{ n atomic.Int64 }
func (t *T) Next() (int64, bool) {
	n := t.n.Load()
	if !t.n.CompareAndSwap(n, n+1) { runtime.Gosched(); return 0, false }
	return n, true
}`, "runtime.Gosched();", ""},

		{"statistics that depend on the schedule", `
type T struct{ v, misses atomic.Int64 }
func (t *T) Get() int64 { if t.v.Load() == 0 && !t.v.CompareAndSwap(0, 7) { t.misses.Add(1) }; return t.v.Load() }
func (t *T) Stats() int64 { return t.misses.Load() }`, "return t.v.Load() }", "return t.v.Load() + t.misses.Load() }"},

		{"statistics that a CAS keeps", `
type T struct{ peak atomic.Int64 }
func (t *T) Record(v int64) bool { for { p := t.peak.Load(); if v <= p || t.peak.CompareAndSwap(p, v) { return true } } }
func (t *T) Stats() int64 { return t.peak.Load() }`, "CompareAndSwap(p,", "CompareAndSwap(t.peak.Load(),"},

		{"an owner's id, where zero means nobody", `
type T struct{ owner atomic.Int32; uses int }
func (t *T) Lock(me int) { for !t.owner.CompareAndSwap(0, int32(me)) {}; t.uses++ }
func (t *T) Unlock(me int) { t.owner.Store(0) }`, "t.owner.Store(0)", "t.owner.Store(0); t.uses--"},

		{"memory that a lost race wastes", `
type Arena struct{ n atomic.Int64 }
func (a *Arena) Grab() int64 { return a.n.Add(8) }
func (a *Arena) Used() int64 { return a.n.Load() }
type T struct{ arena *Arena; at atomic.Int64 }
func New() *T { return &T{arena: new(Arena)} }
func (t *T) Insert() bool { return t.at.Load() == 0 && t.at.CompareAndSwap(0, t.arena.Grab()) }
// Size returns the bytes allocated.
func (t *T) Size() int64 { return t.arena.Used() }`, "t.at.CompareAndSwap(0, t.arena.Grab())", "t.at.CompareAndSwap(t.at.Load(), t.arena.Grab())"},

		{"a take that is told the index which a put returned", `
type T struct{ mu sync.Mutex; head, tail atomic.Int32; cells [8]int }
// Push is for a single producer.
func (t *T) Push(v int) (index int32) { index = t.head.Load(); t.cells[index] = v; t.head.Store(index+1); return index }
func (t *T) Pop(index int32) int { ` + locked + ` t.tail.Add(1); return t.cells[index] }`, "(index int32) { index =", "(at int32) { index :="},

		{"the height of a structure", `
type node struct{ next atomic.Pointer[node] }
type T struct{ head *node; height atomic.Int32 }
func New() *T { return &T{head: new(node)} }
func (t *T) Insert() bool { t.height.Store(1); return t.head.next.CompareAndSwap(nil, new(node)) }
func (t *T) Height() int32 { return t.height.Load() }`, "Height()", "Inserted()"},

		{"a duration that is a measurement", `
type T struct{ n atomic.Int64 }
func (t *T) Observe(d time.Duration) { for { n := t.n.Load(); if int64(d) <= n || t.n.CompareAndSwap(n, int64(d)) { return } } }
func (t *T) Max() int64 { return t.n.Load() }`, "t.n.CompareAndSwap(n, int64(d))", "t.n.CompareAndSwap(n, int64(d)) || true"},

		{"a capacity that only an option gives", `
type T struct{ n atomic.Int64; room int64 }
type Option func(*T)
func WithCapacity(n int64) Option { return func(t *T) { t.room = n } }
func New(opts ...Option) *T { t := new(T); for _, o := range opts { o(t) }; return t }
func (t *T) Full() bool { return t.n.Load() == t.room }
func (t *T) Put() bool { for { n := t.n.Load(); if n >= t.room { return false }; if t.n.CompareAndSwap(n, n+1) { return true } } }`,
			"CompareAndSwap(n,", "CompareAndSwap(t.n.Load(),"},

		{"a helper for tests", `
type T struct{ n atomic.Int64 }
func (t *T) Inc() { bump(&t.n) }
func (t *T) Get() int64 { return t.n.Load() }
// Skew is used in tests.
func (t *T) Skew() { t.n.Store(t.n.Load() + 10) }`, "is used in tests", "skips ahead"},
	} {
		t.Run(m.name, m.run)
	}
}
