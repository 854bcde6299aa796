package proof_test

import (
	"cmp"
	"fmt"
	"go/types"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/proof"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

// A sample is a package, and the class that is proved of its type T, whose
// exported methods are the operations, or part of the reason why none is.
type sample struct{ name, want, src string }

// linearizable is what a sample wants if no progress class holds.
const linearizable = "linearizable"

func build(t testing.TB, src string) *program.Program {
	header := "package p;"
	for _, path := range []string{"errors", "fmt", "maps", "math", "math/rand", "runtime", "slices", "strconv", "sync", "sync/atomic", "time", "unsafe"} {
		if regexp.MustCompile(`\b` + path[strings.LastIndex(path, "/")+1:] + `\.`).MatchString(src) {
			header += fmt.Sprintf("import %q;", path)
		}
	}
	return programtest.Source(t, header+src)
}

func subject(prog *program.Program) proof.Subject {
	s := proof.Subject{Type: prog.Types.Scope().Lookup("T").Type().(*types.Named)}
	for sel := range types.NewMethodSet(types.NewPointer(s.Type)).Methods() {
		if method := sel.Obj().(*types.Func); method.Exported() && method.Pkg() == prog.Types {
			s.Ops = append(s.Ops, prog.FuncValue(method.Origin()))
		}
	}
	return s
}

func prove(t *testing.T, src string) (*program.Program, *proof.Result) {
	prog := build(t, src)
	return prog, proof.Prove(prog, subject(prog))
}

func try(t *testing.T, prelude string, samples []sample) {
	for _, s := range samples {
		t.Run(s.name, func(t *testing.T) {
			_, r := prove(t, prelude+"\n"+s.src)
			if r.Stop != nil && (!strings.Contains(s.want, " ") || !strings.Contains(r.Stop.Reason, s.want)) {
				t.Errorf("not proved: %s; want %s", r.Stop.Reason, s.want)
			} else if got := cmp.Or(string(r.Progress), linearizable); r.Stop == nil && got != s.want {
				t.Errorf("proved %s; want %s", got, s.want)
			}
		})
	}
}

const words = `
type T struct { a, b atomic.Int64; on atomic.Bool; limit int64 }
func (t *T) Get() int64 { return t.a.Load() }
func (t *T) Inc() int64 { return t.a.Add(1) }`

func TestOneStep(t *testing.T) {
	try(t, words, []sample{
		{"no loop", "wait-free", `func (t *T) M(x, y int64) bool { return t.a.CompareAndSwap(x, y) }`},
		{"either word", "wait-free", `func (t *T) M(x bool) int64 { if x { return t.a.Swap(0) }; return t.b.Or(1) }`},
		{"both words", "has read a word in another step", `func (t *T) M() int64 { return t.a.Load() + t.b.Load() }; func (t *T) N() { t.b.Add(1) }`},
		{"a word that never changes", "wait-free", `func (t *T) M() int64 { return t.a.Load() + t.b.Load() }`},
		{"two writes", "in a second step", `func (t *T) M() { t.a.Add(1); t.b.Add(1) }`},
		{"two reads", "has read a word in another step", `func (t *T) M() int64 { return t.a.Load() - t.a.Load() }`},
		{"an unused read", "wait-free", `func (t *T) M() int64 { t.a.Load(); return t.a.Add(2) }`},
		{"check then act", "does not validate", `func (t *T) M() { if t.a.Load() < t.limit { t.a.Add(1) } }`},
		{"check then CAS", "wait-free", `func (t *T) M() bool { return t.a.Load() == 0 && t.a.CompareAndSwap(0, 5) }`},
		{"check for another value", "does not validate", `func (t *T) M() { if t.a.Load() == 1 { t.a.CompareAndSwap(0, 5) } }`},
		{"a flag", "wait-free", `func (t *T) M() bool { return !t.on.Load() && t.on.CompareAndSwap(false, true) }; func (t *T) N() { t.on.Store(false) }`},
		{"one try", "does not try again", `func (t *T) M() bool { o := t.a.Load(); return t.a.CompareAndSwap(o, o+1) }`},
		{"a lost update", "does not try again", `func (t *T) M() { o := t.a.Load(); t.a.CompareAndSwap(o, o+1) }`},
		{"a panic that it has alone", "wait-free", `func (t *T) M() { if n := t.a.Add(-1); n < 0 { panic(fmt.Sprint("negative: ", n)) } }`},
		{"a panic between two reads", "has read a word in another step", `func (t *T) M() { if t.a.Load() != 0 { _ = 1 / t.a.Load() } }`},
		{"an index between two reads", "has read a word in another step", `func (t *T) M(s []int) { if t.a.Load() < int64(len(s)) { _ = s[t.a.Load()] } }`},
		{"a recovered panic", "a deferred call", `func (t *T) M(d int64) { ok := false; defer func() { if !ok { recover(); t.b.Add(1) } }(); t.a.Add(1 / d); ok = true }`},
		{"a deferred step", "in a second step", `func (t *T) M() { defer t.b.Add(1); t.a.Add(1) }`},
		{"the clock", "depends on time.Now", `func (t *T) M() { t.a.Store(time.Now().UnixNano()) }`},
		{"a random number", "depends on rand.Int63", `func (t *T) M() { t.a.Store(rand.Int63()) }`},
		{"a callback", "calls a function value", `func (t *T) M(f func()) { if t.a.Add(-1) == 0 { f() } }`},
		{"thousands of steps", "too large", `func (t *T) M() {` + strings.Repeat("t.a.Load();", 2000) + `}`},
		{"millions of paths", "too large", `func (t *T) M(x uint) (n int) {` + strings.Repeat("if x >>= 1; x&1 != 0 { n++ };", 30) + `return }`},
		{"millions of ways to one node", "too large", `type d struct{ l, r *d }; func (t *T) M() *d { n := new(d);` + strings.Repeat("n = &d{n, n};", 40) + `return n }`},
		{"a goroutine", "starts a goroutine", `func (t *T) M() { go t.a.Add(1) }`},
		{"a function that it returns", "lets a function value out", `func (t *T) M() func() { return func() { t.a.Store(t.a.Load()) } }`},
		{"another object", "its caller supplies", `func (t *T) M(u *T) { t.a.Add(u.a.Load()) }`},
		{"a copy", "plainly while", `func (t T) M() int64 { return t.limit }`},
		{"a plain write", "no one mutex", `func (t *T) M() { t.limit = 1 }`},
		{"an address", "lets out the address of a", `func (t *T) M() any { return struct{ p *atomic.Int64 }{&t.a} }`},
		{"an error", "wait-free", `var errFull = errors.New("full"); func (t *T) M() error { if t.a.Add(1) > 9 { return errFull }; return nil }`},
		{"a method that formatting calls", "may call a method", `type s int; func (s) String() string { return "" }; func (t *T) M() string { return fmt.Sprint(s(t.a.Load())) }`},
		{"the caller's buffer", "wait-free", `func (t *T) M(b []byte, out *int64) []byte { *out = t.a.Load(); return strconv.AppendInt(b, 1, 10) }`},
		{"two reads into the caller's memory", "has read a word in another step", `func (t *T) M(x, y *int64) { *x = t.a.Load(); *y = t.a.Load() }`},
	})
}

func TestRetries(t *testing.T) {
	try(t, words, []sample{
		{"reload at the end", "lock-free", `func (t *T) M(d int64) int64 { o := t.a.Load(); n := o * d; for !t.a.CompareAndSwap(o, n) { o = t.a.Load(); n = o * d }; return n }`},
		{"stale new value", "a round that failed", `func (t *T) M(d int64) { o := t.a.Load(); n := o * d; for !t.a.CompareAndSwap(o, n) { o = t.a.Load(); n += d } }`},
		{"new value from before the loop", "does not validate", `func (t *T) M() { n := t.a.Load() + 1; for !t.a.CompareAndSwap(t.a.Load(), n) {} }`},
		{"no reload", linearizable, `func (t *T) M() { o := t.a.Load(); for !t.a.CompareAndSwap(o, o+1) {} }`},
		{"guard only before the loop", "does not validate", `func (t *T) M(v int64) { if t.a.Load() >= v { return }; for !t.a.CompareAndSwap(t.a.Load(), v) {} }`},
		{"guard before and in the loop", "lock-free", `func (t *T) M(v int64) { if t.a.Load() >= v { return }; for { o := t.a.Load(); if v <= o || t.a.CompareAndSwap(o, v) { return } } }`},
		{"back-off", "lock-free", `func (t *T) M() { for i := 0; ; i++ { o := t.a.Load(); if t.a.CompareAndSwap(o, o*2) { return }; if i > 3 { time.Sleep(time.Duration(rand.Int63())) }; for range i { runtime.Gosched() } } }`},
		{"a count of rounds", "a round that failed", `func (t *T) M() int { for i := 0; ; i++ { o := t.a.Load(); if t.a.CompareAndSwap(o, o*2) { return i } } }`},
		{"a store in the millionth round", "a round that failed", `func (t *T) M() { for i := 0; ; i++ { o := t.a.Load(); if i == 1e6 { t.a.Store(o * 2); return }; if t.a.CompareAndSwap(o, o*2) { return } } }`},
		{"an argument that each round changes", "a round that failed", `func (t *T) M(d int64) { for { o := t.a.Load(); d = min(d, o); if t.a.CompareAndSwap(o, o-d) { return } } }`},
		{"two values that rounds exchange", "a round that failed", `func (t *T) M(x, y int64) { for { o := t.a.Load(); if t.a.CompareAndSwap(o, o+x) { return }; x, y = y, x } }`},
		{"an effect in a failed round", "goes round again", `func (t *T) M() { for { o := t.a.Load(); if t.a.CompareAndSwap(o, o*2) { return }; t.b.Add(1) } }`},
		{"an output in a failed round", "a round that failed", `func (t *T) M(n *int) { for { o := t.a.Load(); *n++; if t.a.CompareAndSwap(o, o*2) { return } } }`},
		{"a spin lock", linearizable, `func (t *T) M() { for !t.on.CompareAndSwap(false, true) { runtime.Gosched() } }; func (t *T) N() { t.on.Store(false) }`},
		{"a toggle", "lock-free", `func (t *T) M() bool { for { o := t.on.Load(); if t.on.CompareAndSwap(o, !o) { return o } } }`},
		{"mutual recursion", "lock-free", `func (t *T) M(d int64) (int64, bool) { if o := t.a.Load(); t.a.CompareAndSwap(o, o*d) { return o, true }; return t.again(d) }; func (t *T) again(d int64) (int64, bool) { return t.M(d) }`},
		{"recursion with another argument", "a round that failed", `func (t *T) M(d int64) { if o := t.a.Load(); !t.a.CompareAndSwap(o, o*d) { t.M(d + 1) } }`},
		{"recursion that goes on", "recursively and then", `func (t *T) M() int64 { if o := t.a.Load(); t.a.CompareAndSwap(o, o*2) { return o }; return t.M() + 1 }`},
		{"a generic helper and a closure", "lock-free", `type word[V any] interface { Load() V; CompareAndSwap(V, V) bool }
			func update[V any](w word[V], f func(V) V) { for { if o := w.Load(); w.CompareAndSwap(o, f(o)) { return } } }
			func (t *T) M(d int64) (old int64) { update(&t.a, func(o int64) int64 { old = o; return o * d }); return }`},
		{"a method value", "lock-free", `func (t *T) M() { load := t.a.Load; for { if o := load(); t.a.CompareAndSwap(o, o*2) { return } } }`},
		{"packed halves", "lock-free", `func (t *T) M() int32 { for { o := t.a.Load(); hi, lo := int32(o>>32), uint32(o); if t.a.CompareAndSwap(o, int64(hi+1)<<32|int64(lo)) { return hi } } }`},
		{"a loop that computes", "lock-free", `func (t *T) M(n int) { for { o := t.a.Load(); v := o; for i := 0; i < n; i++ { v *= 3 }; if t.a.CompareAndSwap(o, v) { return } } }`},
		{"a loop that computes from another read", "does not validate", `func (t *T) M(n int) { for { o, x := t.a.Load(), t.a.Load(); v := o; for i := 0; i < n; i++ { if i > 7 { v *= x } }; if t.a.CompareAndSwap(o, v) { return } } }`},
		{"a loop that may not end", linearizable, `func (t *T) M() (n int) { for v := t.a.Load(); v != 1; v = v*3 + 1 { n++ }; return }`},
		{"a counter that passes its limit", linearizable, `func (t *T) M(n uint8) { for i := uint8(0); i <= n; i++ {} }`},
		{"a float that stops growing", linearizable, `func (t *T) M(n float32) { for i := float32(0); i < n; i++ {} }`},
	})
	try(t, "", []sample{
		{"a float by its bits", "lock-free", `type T uint64
			func New(v float64) *T { t := T(math.Float64bits(v)); return &t }
			func (t *T) Get() float64 { return math.Float64frombits(atomic.LoadUint64((*uint64)(t))) }
			func (t *T) Add(d float64) { for { o := t.Get(); if atomic.CompareAndSwapUint64((*uint64)(t), math.Float64bits(o), math.Float64bits(o+d)) { return } } }`},
		{"a float in place", "wait-free", `type T struct{ f float64 }; func (t *T) Swap(v uint64) uint64 { return atomic.SwapUint64((*uint64)(unsafe.Pointer(&t.f)), v) }`},
		{"zeros of both signs", "need not be the same", `type T struct{ v atomic.Value }; func (t *T) M() { for { o := t.v.Load().(float64); if t.v.CompareAndSwap(o, 1/o) { return } } }`},
		{"a value that is made once", "wait-free", `type T struct{ p atomic.Pointer[int] }
			func (t *T) Get() *int { if p := t.p.Load(); p != nil { return p }; t.p.CompareAndSwap(nil, new(int)); return t.p.Load() }`},
		{"a value that is made again", "after it has taken effect", `type T struct{ p atomic.Pointer[int] }; func (t *T) Drop() { t.p.Store(nil) }
			func (t *T) Get() *int { if p := t.p.Load(); p != nil { return p }; t.p.CompareAndSwap(nil, new(int)); return t.p.Load() }`},
		{"a word behind a flag that stays set", "wait-free", `type T struct{ on atomic.Bool; n atomic.Int64 }
			func (t *T) Start() { t.on.CompareAndSwap(false, true) }; func (t *T) Count() { if t.on.Load() { t.n.Add(1) } }`},
		{"a word behind a flag that may be set", "no step validates", `type T struct{ off atomic.Bool; n atomic.Int64 }
			func (t *T) Stop() { t.off.CompareAndSwap(false, true) }; func (t *T) Count() { if !t.off.Load() { t.n.Add(1) } }`},
		{"elements that may be one", "in a second step", `type T struct{ w [4]atomic.Int64 }; func (t *T) M(i, j int) { t.w[i].Store(1); t.w[j].Store(2) }`},
		{"another element", "no step validates", `type T struct{ w [4]atomic.Int64 }; func (t *T) M(i, j int) { for { if o := t.w[i].Load(); t.w[j].CompareAndSwap(t.w[j].Load(), o) { return } } }`},
		{"a promoted method", "wait-free", `type in struct{ n atomic.Int64 }; func (i *in) Inc() { i.n.Add(1) }; type T struct{ in }; func (t *T) Get() int64 { return t.n.Load() }`},
		{"a promoted method's word", "has read a word in another step", `type in struct{ n atomic.Int64 }; func (i *in) Inc() { i.n.Add(1) }; type T struct{ in }; func (t *T) Get() int64 { return t.n.Load() - t.n.Load() }`},
		{"a word by two ways", "has read a word in another step", `type host struct{ t T }; type T struct{ n atomic.Int64; h *host }
			func (t *T) Inc() { t.h.t.n.Add(1) }; func (t *T) Get() int64 { return t.n.Load() - t.n.Load() }`},
	})
}

func TestMutexes(t *testing.T) {
	try(t, `type T struct { mu, other sync.RWMutex; a, b atomic.Int64; n int }
		func (t *T) Get() int64 { return t.a.Load() }
		func (t *T) Double() { t.mu.Lock(); defer t.mu.Unlock(); t.n++; t.a.Store(t.a.Load() * 2) }`, []sample{
		{"a section", "deadlock-free", `func (t *T) M() (int, int64) { t.mu.RLock(); defer t.mu.RUnlock(); return t.n, t.a.Load() }`},
		{"a double check", "deadlock-free", `func (t *T) M() int64 { if v := t.a.Load(); v != 0 { return v }; t.mu.Lock(); defer t.mu.Unlock(); if v := t.a.Load(); v != 0 { return v }; t.a.Store(7); return 7 }`},
		{"a single check", "does not validate", `func (t *T) M() { if t.a.Load() != 0 { return }; t.mu.Lock(); defer t.mu.Unlock(); t.a.Store(7) }`},
		{"a writer without it", "does not validate", `func (t *T) M() { t.a.Add(1) }`},
		{"a writer under another", "does not validate", `func (t *T) M() { t.other.Lock(); t.a.Add(1); t.other.Unlock() }`},
		{"a writer under a read lock", "does not validate", `func (t *T) M() { t.mu.RLock(); t.a.Add(1); t.mu.RUnlock() }`},
		{"a plain reader without it", "no one mutex", `func (t *T) M() int { return t.n }`},
		{"a value in passing", "in a second step", `func (t *T) M() { t.mu.Lock(); t.a.Store(-1); t.a.Store(1); t.mu.Unlock() }`},
		{"two words that readers see", "in a second step", `func (t *T) M() { t.mu.Lock(); t.a.Store(1); t.b.Store(1); t.mu.Unlock() }; func (t *T) N() int64 { return t.b.Load() }`},
		{"a second word that they do not", "deadlock-free", `func (t *T) M() { t.mu.Lock(); t.a.Store(t.b.Add(1)); t.mu.Unlock() }`},
		{"two sections", "as no call does", `func (t *T) M() { t.mu.Lock(); n := t.n; t.mu.Unlock(); t.mu.Lock(); t.n = n + 1; t.mu.Unlock() }`},
		{"two locks", "while it holds another", `func (t *T) M() { t.mu.Lock(); t.other.Lock(); t.other.Unlock(); t.mu.Unlock() }`},
		{"no unlock", "with a mutex locked", `func (t *T) M(x bool) { t.mu.Lock(); if x { t.mu.Unlock() } }`},
		{"a wait inside", linearizable, `func (t *T) M() { t.mu.Lock(); for t.b.Load() == 0 {}; t.mu.Unlock() }; func (t *T) N() { t.b.Store(1) }`},
		{"a holder outside", linearizable, `func hold(t *T) { t.mu.Lock(); select {} }`},
		{"an unlock outside", "unlocks mu", `func free(t *T) { t.mu.Unlock() }`},
		{"one word for every mutex", "does not validate", `var all atomic.Int64; func (t *T) M() { t.mu.Lock(); all.Store(all.Load() + 1); t.mu.Unlock() }`},
	})
}

const snapshots = `
type state struct { n int; list []int; index map[int]int; Label string }
type T struct{ cur atomic.Pointer[state] }
func New() *T { t := new(T); t.cur.Store(&state{list: make([]int, 1), index: map[int]int{}}); return t }
func (t *T) Get(i int) (int, string) { s := t.cur.Load(); return s.n + s.list[i] + s.index[i], s.Label }
func (t *T) Bump() { t.edit(func(s *state) { s.n++ }) }
func (t *T) edit(f func(*state)) { for { old := t.cur.Load(); s := *old; f(&s); if t.cur.CompareAndSwap(old, &s) { return } } }`

func TestSnapshots(t *testing.T) {
	try(t, snapshots, []sample{
		{"a field", "lock-free", ``},
		{"a clone", "lock-free", `func (t *T) M(v int) { t.edit(func(s *state) { s.list = append(slices.Clone(s.list), v); slices.Sort(s.list) }) }`},
		{"a clipped slice", "lock-free", `func (t *T) M(v int) { t.edit(func(s *state) { s.list = append(s.list[:len(s.list):len(s.list)], v) }) }`},
		{"a clipped slice that may not grow", "spare capacity", `func (t *T) M(v []int) { t.edit(func(s *state) { s.list = append(slices.Clip(s.list), v...); s.list[0] = 1 }) }`},
		{"a filter", "lock-free", `func (t *T) M(v int) { t.edit(func(s *state) { var l []int; for _, x := range s.list { if x != v { l = append(l, x) } }; s.list = l }) }`},
		{"a filter in place", "spare capacity", `func (t *T) M(v int) { t.edit(func(s *state) { l := s.list[:0]; for _, x := range s.list { if x != v { l = append(l, x) } }; s.list = l }) }`},
		{"a slice that a late iteration shares", "spare capacity", `func (t *T) M(n int) { t.edit(func(s *state) { var l []int; for i := range n { l = append(l, i); if i == 99 { l = s.list } }; s.list = l }) }`},
		{"a copied map", "lock-free", `func (t *T) M(v int) { t.edit(func(s *state) { m := make(map[int]int); for k, x := range s.index { m[k] = x }; m[v]++; s.index = m }) }`},
		{"a shallow copy", "other calls may read", `func (t *T) M(v int) { t.edit(func(s *state) { s.index[v]++ }) }`},
		{"a map from before the loop", "a round that failed", `func (t *T) M() { m := map[int]int{}; t.edit(func(s *state) { maps.Copy(m, s.index); s.index = m }) }`},
		{"a write after publishing", "that it has published", `func (t *T) M() { s := new(state); t.cur.Store(s); s.n = 1 }`},
		{"a write within what it has published", "that it has published", `func (t *T) M() { l := []int{1}; t.cur.Store(&state{list: l}); l[0] = 2 }`},
		{"a write to what it has replaced", "other calls may read", `func (t *T) M() { t.cur.Swap(new(state)).n = 0 }`},
		{"the caller's slice", "its caller can still write", `func (t *T) M(l []int) { t.cur.Store(&state{list: l}) }`},
		{"a copy of the caller's slice", "lock-free", `func (t *T) M(l []int) { t.cur.Store(&state{list: append([]int(nil), l...)}) }`},
		{"its slice", "hands out a reference", `func (t *T) M() []int { return t.cur.Load().list[1:] }; func (t *T) N() { t.cur.Store(new(state)) }`},
		{"its slice in an interface", "hands out a reference", `func (t *T) M() []any { return []any{t.cur.Load().list} }`},
		{"its slice as it publishes it", "hands out a reference", `func (t *T) M() []int { l := []int{1}; t.cur.Store(&state{list: l}); return l }`},
		{"its slice through an argument", "hands out a reference", `func (t *T) M(out *[]int) { *out = t.cur.Load().list }`},
		{"a copy of its slice", "lock-free", `func (t *T) M() []int { return slices.Clone(t.cur.Load().list) }`},
		{"a snapshot with an exported field", "hands out a reference", `func (t *T) M() *state { return t.cur.Load() }`},
		{"a write through an argument", "writes through an argument", `func (t *T) M(s *state) { s.n++ }`},
		{"a reader outside", "lock-free", `func sum(t *T) (n int) { for _, x := range t.cur.Load().list { n += x }; return }`},
		{"a writer outside", "writes what it finds in cur", `func zero(t *T) { t.cur.Load().n = 0 }`},
		{"a writer of elements outside", "writes what it finds in cur", `func zero(t *T) { first(t.cur.Load().list) }; func first(l []int) { l[0] = 0 }`},
	})
}

func TestRestOfPackage(t *testing.T) {
	try(t, words+`; func (t *T) Full() bool { return t.a.Load() >= t.limit }`, []sample{
		{"a node that is changed later", "writes v", `type node struct{ v int }; var top atomic.Pointer[node]
			func (t *T) M(n *node) int { return top.Swap(n).v }; func client(t *T) { n := &node{1}; t.M(n); n.v = 2 }`},
		{"a constructor", "wait-free", `func New(n int64) *T { t := &T{}; t.init(n); t.a.Store(1); go t.Inc(); return t }; func (t *T) init(n int64) { t.limit = n }`},
		{"a constructor that shares it first", "writes limit", `func New(n int64) *T { t := &T{}; go t.Full(); t.limit = n; return t }`},
		{"a helper that shares it first", "writes limit", `var all []*T; func keep(t *T) { all = append(all, t) }; func New() *T { t := &T{}; keep(t); t.limit = 1; return t }`},
		{"set-up that comes again", "writes limit", `func New() *T { t := &T{}; t.init(); return t }; func (t *T) init() { t.limit++ }; func Again(t *T) { t.init() }`},
		{"an atomic reader", "wait-free", `func show(t *T) int64 { return t.a.Load() + t.limit }`},
		{"an atomic writer", "writes a", `func halve(t *T) { t.a.Store(t.a.Load() / 2) }`},
		{"a helper of both", "writes a", `func (t *T) M() { t.set(0) }; func (t *T) set(v int64) { t.a.Store(v) }; func halve(t *T) { t.set(t.Get() / 2) }`},
		{"an address", "lets out the address of a", `var p *atomic.Int64; func New() *T { t := &T{}; p = &t.a; return t }`},
		{"an assignment", "overwrites a", `type host struct{ t T }; func reset(h *host) { *h = host{} }`},
		{"a twin type", "converts the struct", `type twin struct { a, b atomic.Int64; on atomic.Bool; limit int64 }; func reset(t *T) { (*twin)(t).a.Store(0) }`},
		{"a variable that is set once", "wait-free", `var step int64 = 2; func (t *T) M() { t.a.Add(step) }`},
		{"a variable that changes", "writes step", `var step int64 = 2; func (t *T) M() { t.a.Add(step) }; func Faster() { step++ }`},
	})
	try(t, "", []sample{
		{"an exported word", "is exported", `type T struct{ N atomic.Int64 }; func (t *T) Inc() { t.N.Add(1) }`},
		{"an embedded word", "is exported", `type T struct{ atomic.Int64 }; func (t *T) Inc() { t.Add(1) }`},
		{"exported words", "is exported", `type T struct{ W []atomic.Int64 }; func (t *T) Inc(i int) { t.W[i].Add(1) }`},
		{"a plain reader", "plainly reads n", `type T struct{ n int64 }; func (t *T) Inc() { atomic.AddInt64(&t.n, 1) }; func show(t *T) int64 { return t.n }`},
		{"a plain reader of an element", "plainly reads w", `type T struct{ w []int64 }; func (t *T) Inc() { atomic.AddInt64(&t.w[0], 1) }; func show(t *T) int64 { return t.w[0] }`},
		{"its own word", "wait-free", `type T struct{ p *atomic.Int64 }; func New() *T { return &T{new(atomic.Int64)} }; func (t *T) Inc() { t.p.Add(1) }`},
		{"a word from the caller", "others may hold", `type T struct{ p *atomic.Int64 }; func New(p *atomic.Int64) *T { return &T{p} }; func (t *T) Inc() { t.p.Add(1) }`},
		{"a word that the constructor also returns", "others may hold", `type T struct{ p *int64 }; func New() (*T, *int64) { p := new(int64); return &T{p}, p }; func (t *T) Inc() { atomic.AddInt64(t.p, 1) }`},
		{"a number that is reset", "writes its", `type T int64; func (t *T) Inc() { atomic.AddInt64((*int64)(t), 1) }; func reset(t *T) { *t = 0 }`},
		{"a map in a Value", "deadlock-free", `type T struct{ mu sync.Mutex; v atomic.Value }
			func (t *T) Get(k int) any { m, _ := t.v.Load().(map[int]any); return m[k] }
			func (t *T) Put(k int, v any) { t.mu.Lock(); defer t.mu.Unlock(); m, _ := t.v.Load().(map[int]any); n := map[int]any{k: v}; maps.Copy(n, m); t.v.Store(n) }`},
		{"the Value itself", "hands out a reference", `type T struct{ v atomic.Value }
			func (t *T) Get(k int) int { return t.v.Load().(map[int]int)[k] }
			func (t *T) Reset() { t.v.Store(map[int]int{}) }
			func (t *T) All() any { return t.v.Load() }`},
	})
}

const queue = `
type node struct { v int; next atomic.Pointer[node] }
type T struct{ head, tail atomic.Pointer[node] }
func New() *T { t, n := new(T), new(node); t.head.Store(n); t.tail.Store(n); return t }
func (t *T) Put(v int) {
	n := &node{v: v}
	for {
		last := t.tail.Load()
		if next := last.next.Load(); next != nil {
			t.tail.CompareAndSwap(last, next)
		} else if last.next.CompareAndSwap(nil, n) {
			t.tail.CompareAndSwap(last, n)
			return
		}
	}
}
func (t *T) Take() int {
	for {
		first, last := t.head.Load(), t.tail.Load()
		next := first.next.Load()
		if first == last {
			if next == nil { return 0 }
			t.tail.CompareAndSwap(first, next)
		} else if v := next.v; t.head.CompareAndSwap(first, next) {
			return v
		}
	}
}`

func TestHelping(t *testing.T) {
	changed := func(old, new string) string {
		if !strings.Contains(queue, old) {
			t.Fatalf("the queue has no %q", old)
		}
		return strings.Replace(queue, old, new, 1)
	}
	try(t, "", []sample{
		{"Michael and Scott", "lock-free", queue},
		{"no help", linearizable, changed("t.tail.CompareAndSwap(last, next)", "")},
		{"a stored tail", "does not just move tail", changed("t.tail.CompareAndSwap(last, n)", "t.tail.Store(n)")},
		{"a stored head", "does not just move head", changed("t.head.CompareAndSwap(first, next) {", "t.head.Swap(next) != nil {")},
		{"a link over another", "at the end of the list", changed("CompareAndSwap(nil, n)", "CompareAndSwap(last.next.Load(), n)")},
		{"empty while the tail lags", "in another step", changed("if next == nil { return 0 }", "return 0")},
		{"the tail read first", "in another step", changed("first, last := t.head.Load(), t.tail.Load()", "last, first := t.tail.Load(), t.head.Load()")},
		{"a value that is cleared", "other calls may read", changed("return v\n", "next.v = 0; return v\n")},
		{"a link that is cleared", "at the end of the list", changed("return v\n", "first.next.Store(nil); return v\n")},
		{"two first nodes", "start the list", changed("t.tail.Store(n)", "t.tail.Store(new(node))")},
		{"a first node with a link", "start the list", changed("return t }", "n.next.Store(n); return t }")},
		{"a look at the tail", "in another step", queue + `; func (t *T) Last() int { return t.tail.Load().v }`},
		{"a point in another call", "in another step", queue + `; func (t *T) Empty() bool { return t.head.Load().next.Load() == nil }`},
		{"a look past the head", "in another step", queue + `; func (t *T) Peek() int { if n := t.head.Load().next.Load(); n != nil && n.next.Load() == nil { return n.v }; return 0 }`},
	})
}

func TestAWordThatIsPassedIn(t *testing.T) {
	for body, want := range map[string]bool{
		`for { if o := p.Load(); v <= o || p.CompareAndSwap(o, v) { return o } }`: true,
		`p.CompareAndSwap(0, 1); return p.Load()`:                                 false, // the caller may clear it between the two
	} {
		prog := build(t, "func f(p *atomic.Int64, v int64) int64 { "+body+" }")
		f := prog.SSA.Func("f")
		if r := proof.Prove(prog, proof.Subject{Shared: f.Params[0].Type(), Ops: []*ssa.Function{f}}); (r.Stop == nil) != want {
			t.Errorf("%s: stopped at %+v", body, r.Stop)
		}
	}
}

func TestPoints(t *testing.T) {
	prog, r := prove(t, `type T struct{ mu sync.Mutex; n int; a atomic.Int64 }
		func (t *T) Raise(v int64) {
			for v > t.a.Load() {
				if o := t.a.Load(); v <= o ||
					t.a.CompareAndSwap(o, v) { return }
			}
		}
		func (t *T) Count() { t.mu.Lock()
			t.n++; t.mu.Unlock() }`)
	if r.Stop != nil {
		t.Fatal(r.Stop.Reason)
	}
	var got []string
	for fn, m := range r.Methods {
		for _, p := range m.Points {
			got = append(got, describe(prog, fn, m, p))
		}
	}
	slices.Sort(got)
	want := []string{"Count deadlock-free lock:8", "Raise lock-free cas:5 writes", "Raise lock-free load:3", "Raise lock-free load:4"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func describe(prog *program.Program, fn *ssa.Function, m *proof.Method, p proof.Point) string {
	text := fmt.Sprintf("%s %s %s:%d", fn.Name(), m.Progress, p.Kind, prog.Fset.Position(p.Path[0]).Line)
	if p.Writes {
		text += " writes"
	}
	return text
}

func TestStopAimsAtTheRareBranch(t *testing.T) {
	prog, r := prove(t, `type T struct{ a atomic.Int64 }
		func (t *T) Add(name string, n int64) {
			if len(name) > 63 && n%4096 == 0 {
				t.a.Store(t.a.Load() + n)
				return
			}
			t.a.Add(n)
		}`)
	if r.Stop == nil {
		t.Fatal("proved")
	}
	got := fmt.Sprint(r.Stop.Op.Name(), " ", prog.Fset.Position(r.Stop.Pos).Line, ":")
	for _, aim := range r.Stop.Aims {
		got += fmt.Sprintf(" %s=%d", aim.Param.Name(), aim.Value)
	}
	if want := "Add 4: n=4096 name=64"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
