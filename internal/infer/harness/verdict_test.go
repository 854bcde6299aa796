package harness_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/report"
)

// A mutation is a correct object, and a change to it that its harness must expose.
type mutation struct{ name, src, right, wrong string }

func (m mutation) run(t *testing.T) {
	if !strings.Contains(m.src, m.right) {
		t.Fatalf("the source has no %q", m.right)
	}
	if v := verdictOn(t, m.src); v.Status != report.Checked || v.First() != nil {
		t.Errorf("the correct object is %s (%s), with the finding %+v", v.Status, v.Reason, v.First())
	}
	if v := verdictOn(t, strings.Replace(m.src, m.right, m.wrong, 1)); v.First() == nil {
		t.Errorf("the faulty object is %s (%s), with no finding", v.Status, v.Reason)
	}
}

func verdictOn(t *testing.T, src string) *check.Verdict {
	t.Helper()
	_, sub := planOf(t, src)
	in, err := sub.Input()
	if err != nil {
		t.Fatal(err)
	}
	return check.Object(in, settings.Settings{Budget: 40000})
}

const locked = "t.mu.Lock(); defer t.mu.Unlock();"

// Every fault here also shows with one goroutine, so the object's own code could not expose it.
func TestSpecifications(t *testing.T) {
	const list = `
type T struct{ mu sync.Mutex; items []int }
func (t *T) Len() int { ` + locked + ` return len(t.items) }
func (t *T) take(i int) (v int, ok bool) {
	if len(t.items) == 0 { return 0, false }
	v = t.items[i]
	t.items = append(append([]int(nil), t.items[:i]...), t.items[i+1:]...)
	return v, true
}
func (t *T) Push(v int) { ` + locked + ` t.items = append(t.items, v) }
`
	for _, m := range []mutation{
		{"stack", "//casvet:spec stack" + list + `func (t *T) Pop() (int, bool) { ` + locked + ` return t.take(len(t.items)-1) }`, "take(len(t.items)-1)", "take(0)"},
		{"queue", "//casvet:spec queue" + list + `func (t *T) Pop() (int, bool) { ` + locked + ` return t.take(0) }`, "take(0)", "take(len(t.items)-1)"},
		{"deque", "//casvet:spec deque" + list + `
func (t *T) PopBack() (int, bool) { ` + locked + ` return t.take(len(t.items)-1) }
func (t *T) Steal() (int, bool) { ` + locked + ` return t.take(0) }`, "take(0)", "take(len(t.items)-1)"},
		{"bounded queue", `
//casvet:spec queue
type T struct{ mu sync.Mutex; items []string; size int }
func New(size int) *T { return &T{size: size} }
func (t *T) Offer(v string) error { ` + locked + ` if len(t.items) == t.size { return errors.New("full") }; t.items = append(t.items, v); return nil }
func (t *T) Poll() (string, error) { ` + locked + ` if len(t.items) == 0 { return "", errors.New("empty") }; v := t.items[0]; t.items = t.items[1:]; return v, nil }`,
			`return errors.New("full")`, "return nil"},
		{"blocking queue", `
//casvet:spec queue
type T struct{ c chan int }
func New(size int) *T { return &T{make(chan int, size)} }
func (t *T) Put(v int) { t.c <- v }
func (t *T) Take() int { return <-t.c }`, "return <-t.c", "<-t.c; return <-t.c"},
		{"set", `
//casvet:spec set
type T struct{ bits atomic.Uint64 }
func (t *T) Add(k uint) bool { return t.bits.Or(1<<k)&(1<<k) == 0 }
func (t *T) Remove(k uint) bool { return t.bits.And(^uint64(1<<k))&(1<<k) != 0 }
func (t *T) Contains(k uint) bool { return t.bits.Load()&(1<<k) != 0 }`, "Load()&(1<<k)", "Load()"},
		{"map", `
//casvet:spec map
type T[K comparable, V any] struct{ mu sync.Mutex; m map[K]V }
func New[K comparable, V any]() *T[K, V] { return &T[K, V]{m: map[K]V{}} }
func (t *T[K, V]) Store(k K, v V) { ` + locked + ` t.m[k] = v }
func (t *T[K, V]) Load(k K) (V, bool) { ` + locked + ` v, ok := t.m[k]; return v, ok }
func (t *T[K, V]) Delete(k K) { ` + locked + ` delete(t.m, k) }`, "delete(t.m, k)", "clear(t.m)"},
		{"counter", `
//casvet:spec counter
type T struct{ n atomic.Int64 }
func (t *T) Inc() int64 { return t.n.Add(1) }
// Add returns the previous value.
func (t *T) Add(d int64) int64 { return t.n.Add(d) - d }
func (t *T) Value() int { return int(t.n.Load()) }`, "Add(1)", "Add(2)"},
		{"register", `
//casvet:spec register
type T struct{ n atomic.Int32 }
func New(v int32) *T { t := new(T); t.n.Store(v); return t }
func (t *T) Load() int32 { return t.n.Load() }
func (t *T) Store(v int32) { t.n.Store(v) }
func (t *T) CompareAndSwap(old, v int32) bool { return t.n.CompareAndSwap(old, v) }`, "{ t.n.Store(v) }", "{ t.n.Add(v) }"},
		{"lock", `
//casvet:spec lock
type T struct{ held atomic.Bool }
func (t *T) Lock() { for !t.TryLock() {} }
func (t *T) TryLock() bool { return t.held.CompareAndSwap(false, true) }
func (t *T) Unlock() { t.held.Store(false) }`, "(false, true)", "(false, false)"},
		{"pool", `
//casvet:spec pool
type T struct{ mu sync.Mutex; free []int }
func New(n int) *T { t := new(T); for i := 0; i < n; i++ { t.free = append(t.free, i) }; return t }
func (t *T) Alloc() int { ` + locked + ` if len(t.free) == 0 { return -1 }; id := t.free[0]; t.free = t.free[1:]; return id }
func (t *T) Free(id int) { ` + locked + ` t.free = append(t.free, id) }`, "append(t.free, id)", "append(t.free, 0)"},
		{"a type of the user's", `
//casvet:spec peak
type T struct{ n atomic.Int64 }
func (t *T) Raise(v int64) { for old := t.n.Load(); old < v && !t.n.CompareAndSwap(old, v); old = t.n.Load() {} }
func (t *T) Get() int64 { return t.n.Load() }
type peak struct{ n int64 }
func (p *peak) Raise(v int64) { p.n = max(p.n, v) }
func (p *peak) Get() int64 { return p.n }`, "old < v", "old != v"},
	} {
		t.Run(m.name, m.run)
	}
}

