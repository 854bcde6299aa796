package abamodel_test

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/abamodel"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const prelude = `package p
import ("sync"; "sync/atomic"; "unsafe")
type node struct { next atomic.Pointer[node]; value int }
var (
	top, free atomic.Pointer[node]
	raw unsafe.Pointer
	word atomic.Uint64
	small atomic.Uint32
	links [8]atomic.Uint32
	pool sync.Pool
	spare []*node
	returns chan *node
)
func push(n *node) { old := top.Load(); n.next.Store(old); top.CompareAndSwap(old, n) }
func pop() *node {
	old := top.Load()
	if top.CompareAndSwap(old, old.next.Load()) { return old }
	return nil
}
`

func TestClasses(t *testing.T) {
	tests := []struct {
		name, code string
		class      abamodel.Class
		exposed    bool
		tagBits    int
	}{
		{"fresh", `func A() { push(new(node)) }; func B() int { return pop().value }`, abamodel.FreshNode, false, 0},
		{"pool", `func A() { push(pool.Get().(*node)) }; func B() { pool.Put(pop()) }`, abamodel.RecycledNode, true, 0},
		{"pool of unpublished nodes", `func A() { n := pool.Get().(*node); if !top.CompareAndSwap(nil, n) { pool.Put(n) } }`, abamodel.FreshNode, false, 0},
		{"method value", `var put = pool.Put; func B() { put(pop()) }`, abamodel.RecycledNode, true, 0},
		{"allocator", `var heap interface{ Free(*node) }; func B() { heap.Free(pop()) }`, abamodel.RecycledNode, true, 0},
		{"callback on the value", `func B(f func(int)) { f(pop().value) }`, abamodel.FreshNode, false, 0},
		{"free list", `func B() { n := pop(); free.CompareAndSwap(free.Load(), n) }`, abamodel.RecycledNode, true, 0},
		{"slice", `func B() { spare = append(spare, pop()) }`, abamodel.RecycledNode, true, 0},
		{"slice of items", `func B() (out []int) { n := pop(); return append(out, n.value) }`, abamodel.FreshNode, false, 0},
		{"slab", `var slab []node; func A(i int) { atomic.CompareAndSwapPointer(&raw, atomic.LoadPointer(&raw), unsafe.Pointer(&slab[i])) }`, abamodel.RecycledNode, true, 0},
		{"field of a new value", `func A() { w := new(struct{ n node }); push(&w.n) }`, abamodel.FreshNode, false, 0},
		{"channel", `func B() { select { case returns <- pop(): default: } }`, abamodel.RecycledNode, true, 0},
		{"caller's node", `func A(n *node) { push(n) }; func B() *node { return pop() }`, abamodel.RecycledNode, true, 0},
		{"unsafe", `func B() {
			old := atomic.LoadPointer(&raw)
			if atomic.CompareAndSwapPointer(&raw, old, unsafe.Pointer((*node)(old).next.Load())) { pool.Put((*node)(old)) }
		}`, abamodel.RecycledNode, true, 0},
		{"counter", `func A() { w := word.Load(); word.CompareAndSwap(w, w+1) }; func B() { word.Add(2) }`, abamodel.Monotone, false, 0},
		{"maximum", `func A(v uint64) { if w := word.Load(); v > w { word.CompareAndSwap(w, v) } }`, abamodel.Monotone, false, 0},
		{"up and down", `func A() { w := small.Load(); small.CompareAndSwap(w, w+1) }; func B() { small.Add(^uint32(0)) }`, abamodel.Plain, true, 0},
		{"set once", `func A() { small.CompareAndSwap(0, 1) }; func B() { small.Store(2) }`, abamodel.Flag, false, 0},
		{"lock", `func A() { small.CompareAndSwap(0, 1) }; func B() { small.Store(0) }`, abamodel.Flag, true, 0},
		{"index", `func A() { i := small.Load(); small.CompareAndSwap(i, links[i].Load()) }`, abamodel.Index, true, 0},
		{"wide tag", `func A(i uint32) { w := word.Load(); word.CompareAndSwap(w, (w>>32+1)<<32|uint64(i)) }`, abamodel.Tagged, false, 32},
		{"tag by type", `func pack(tag uint16, i uint32) uint64 { return uint64(i)<<16 | uint64(tag) }
			func A(i uint32) { w := word.Load(); word.CompareAndSwap(w, pack(uint16(w)+1, i)) }`, abamodel.Tagged, true, 16},
		{"tag in place", `func A(i uint32) { w := small.Load(); small.CompareAndSwap(w, (w+1<<24)&^(1<<24-1)|i) }`, abamodel.Tagged, true, 8},
		{"tag not always raised", `func A(i uint64) { w := word.Load(); word.CompareAndSwap(w, (w>>32+1)<<32|i) }
			func B(i uint64) { word.Store(i) }`, abamodel.Plain, true, 0},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			prog := programtest.Source(t, prelude+test.code)
			methods := slices.DeleteFunc(slices.Clone(prog.Functions()), func(fn *ssa.Function) bool { return len(fn.Name()) > 1 })
			sites := abamodel.Sites(prog, methods)
			if len(sites) == 0 {
				t.Fatal("no site")
			}
			for _, s := range sites {
				if s.Class != test.class || s.Exposed != test.exposed || s.TagBits != test.tagBits {
					t.Errorf("got %+v, want %s, exposed %v, %d tag bits", s, test.class, test.exposed, test.tagBits)
				}
				if narrow := s.Class == abamodel.Tagged && s.Exposed; (s.Note != "") != narrow || (s.Remedy != "") != s.Exposed {
					t.Errorf("note %q and remedy %q do not suit %+v", s.Note, s.Remedy, s)
				}
			}
		})
	}
}

func TestNamesTheRecyclingLine(t *testing.T) {
	prog := programtest.Load(t, "../testdata/corpus", "./classic/treiber_freelist")[0]
	sites := abamodel.Sites(prog, slices.DeleteFunc(slices.Clone(prog.Functions()), func(fn *ssa.Function) bool {
		return !strings.HasPrefix(fn.Name(), "P")
	}))
	pop := sites[1]
	line := func(s abamodel.Site) [2]int {
		return [2]int{prog.Fset.Position(s.Pos).Line, prog.Fset.Position(s.Recycled).Line}
	}
	if line(pop) != [2]int{40, 41} || pop.Word != "top" || !pop.Retry || !slices.Equal(pop.Through, []string{"top.next"}) {
		t.Errorf("got %+v at lines %v", pop, line(pop))
	}
}

func TestRetry(t *testing.T) {
	for code, want := range map[string]bool{
		`for !small.CompareAndSwap(0, 1) {}`:                                         true,
		`for i := range links { if links[i].CompareAndSwap(0, 1) { return } }`:       true,
		`for i := range links { for !links[i].CompareAndSwap(0, 1) {} }`:             true,
		`for i := range links { if links[i].CompareAndSwap(0, 1) { small.Add(1) } }`: false,
	} {
		prog := programtest.Source(t, prelude+"func A() {"+code+"}")
		sites := abamodel.Sites(prog, []*ssa.Function{prog.SSA.Func("A")})
		if len(sites) != 1 || sites[0].Retry != want {
			t.Errorf("%s: got %+v, want retry %v", code, sites, want)
		}
	}
}
