package object_test

import (
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const prelude = `package p
import ("os"; "sync"; "sync/atomic"; "unsafe")
var (_ = os.Getpid; _ sync.Mutex; _ atomic.Bool; _ unsafe.Pointer)
`

func TestFind(t *testing.T) {
	for _, test := range []struct{ name, src, want string }{
		{"one atomic step is no object", `
type T struct{ n atomic.Int64 }
func (t *T) Inc() { t.n.Add(1) }
func (t *T) Get() int64 { return t.n.Load() }`, ""},

		{"unless a directive asks", `
//casvet:check
type T struct{ n atomic.Int64 }
func (t *T) Inc() { t.n.Add(1) }`, "T(Inc)"},

		{"a load and then a store", `
type T struct{ n, other atomic.Int64 }
func (t *T) Inc() { t.n.Store(t.n.Load() + 1) }
type U struct{ n, other atomic.Int64 }
func (u *U) Copy() { u.n.Store(u.other.Load()) }`, "T(Inc)"},

		{"a sum over stripes is no spin", `
type T struct{ cells [4]atomic.Int64 }
func (t *T) Inc(i int) { t.cells[i].Add(1) }
func (t *T) Sum() (n int64) { for i := range t.cells { n += t.cells[i].Load() }; return }`, ""},

		{"a retry through a helper and a closure", `
type T struct{ n int64 }
func cas(p *int64, old int64) bool { return atomic.CompareAndSwapInt64(p, old, old+1) }
func (t *T) Inc() { func() { for !cas(&t.n, t.load()) {} }() }
func (t *T) load() int64 { return atomic.LoadInt64(&t.n) }`, "T(Inc) retries"},

		{"a retry by recursion", `
type T struct{ n atomic.Int64 }
func (t *T) Inc() { if old := t.n.Load(); !t.n.CompareAndSwap(old, old+1) { t.Inc() } }`, "T(Inc) retries"},

		{"unexported methods that others call", `
type t struct{ v atomic.Bool }
func newT() *t { x := new(t); x.prepare(); return x }
func (x *t) prepare() {}
func (x *t) take() bool { return x.swap() }
func (x *t) swap() bool { return x.v.CompareAndSwap(false, true) }
func (x *t) drop() { x.v.Store(false) }
func Use(d interface{ drop() }) { newT().take(); d.drop() }`, "t(take drop)"},

		{"a node is part of its owner, and a lock is an object too", `
type node struct{ next atomic.Pointer[node] }
func (n *node) link(to *node) bool { return n.next.CompareAndSwap(nil, to) }
type lock struct{ v atomic.Bool }
func (l *lock) Lock() { for !l.v.CompareAndSwap(false, true) {} }
func (l *lock) Unlock() { l.v.Store(false) }
type List struct{ head node; mu lock }
func (l *List) Add() { l.mu.Lock(); l.head.link(new(node)); l.mu.Unlock() }`, "lock(Lock Unlock) retries, List(Add) retries"},

		{"a user of a public object is none", `
type Gate struct{ v atomic.Int32 }
func (g *Gate) Pass() { for !g.v.CompareAndSwap(g.v.Load(), 1) {} }
type User struct{ g *Gate }
func (u *User) Run() { u.g.Pass() }`, "Gate(Pass) retries"},

		{"promoted methods", `
type core struct{ state atomic.Int32 }
func (c *core) Running() bool { return c.state.Load() == 1 }
type T struct{ core }
func (t *T) Start() bool { return t.state.CompareAndSwap(0, 1) }`, "T(Start Running)"},

		{"a group of variables", `
var (
	unrelated int
	busy atomic.Bool
	total int
)
func Add(n int) { enter(); total += n; busy.Store(false) }
func Total() int { enter(); defer busy.Store(false); return total }
func Other() int { return unrelated }
func enter() { for !busy.CompareAndSwap(false, true) {} }`, "busy(Add Total) retries"},

		{"a helper stands in for a method with business outside", `
type Host struct{ path string; high atomic.Int64 }
func (h *Host) Serve() { os.Remove(h.path); h.raise(1) }
func (h *Host) Name() string { return h.path }
func (h *Host) High() int64 { return h.high.Load() }
func (h *Host) raise(v int64) { for old := h.high.Load(); old < v && !h.high.CompareAndSwap(old, v); old = h.high.Load() {} }`,
			"Host(High raise) retries"},

		{"but not if that method checks and then acts", `
type Host struct{ path string; on atomic.Bool }
func (h *Host) Start() { if !h.started() { os.Remove(h.path); h.start() } }
func (h *Host) started() bool { return h.on.Load() }
func (h *Host) start() { h.on.Store(true) }`, "Host(Start)"},

		{"or uses what the word guards", `
type Host struct{ path string; shut atomic.Bool; out chan int }
func (h *Host) Close() { if h.shut.CompareAndSwap(false, true) { close(h.out) } }
func (h *Host) Send() { if !h.shut.Load() { os.Remove(h.path); h.out <- 1 } }
func (h *Host) Clean() error { if h.shut.Load() { return nil }; return os.Remove(h.path) }`, "Host(Close Send)"},

		{"what the users of a word change or read comes along", `
type T struct{ top atomic.Int64; n, other atomic.Int64; step int64; name string }
func (t *T) Raise() { if t.top.CompareAndSwap(0, t.step) { t.n.Add(1) } }
func (t *T) Len() int64 { return t.n.Load() }
func (t *T) SetStep(n int64) { t.step = n }
func (t *T) Rename(s string) { t.name = s }
func (t *T) Count() { t.other.Add(1) }`, "T(Raise Len SetStep)"},

		{"work under a mutex that only tests a flag is no operation, unless the flag's winner changes its data", `
type T struct{ shut atomic.Bool; mu sync.Mutex; items []int; hits int }
func (t *T) Close() { if t.shut.CompareAndSwap(false, true) { t.mu.Lock(); t.items = nil; t.mu.Unlock() } }
func (t *T) Add() { if !t.shut.Load() { t.mu.Lock(); t.items = append(t.items, 1); t.mu.Unlock() } }
func (t *T) Hit() { if !t.shut.Load() { t.mu.Lock(); t.hits++; t.mu.Unlock() } }`, "T(Close Add)"},

		{"but one that waits for the word under the mutex is", `
type T struct{ readers atomic.Int32; mu sync.Mutex; v int }
func (t *T) Get() int { t.readers.Add(1); defer t.readers.Add(-1); return t.v }
func (t *T) Set(v int) { t.mu.Lock(); for t.readers.Load() != 0 {}; t.v = v; t.mu.Unlock() }`, "T(Get Set)"},

		{"a word behind an accessor", `
type T struct{ cells [4]atomic.Int64 }
func (t *T) at(i int) *atomic.Int64 { return &t.cells[i%4] }
func (t *T) Take(i int) bool { return t.at(i).CompareAndSwap(0, 1) }
func (t *T) First() int64 { return t.cells[0].Load() }`, "T(Take First)"},

		{"a CAS that only a goroutine reaches", `
type T struct{ on atomic.Bool; kick chan int }
func New() *T { t := &T{kick: make(chan int)}; go t.loop(); return t }
func (t *T) loop() { for range t.kick { t.on.CompareAndSwap(false, true) } }
func (t *T) Kick() { t.kick <- 1 }
func (t *T) Pid() int { return os.Getpid() }`, "T(Kick)"},

		{"an addition and then a load", `
type T struct{ n atomic.Int64 }
func (t *T) Release() bool { t.n.Add(-1); return t.n.Load() == 0 }
type U struct{ n atomic.Int64 }
func (u *U) Release() bool { return u.n.Add(-1) == 0 }`, "T(Release)"},

		{"a count that is revived in a sync.Map", `
type entry struct{ refs atomic.Int32 }
type T struct{ m, hits sync.Map }
func (t *T) Open(k int) *entry { v, _ := t.m.LoadOrStore(k, new(entry)); e := v.(*entry); e.refs.Add(1); return e }
func (t *T) Close(k int, e *entry) { if e.refs.Add(-1) == 0 { t.m.Delete(k) } }
type U struct{ hits sync.Map }
func (u *U) Hit(k int) { v, _ := u.hits.LoadOrStore(k, new(entry)); v.(*entry).refs.Add(1) }
func (u *U) Forget(k int) { u.hits.Delete(k) }`, "T(Open Close)"},

		{"a plain read inside an addition", `
type T struct{ n int64 }
func (t *T) Clear() { atomic.AddInt64(&t.n, -t.n) }`, "T(Clear)"},

		{"words that nothing ties together are objects apart", `
type T struct{ badge, top atomic.Int64 }
func (t *T) Badge() int64 { n := t.badge.Load(); t.badge.Store(n + 1); return n }
func (t *T) Claim() bool { return t.top.CompareAndSwap(0, 1) }
func (t *T) Both() int64 { return t.top.Load() + t.badge.Load() }`, "T(Claim Both), T.badge(Badge Both)"},

		{"a word behind an interface", `
type Ledger interface{ Counter() *int64 }
type Desk struct{ booked Ledger }
func (d *Desk) Book() bool { return atomic.CompareAndSwapInt64(d.booked.Counter(), 0, 1) }`, "Desk(Book)"},

		{"a word behind an out-parameter", `
type node struct{ next atomic.Pointer[node] }
type place struct{ prev *node }
type List struct{ head *node }
func (l *List) find(at *place) { at.prev = l.head }
func (l *List) Add() bool { var at place; l.find(&at); return at.prev.next.CompareAndSwap(nil, new(node)) }
func (l *List) Empty() bool { return l.head.next.Load() == nil }`, "List(Add Empty)"},

		{"a free function", `
func Raise(v int64, high *int64) { for old := atomic.LoadInt64(high); old < v && !atomic.CompareAndSwapInt64(high, old, v); old = atomic.LoadInt64(high) {} }`,
			"Raise(Raise) retries"},

		{"a free function that reaches a struct through an interface", `
type Dialect interface{ common() *Options }
type Options struct{ derived atomic.Bool; mark byte }
func (o *Options) common() *Options { return o }
func derive(d Dialect) *Options { o := d.common(); if o.derived.CompareAndSwap(false, true) { o.mark = 1 }; return o }
func Mark(d Dialect) byte { return derive(d).mark }`, "Options(Mark)"},

		{"that word is not the caller's who passes the interface", `
type Dialect interface{ common() *Options }
type Options struct{ derived atomic.Bool; mark byte }
func (o *Options) common() *Options { return o }
func derive(d Dialect) *Options { o := d.common(); if o.derived.CompareAndSwap(false, true) { o.mark = 1 }; return o }
func Mark(d Dialect) byte { return derive(d).mark }
type Writer struct{ d Dialect }
func (w *Writer) Mark() byte { return derive(w.d).mark }`, "Options(derive), Writer(Mark)"},

		{"a method's CAS on a variable of the package", `
var warned atomic.Bool
type T struct{}
func (T) Warn() { if warned.CompareAndSwap(false, true) { println() } }`, "warned(Warn)"},

		{"workers over local words", `
func Share(n int64) { var next atomic.Int64; var wg sync.WaitGroup; for range 2 { wg.Go(func() { for next.Add(1) < n {} }) }; wg.Wait() }
func claim(p *int32) { atomic.CompareAndSwapInt32(p, 0, 1) }
func Race() { won := new(int32); go claim(won); go claim(won) }
func Count() int64 { var n atomic.Int64; var wg sync.WaitGroup; wg.Go(func() { n.Add(1) }); wg.Wait(); return n.Load() }`, "Share(Share), Race(Race)"},

		{"a spin on a word that nothing writes", `
type T struct{ ready atomic.Bool }
func (t *T) Await() { for !t.ready.Load() {} }`, "T(Await)"},

		{"a worker that polls a flag", `
type W struct{ stop atomic.Bool }
func (w *W) Run() { for !w.stop.Load() { os.Remove("x") } }
func (w *W) Stop() { w.stop.Store(true) }`, ""},
	} {
		t.Run(test.name, func(t *testing.T) {
			if got := objectsIn(t, test.src); got != test.want {
				t.Errorf("found %q, want %q", got, test.want)
			}
		})
	}
}

func TestUnrelatedCodeChangesNothing(t *testing.T) {
	const stack = `
type node struct{ next *node }
type Stack struct{ top atomic.Pointer[node]; n atomic.Int64; FIELDS }
func (s *Stack) Push() { TRACE; s.link(new(node)); s.n.Add(1) }
func (s *Stack) link(n *node) { for n.next = s.top.Load(); !s.top.CompareAndSwap(n.next, n); n.next = s.top.Load() {} }
func (s *Stack) Empty() bool { TRACE; if s.top.Load() == nil { return true }; return false }
func (s *Stack) Len() int64 { TRACE; return s.n.Load() }
`
	const want = "Stack(Push Empty Len) retries"
	for _, disguise := range []struct{ name, fields, trace, more string }{
		{name: "none"},
		{name: "fields", fields: "a, b, c, d, e, f, g, h, i, j, k, l string", more: `func (s *Stack) Caption() string { return s.a + s.b }`},
		{name: "I/O beside it", fields: "path string", more: `func (s *Stack) Save() error { return os.Remove(s.path) }`},
		{name: "a trace line", trace: `os.Stderr.WriteString("call")`},
	} {
		src := strings.NewReplacer("FIELDS", disguise.fields, "TRACE", disguise.trace).Replace(stack) + disguise.more
		if got := objectsIn(t, src); got != want {
			t.Errorf("%s: found %q, want %q", disguise.name, got, want)
		}
	}
}

// objectsIn describes the objects of a package as "T(Op Op) retries, U(Op)".
func objectsIn(t *testing.T, src string) string {
	t.Helper()
	var found []string
	for _, o := range object.Find(programtest.Source(t, prelude+src)) {
		var ops []string
		for _, op := range o.Ops {
			ops = append(ops, op.Name())
		}
		text := o.Name + "(" + strings.Join(ops, " ") + ")"
		if o.Retries {
			text += " retries"
		}
		found = append(found, text)
	}
	return strings.Join(found, ", ")
}

func TestEverySiteIsListed(t *testing.T) {
	const src = `
type T struct{ a, b, c, built atomic.Int32; run func(func()); other *U }
type U struct{ taken atomic.Bool }
func New() *T { t := new(T); t.built.CompareAndSwap(0, 1); return t }
func (t *T) A() bool { return t.a.CompareAndSwap(0, 1) }
func (t *T) B() { t.run(t.later) }
func (t *T) later() { if t.b.CompareAndSwap(0, 1) { println() } }
func (t *T) Deep() { t.d1() }
func (t *T) d1() { t.d2() }; func (t *T) d2() { t.d3() }; func (t *T) d3() { t.d4() }; func (t *T) d4() { t.d5() }
func (t *T) d5() { t.d6() }; func (t *T) d6() { t.d7() }
func (t *T) d7() { if t.c.CompareAndSwap(0, 1) { println() } }
func (t *T) Take(u *U) { if u.taken.CompareAndSwap(false, true) { println() } }
func Once() func() bool { var done atomic.Bool; return func() bool { return done.CompareAndSwap(false, true) } }
var ready atomic.Bool
func init() { if ready.CompareAndSwap(false, true) { println() } }
var hook = func(p *int32) { atomic.CompareAndSwapInt32(p, 0, 1) }`
	prog := programtest.Source(t, prelude+src)
	listed := map[int]int{}
	for _, o := range object.Find(prog) {
		for _, site := range o.Sites() {
			listed[prog.Fset.Position(site.Pos).Line]++
		}
	}
	for i, line := range strings.Split(prelude+src, "\n") {
		if want := strings.Count(line, "CompareAndSwap"); listed[i+1] != want {
			t.Errorf("listed %d times, want %d: %s", listed[i+1], want, line)
		}
	}
}