func TestUnmappedMethodIsNamed(t *testing.T) {
	p, _ := planOf(t, `
//casvet:spec stack
type T struct{ n atomic.Int64 }
func (t *T) Push(v int) {}
func (t *T) Rotate() {}`)
	if len(p.Omitted) != 1 || !strings.HasPrefix(p.Omitted[0], "Rotate at p.go:9: its name and parameters match no operation of a stack") {
		t.Errorf("omitted %q", p.Omitted)
	}
}

func TestHolderOfAMutexCallsNothingElse(t *testing.T) {
	v := verdictOn(t, `
type T struct{ closed atomic.Bool; mu sync.RWMutex }
func (t *T) Use() (func(), bool) { if t.closed.Load() { return nil, false }; t.mu.RLock(); return t.mu.RUnlock, true }
func (t *T) Close() { if t.closed.CompareAndSwap(false, true) { t.mu.Lock(); t.mu.Unlock() } }`)
	if v.Status != report.Checked || v.First() != nil {
		t.Errorf("it is %s (%s), with the finding %+v", v.Status, v.Reason, v.First())
	}
}

func TestProtocols(t *testing.T) {
	for _, m := range []mutation{
		{"two winners of a lazy initialisation", `
type config struct{ n int }
type T struct{ p atomic.Pointer[config] }
func (t *T) Get() *config {
	if c := t.p.Load(); c != nil { return c }
	c := new(config)
	if !t.p.CompareAndSwap(nil, c) { return t.p.Load() }
	return c
}`, "return t.p.Load()", "return c"},

		{"a callback that runs twice", `
type T struct{ state atomic.Int32; hook func() }
func New(hook func()) *T { return &T{hook: hook} }
func (t *T) Fire() { if t.state.Load() == 0 { won := t.state.CompareAndSwap(0, 1); if won { t.hook() } } }`, "if won {", "if won || true {"},

		{"an update through a function that is lost", `
type T[V any] struct{ p atomic.Pointer[V] }
func New[V any](v V) *T[V] { t := new(T[V]); t.p.Store(&v); return t }
func (t *T[V]) Update(f func(V) V) { for { old := t.p.Load(); v := f(*old); if t.p.CompareAndSwap(old, &v) { return } } }
func (t *T[V]) Load() V { return *t.p.Load() }`, "CompareAndSwap(old,", "CompareAndSwap(t.p.Load(),"},

		{"a caller's node that goes in again", `
type Node struct{ next atomic.Pointer[Node]; Value int }
type T struct{ mu sync.Mutex; top atomic.Pointer[Node] }
func (t *T) Push(n *Node) { for { top := t.top.Load(); n.next.Store(top); if t.top.CompareAndSwap(top, n) { return } } }
func (t *T) Pop() *Node { ` + locked + `
	for { top := t.top.Load(); if top == nil || t.top.CompareAndSwap(top, top.next.Load()) { return top } }
}`, locked, ""},

		{"notifications that overtake each other, and one that is lost", `
type T struct{ state atomic.Int32; notify func(to int32) }
func New(notify func(to int32)) *T { return &T{notify: notify} }
func (t *T) Advance() { for { s := t.state.Load(); if t.state.CompareAndSwap(s, s+1) { t.notify(s+1); return } } }`, "notify(s+1)", "notify(t.state.Load())"},

		{"a collaborator that is closed twice", `
type T struct{ closed atomic.Bool; c io.Closer }
func New(c io.Closer) *T { return &T{c: c} }
func (t *T) Close() { if !t.closed.Load() && t.closed.CompareAndSwap(false, true) { t.c.Close() } }`, "CompareAndSwap(false, true)", "CompareAndSwap(t.closed.Load(), true)"},

		{"a block of memory that is handed out twice", `
type T struct{ buf []byte; used atomic.Int64 }
func New() *T { return &T{buf: make([]byte, 64)} }
func (t *T) Alloc(n int64) []byte { for { at := t.used.Load(); if at+n > 8 { return nil }; if t.used.CompareAndSwap(at, at+n) { return t.buf[at : at+n] } } }`,
			"CompareAndSwap(at, at+n)", "CompareAndSwap(at, at+n) || t.used.Add(n) > 0"},

		{"a spare item that two callers get", `
type T struct{ spare [2]atomic.Pointer[int] }
func (t *T) Get() *int {
	for i := range t.spare { if p := t.spare[i].Load(); p != nil && t.spare[i].CompareAndSwap(p, nil) { return p } }
	return new(int)
}
func (t *T) Put(p *int) { _ = t.spare[0].CompareAndSwap(nil, p) || t.spare[1].CompareAndSwap(nil, p) }`,
			"t.spare[i].CompareAndSwap(p, nil)", "(t.spare[i].CompareAndSwap(p, nil) || true)"},

		{"a buffer that is filled after the slot is given up", `
type T struct{ state atomic.Int32; cell atomic.Int64 }
func (t *T) Write(v int64) { for !t.state.CompareAndSwap(0, 1) {}; t.cell.Store(v); t.state.Store(2) }
func (t *T) Read(dst []int64) int { for !t.state.CompareAndSwap(2, 1) {}; dst[0] = t.cell.Load(); t.state.Store(0); return 1 }`,
			"dst[0] = t.cell.Load(); t.state.Store(0)", "t.state.Store(0); dst[0] = t.cell.Load()"},

		{"a lock whose token is nil", `
type T struct{ held atomic.Bool }
func (t *T) Lock() *int { for !t.held.CompareAndSwap(false, true) {}; return nil }
func (t *T) Unlock(*int) { t.held.Store(false) }`, "!t.held.CompareAndSwap(false, true) {}", "t.held.Load() {}; t.held.Store(true)"},

		{"a reference taken after the last was dropped", `
type T struct{ refs atomic.Int32; free func() }
func New(free func()) *T { t := &T{free: free}; t.refs.Store(1); return t }
func (t *T) TryRef() bool { for { n := t.refs.Load(); if n == 0 { return false }; if t.refs.CompareAndSwap(n, n+1) { return true } } }
func (t *T) Unref() { if t.refs.Add(-1) == 0 { t.free() } }`, "CompareAndSwap(n, n+1)", "CompareAndSwap(t.refs.Load(), t.refs.Load()+1)"},
	} {
		t.Run(m.name, m.run)
	}
}

