package check_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

var programs = flag.Int("programs", 60, "how many random programs to compare")

// statements are what random methods are made of. Each may set the result r;
// @ stands for one of two words and # for a small number.
var statements = []string{
	`r += int(t.@.Load())`,
	`t.@.Store(#)`,
	`r += int(t.@.Swap(#))`,
	`if t.@.CompareAndSwap(#, #) { r++ }`,
	`t.@.Store((t.@.Load() + 1) % 3)`,
	`for { old := t.a.Load(); if t.a.CompareAndSwap(old, (old+1)%3) { r += int(old); break } }`,
	`{ old := t.b.Load(); for !t.b.CompareAndSwap(old, (old+1)%3) {} }`,
	`for t.@.Load() == 1 { runtime.Gosched() }`,
	`for !t.lock.CompareAndSwap(false, true) {}; t.x = (t.x + 1) % 3; r += t.x; t.lock.Store(false)`,
	`t.mu.Lock(); t.y = (t.y + 1) % 3; r += t.y; t.mu.Unlock()`,
	`if t.@.Load() == 2 { r += t.y }`,
	`{ n := &node{v: v}; for { n.next = t.top.Load(); if t.top.CompareAndSwap(n.next, n) { break } } }`,
	`{ n := &node{next: t.top.Load()}; t.top.Store(n); n.v = v }`,
	`for n := t.top.Load(); n != nil; n = t.top.Load() { if t.top.CompareAndSwap(n, n.next) { return n.v } }`,
	`if n := t.top.Load(); n != nil { t.top.Store(n.next); return n.v }`,
	`if t.top.Load() != nil { return t.top.Load().v }`,
	`t.big[#].Store(int64(v))`,
	`if w := t.big[#].Swap(0); w != 0 { return int(w) }`,
	`select { case t.c <- v: default: r++ }`,
	`select { case w := <-t.c: return w; default: }`,
}

func randomProgram(r *rand.Rand) string {
	var src strings.Builder
	src.WriteString(`
type node struct { v int; next *node }

//casvet:check
//casvet:consistency linearizable
type T struct {
	a, b atomic.Int32
	lock atomic.Bool
	mu   sync.Mutex
	x, y int
	top  atomic.Pointer[node]
	big  [40]atomic.Int64
	c    chan int
}

func New() *T { return &T{c: make(chan int, 1)} }
`)
	for method := range 2 + r.IntN(2) {
		fmt.Fprintf(&src, "\nfunc (t *T) M%d(v int) (r int) {\n", method)
		for range 1 + r.IntN(2) {
			statement := statements[r.IntN(len(statements))]
			for strings.ContainsAny(statement, "@#") {
				statement = strings.Replace(statement, "@", []string{"a", "b"}[r.IntN(2)], 1)
				statement = strings.Replace(statement, "#", fmt.Sprint(r.IntN(3)), 1)
			}
			fmt.Fprintf(&src, "\t%s\n", statement)
		}
		src.WriteString("\treturn r\n}\n")
	}
	return src.String()
}

// outcome is what no reduction may change.
func outcome(v *check.Verdict) string {
	text := fmt.Sprint(v.Status, " ", v.Consistency, " ", v.Progress, " finding:", v.First() != nil)
	for i := range len(v.Methods) {
		text += fmt.Sprint(" ", v.Methods[fmt.Sprint("M", i)].Progress)
	}
	return text
}

func TestReductionsKeepEveryVerdict(t *testing.T) {
	variants := []machine.Reductions{
		{NoMerging: true}, {NoLiveness: true}, {NoFreezing: true}, {NoSymmetry: true}, {NoRenumbering: true}, {NoDominance: true},
		{NoMerging: true, NoLiveness: true, NoFreezing: true, NoSymmetry: true, NoRenumbering: true, NoDominance: true},
	}
	bounds := []settings.Settings{{Threads: 2, Ops: 2}, {Threads: 3, Ops: 1}, {Threads: 2, Ops: 2, StrongFairness: true}}
	seen := map[string]bool{}
	for seed := range *programs {
		src := randomProgram(rand.New(rand.NewPCG(uint64(seed), 7)))
		input := inputs(t, programtest.Source(t, prelude+src), "T")
		s := bounds[seed%len(bounds)]
		s.Grade, s.Workers = true, 1
		reduced := check.Object(input(), s)
		seen[string(reduced.Consistency)], seen[string(reduced.Progress)], seen[checkOf(reduced)] = true, true, true
		for _, reductions := range []machine.Reductions{variants[seed/len(bounds)%len(variants)], variants[len(variants)-1]} {
			in := input()
			in.Reductions, in.Unguided = reductions, true
			if got, want := outcome(reduced), outcome(check.Object(in, s)); got != want {
				t.Errorf("seed %d: reduced gives\n\t%s\nbut %+v gives\n\t%s\n%s", seed, got, reductions, want, src)
			}
		}
	}
	for _, want := range []string{"linearizable", "none", "wait-free", "lock-free", "deadlock-free", "", "caslinear", "casprogress", "casrace"} {
		if !seen[want] {
			t.Errorf("no random program gave %q, so the comparison does not cover it", want)
		}
	}
}

