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

		{"a large struct", `
type Host struct{ a, b, c, d, e, f, g, h, i, j int; high atomic.Int64 }
func (h *Host) Serve() { os.Remove("x"); h.raise(1) }
func (h *Host) Name() int { return h.a }
func (h *Host) High() int64 { return h.high.Load() }
func (h *Host) raise(v int64) { for old := h.high.Load(); old < v && !h.high.CompareAndSwap(old, v); old = h.high.Load() {} }`,
			"Host(High raise) retries"},

		{"a spin on a word that nothing writes", `
type T struct{ ready atomic.Bool }
func (t *T) Await() { for !t.ready.Load() {} }`, "T(Await)"},

		{"a worker that polls a flag", `
type W struct{ stop atomic.Bool }
func (w *W) Run() { for !w.stop.Load() { os.Remove("x") } }
func (w *W) Stop() { w.stop.Store(true) }`, ""},
	} {
		t.Run(test.name, func(t *testing.T) {
			var found []string
			for _, o := range object.Find(programtest.Source(t, prelude+test.src)) {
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
			if got := strings.Join(found, ", "); got != test.want {
				t.Errorf("found %q, want %q", got, test.want)
			}
		})
	}
}