// crowd makes a package that is about more than its object.
var crowd = func() (src string) {
	for i := range 30 {
		src += fmt.Sprintf("func other%d() {}\n", i)
	}
	return src
}()

// Each of these fails under some calls that its callers never make, or in a way that its author accepts.
func TestUsesThatWereNeverMeant(t *testing.T) {
	const closable = `
type T struct{ closed atomic.Bool; pos int }
func (t *T) Close() bool { return t.closed.CompareAndSwap(false, true) }
`
	for _, m := range []mutation{
		{"a cursor with a guarded Close", crowd + "// T goes through rows." + closable + `
func (t *T) Skip() bool { if t.closed.Load() { return false }; t.pos++; return true }`, "goes through rows", "is safe for concurrent use"},

		{"a setter beside a goroutine", `
type T struct{ started atomic.Bool; delay int; seen atomic.Int64 }
func (t *T) SetDelay(n int) { t.delay = n }
func (t *T) Start() { if t.started.CompareAndSwap(false, true) { go func() { t.seen.Store(int64(t.delay)) }() } }`, "t.seen.Store(int64(t.delay))", "t.delay++ }(); go func() { t.delay++"},

		{"an object that goes back to its pool", `
var spare sync.Pool
// T is safe for concurrent use.
type T struct{ n atomic.Int64; id int }
func (t *T) Inc() int { bump(&t.n); return t.id }
func (t *T) Done() { t.n.Store(0); t.id = 0; spare.Put(t) }`, "spare.Put(t)", ""},

		{"one of two ways to start", `
// T runs a job. Start or Run must be called only once.
type T struct{ runs atomic.Int64; done chan struct{} }
func New() *T { return &T{done: make(chan struct{})} }
func (t *T) Start() { go t.Run() }
func (t *T) Skip() { bump(&t.runs) }
func (t *T) Run() { bump(&t.runs); close(t.done) }`, "Start or Run must be called only once.", ""},

		{"a store whose comment accepts the loss", `
type T struct{ n, peak atomic.Int64 }
func (t *T) Note(v int64) {
	bump(&t.n)
	if v > t.peak.Load() {
		// This may not be exact.
		t.peak.Store(v)
	}
}
func (t *T) Peak() int64 { return t.peak.Load() }`, "may not be exact", "is the highest"},

		{"a Close behind a wrapper and a front", `
type flag struct{ v atomic.Bool }
func (f *flag) Cas(old, new bool) bool { return f.v.CompareAndSwap(old, new) }
type inner struct{ closed flag; drained atomic.Int64 }
func (i *inner) Close() { if !i.closed.Cas(false, true) { return }; i.drained.Store(1) }
type T struct{ inner inner }
func (t *T) Close() { t.inner.Close() }
func (t *T) Drained() int64 { return t.inner.drained.Load() }`, "Close() { t.inner", "Seal() { t.inner"},

		{"a second way to give up a turn", `
type T struct{ state atomic.Int32 }
func (t *T) MaybeBegin() bool { return t.state.CompareAndSwap(0, 1) }
func (t *T) MaybeFinish() int { if t.state.Load() == 1 && !t.state.CompareAndSwap(1, 0) { return 1 }; return 0 }
func (t *T) ForceFinish() { t.state.Store(0) }`, "ForceFinish", "Wipe"},

		{"a release that tidies up first", `
// T is safe for concurrent use.
type T struct{ busy atomic.Bool; used int }
func (t *T) Wipe() { for !t.busy.CompareAndSwap(false, true) {}; t.Back() }
func (t *T) Back() { t.used = 0; t.busy.Store(false) }`, "t.Back()", "t.used = 0; t.busy.Store(false)"},

		{"a choice of the least busy", `
type T struct{ load [2]atomic.Int64 }
func (t *T) Pick() int {
	best, least := 0, int64(1<<40)
	for i := range t.load {
		if t.load[i].CompareAndSwap(0, 1) { return i }
		if n := t.load[i].Load(); n < least { best, least = i, n }
	}
	t.load[best].Add(1)
	return best
}`, "n < least", "n == 1 && least > 0"},

		{"a holder that waits for itself", `
type T struct{ closed atomic.Bool; mu sync.RWMutex }
func (t *T) Begin() bool { t.mu.RLock(); if t.closed.Load() { t.mu.RUnlock(); return false }; return true }
func (t *T) End() { t.mu.RUnlock() }
func (t *T) Shut() { t.mu.Lock(); t.closed.CompareAndSwap(false, true); t.mu.Unlock() }`, "t.mu.RLock(); if", "t.mu.RLock(); t.mu.RLock(); t.mu.RUnlock(); if"},

		{"a plain mistake in a package that is about much else", crowd + `
type T struct{ state atomic.Int64 }
func (t *T) Kick() int { if t.state.Load() == 0 && t.state.CompareAndSwap(0, 1) { return 1 }; return 0 }
func (t *T) Abort() int { if t.state.Load() == 0 && t.state.CompareAndSwap(0, 2) { return 1 }; return 0 }`, " && t.state.CompareAndSwap(0, 2) {", " { t.state.Store(2);"},

		{"a lost update that writes what the rival wrote", crowd + `
type T struct{ state atomic.Int64 }
func (t *T) Kick() int { if t.state.Load() == 0 && t.state.CompareAndSwap(0, 1) { return 1 }; return 0 }
func (t *T) Abort() int { if t.state.Load() == 0 && t.state.CompareAndSwap(0, 1) { return 2 }; return 0 }`, " && t.state.CompareAndSwap(0, 1) { return 2", " { t.state.Store(1); return 2"},

		{"a consumer that a literal in an exported function starts", `
// T is safe for concurrent use.
type T struct{ n atomic.Int64 }
func (t *T) Put() { bump(&t.n) }
func (t *T) take() bool { if t.n.Load() == 0 { return false }; t.n.Add(-1); return true }
func Serve(t *T) { go func() { for t.take() {} }() }`, "go func() { for t.take() {} }()", "for range 2 { go func() { for t.take() {} }() }"},

		{"a state that a call passes through", `
type T struct{ state atomic.Int32 }
func (t *T) Start() bool { if !t.state.CompareAndSwap(0, 1) { for t.state.Load() == 1 {}; return false }; t.state.Store(2); return true }
func (t *T) State() int32 { return t.state.Load() }`, "!t.state.CompareAndSwap(0, 1) {", "t.state.Load() != 0 || t.state.CompareAndSwap(0, 1) && false {"},

		{"a helper that must not run twice at once", `
type T struct{ n, last atomic.Int64 }
func (t *T) Add() { bump(&t.n) }
// delta must not be called concurrently.
func (t *T) delta() int64 { n := t.n.Load(); d := n - t.last.Load(); if t.last.CompareAndSwap(n-d, n) {}; return d }
func (t *T) Since() int64 { return t.delta() }`, "must not be called concurrently", "is the change"},

		{"a token that is a boolean", `
type T struct{ users atomic.Int64; mu sync.Mutex; held atomic.Bool }
func (t *T) Request() (slow bool) { if t.users.CompareAndSwap(0, 1) { return false }; for !t.held.CompareAndSwap(false, true) {}; return true }
func (t *T) Release(slow bool) { if slow { t.held.Store(false) } else { t.users.Store(0) } }`, "{ t.held.Store(false) }", "{ t.held.Store(true) }"},

		{"a check for copying", `
type T struct{ self unsafe.Pointer; n atomic.Int64 }
func (t *T) check() {
	if t.self != unsafe.Pointer(t) && !atomic.CompareAndSwapPointer(&t.self, nil, unsafe.Pointer(t)) && t.self != unsafe.Pointer(t) { panic("copied") }
}
func (t *T) Inc() { t.check(); bump(&t.n) }`, `panic("copied")`, "t.n.Add(1)"},
	} {
		t.Run(m.name, m.run)
	}
}