// Statements for an object with workers of its own: what its methods do, and what the workers do with a job.
var (
	requests = []string{
		`select { case t.jobs <- 1: default: r++ }`,
		`if t.on.CompareAndSwap(false, true) { go func() { t.job(); t.on.Store(false) }() }`,
		`t.n.Store(1); select { case t.jobs <- 1: default: }`,
		`r += int(t.n.Load())`,
		`r += int(t.done.Load())`,
		`if t.n.Load() == 0 { t.n.Store(1); t.jobs <- 1 }`,
	}
	jobs = []string{
		`t.done.Store((t.done.Load() + 1) % 3)`,
		`if t.n.Swap(0) == 1 { t.done.Store(1) }`,
		`if n := t.n.Load(); n > 0 { t.done.Store(n); t.n.Store(0) }`,
		`t.mu.Lock(); t.done.Store(1 - t.done.Load()); t.mu.Unlock()`,
	}
)

func randomWorkers(r *rand.Rand) string {
	src := fmt.Sprintf(`
//casvet:check
//casvet:consistency linearizable
type T struct {
	n, done atomic.Int32
	on      atomic.Bool
	mu      sync.Mutex
	jobs    chan int
}

func New() *T {
	t := &T{jobs: make(chan int, 1)}
	for range %d {
		go func() { for range t.jobs { t.job() } }()
	}
	return t
}

func (t *T) job() { %s }

func (t *T) M2() int32 { return t.done.Load() }
`, 1+r.IntN(2), jobs[r.IntN(len(jobs))])
	for method := range 2 {
		src += fmt.Sprintf("\nfunc (t *T) M%d() (r int) {\n\t%s\n\treturn r\n}\n", method, requests[r.IntN(len(requests))])
	}
	return src
}

func TestReductionsKeepTheVerdictOnWorkers(t *testing.T) {
	seen, saved := map[string]bool{}, 0
	for seed := range *programs / 2 {
		src := randomWorkers(rand.New(rand.NewPCG(uint64(seed), 11)))
		input, s := inputs(t, programtest.Source(t, prelude+src), "T"), settings.Settings{Threads: 2, Ops: 2, Workers: 1}
		in := input()
		in.Reductions = machine.Reductions{NoSymmetry: true, NoDominance: true, NoSequels: true}
		reduced, whole := check.Object(input(), s), check.Object(in, s)
		if reduced.Status != whole.Status || (reduced.First() == nil) != (whole.First() == nil) {
			t.Errorf("seed %d: reduced gives\n\t%s\nand not\n\t%s\n%s", seed, outcome(reduced), outcome(whole), src)
		}
		seen[checkOf(reduced)], saved = true, saved+whole.States-reduced.States
	}
	if !seen[""] || !seen["caslinear"] && !seen["casmissing"] || saved <= 0 {
		t.Errorf("the programs gave %v and saved %d states, so the comparison shows nothing", seen, saved)
	}
}

func TestWorkersDoNotChangeTheVerdict(t *testing.T) {
	for _, name := range []string{"classic/msqueue", "classic/treiber_syncpool", "field/routetable_b"} {
		input := inputs(t, programtest.Load(t, "../../../testdata/corpus", "./"+name)[0], "")
		one := check.Object(input(), settings.Settings{Workers: 1, Budget: 30_000})
		many := check.Object(input(), settings.Settings{Workers: 5, Budget: 30_000})
		// Each Input has a harness of its own, and the size of a state depends on which worker numbered its monitor.
		one.Bytes, many.Bytes = 0, 0
		if !reflect.DeepEqual(one, many) {
			t.Errorf("%s: one worker gives %+v, five give %+v", name, one, many)
		}
	}
}