func TestWhatTheHarnessReaches(t *testing.T) {
	for _, m := range []mutation{
		{"a result that comes back through a pointer", `
type node struct{ v int; next *node }
type T struct{ top atomic.Pointer[node] }
func (t *T) Push(v int) { for n := (&node{v: v}); ; { if n.next = t.top.Load(); t.top.CompareAndSwap(n.next, n) { return } } }
func (t *T) Pop(v *int) bool {
	for {
		top := t.top.Load()
		if top == nil { return false }
		*v = top.v
		if t.top.CompareAndSwap(top, top.next) { return true }
	}
}`, "*v = top.v", "if again := t.top.Load(); again != nil { *v = again.v }"},

		{"a key with a version at its end", `
type T struct{ n atomic.Int64 }
func name(key []byte) byte { return key[:len(key)-8][0] }
func (t *T) Add(key []byte) int64 { for { if n := t.n.Load(); t.n.CompareAndSwap(n, n+int64(name(key))) { return n } } }`, "(key))) {", "(key))) || n >= 0 {"},

		{"a capacity in bytes", `
type T struct{ used atomic.Int64; size int64 }
func New(size int64, burstSize uint8) *T { if size < 100 { panic("too small") }; return &T{size: size} }
func (t *T) Next() int64 { for { if n := t.used.Load(); n == t.size || t.used.CompareAndSwap(n, n+1) { return n } } }`, "n == t.size ||", "n == t.size || t.used.Load() != n ||"},

		{"settings in a struct with any name", `
type Rule struct{ ID string; Interval int64 }
type T struct{ n atomic.Int64; step int64 }
func New(r *Rule) *T { return &T{step: 1 / r.Interval} }
func (t *T) Next() int64 { for { if n := t.n.Load(); t.n.CompareAndSwap(n, n+t.step) { return n } } }`, "n+t.step) {", "n+t.step) || t.step > 0 {"},

		{"a maximum that starts at an offset", `
type T struct{ high atomic.Int64 }
func New(startOffset int64) *T { t := new(T); t.high.Store(startOffset); return t }
func (t *T) High() int64 { return t.high.Load() }
func (t *T) Raise(v int64) { for { if n := t.high.Load(); n >= v || t.high.CompareAndSwap(n, v) { return } } }`, "(n, v) {", "(n, v) || v > 0 {"},
	} {
		t.Run(m.name, m.run)
	}
}

func TestFaultsThatAreNotBelieved(t *testing.T) {
	for name, c := range map[string]struct{ src, reason string }{
		"a channel whose reader was not started": {`
var configured bool
type T struct{ pending atomic.Int64; done atomic.Bool; out chan int }
func Open() *T { if os.Getwd(); !configured { return nil }; t := &T{out: make(chan int, 1)}; go func() { for range t.out {} }(); return t }
func (t *T) Send() { t.pending.Add(1); if !t.done.Load() { t.out <- 1 }; t.pending.Add(-1) }
func (t *T) Close() { if t.done.CompareAndSwap(false, true) { for t.pending.Load() > 0 {} } }`, "without the code that may serve it"},
		"a retry loop that only one call survives": {`
type T struct{ n atomic.Int64; names []string }
func New() *T { return &T{names: []string{"a"}} }
func (t *T) Next() string { for { if n := t.n.Load(); t.names[n] != "" && t.n.CompareAndSwap(n, n+1) { return t.names[n] } } }`, "never meets a rival"},
	} {
		if v := verdictOn(t, c.src); v.First() != nil || v.Status != report.Partial || !strings.Contains(v.Reason, c.reason) {
			t.Errorf("%s: %s (%s), with the finding %+v", name, v.Status, v.Reason, v.First())
		}
	}
}
