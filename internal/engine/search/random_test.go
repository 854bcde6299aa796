package search_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/engine/enginetest"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
)

var programs = flag.Int("programs", 90, "how many random programs to compare")

// statements are what random methods are made of. @ stands for one of three words and # for a small number.
var statements = []string{
	`r += int(t.@.Load())`,
	`t.@.Load()`,
	`t.@.Store(#)`,
	`r += int(t.@.Swap(#))`,
	`if t.@.CompareAndSwap(#, #) { r++ }`,
	`for { old := t.a.Load(); if t.a.CompareAndSwap(old, (old+1)%3) { break } }`,
	`for t.@.Load() == 1 { runtime.Gosched() }`,
	`for !t.lock.CompareAndSwap(false, true) {}; t.x = (t.x + 1) % 2; t.lock.Store(false)`,
	`t.mu[#].Lock(); t.@.Load(); t.mu[#].Unlock()`,
	`for i := range 3 { t.mu[i].Lock(); r += t.y[i]; t.mu[i].Unlock() }`,
	`t.mu[1].Lock(); t.y[1] = #; t.mu[1].Unlock()`,
	`t.mu[0].Lock(); t.@.Store(#); t.mu[0].Unlock()`,
	`t.mu[0].Lock(); t.mu[2].Lock(); t.mu[2].Unlock(); t.mu[0].Unlock()`,
	`t.mu[2].Lock(); t.mu[0].Lock(); t.mu[0].Unlock(); t.mu[2].Unlock()`,
	`if t.mu[1].TryLock() { t.mu[1].Unlock() } else { r++ }`,
	`if t.@.Load() != 0 { r += t.y[1] + t.x }`,
	`if t.@.Load() == 1 { t.y[1] = # }`,
	`{ n := &node{v: v}; for { n.next = t.top.Load(); if t.top.CompareAndSwap(n.next, n) { break } } }`,
	`for n := t.top.Load(); n != nil; n = t.top.Load() { if t.top.CompareAndSwap(n, n.next) { return n.v } }`,
	`if t.top.Load() != nil { t.@.Load(); return t.top.Load().v }`,
	`select { case t.ch <- v: default: r++ }`,
	`select { case w := <-t.ch: return w; default: }`,
	`if t.c.Swap(1) == 0 { go t.b.Store(2) }`,
}

func randomProgram(r *rand.Rand) string {
	var src strings.Builder
	src.WriteString(`
type node struct { v int; next *node }

type T struct {
	a, b, c atomic.Int64
	lock    atomic.Bool
	mu      [3]sync.Mutex
	x       int
	y       [3]int
	top     atomic.Pointer[node]
	ch      chan int
}

func New() *T { return &T{ch: make(chan int, 1)} }
`)
	for method := range 2 + r.IntN(2) {
		fmt.Fprintf(&src, "\nfunc (t *T) M%d(v int) (r int) {\n", method)
		for range 1 + r.IntN(3) {
			statement := strings.ReplaceAll(statements[r.IntN(len(statements))], "[#]", fmt.Sprintf("[%d]", r.IntN(3)))
			for strings.ContainsAny(statement, "@#") {
				statement = strings.Replace(statement, "@", []string{"a", "b", "c"}[r.IntN(3)], 1)
				statement = strings.Replace(statement, "#", fmt.Sprint(r.IntN(3)), 1)
			}
			fmt.Fprintf(&src, "\t%s\n", statement)
		}
		src.WriteString("\treturn r\n}\n")
	}
	return src.String()
}

// findings lists what a search found, and replays each run.
func findings(t *testing.T, s *search.Search) (list []string) {
	if race := s.Fault(trace.Race); race != nil {
		replay(t, race)
		return []string{fmt.Sprint("race after ", s.Calls)} // it ends the search in mid-layer
	}
	for _, kind := range []trace.Fault{trace.WrongResult, trace.Panic} {
		if run := s.Fault(kind); run != nil {
			list = append(list, string(replay(t, run).Fault))
		}
	}
	for op, facts := range s.Ops {
		for _, run := range facts.Flaws {
			// Once a result is wrong, nothing says any more which waits are excused.
			if run != nil && (run.Fault != trace.Deadlock || len(s.Faults) == 0) {
				list = append(list, fmt.Sprint(replay(t, run).Fault, op))
			}
		}
	}
	for _, swap := range s.Swaps {
		list = append(list, fmt.Sprint("swap", swap.Sites, swap.Won))
	}
	slices.Sort(list)
	return list
}

func TestFewerCallsMadeStandForMore(t *testing.T) {
	saved := 0
	for seed := range *programs / 3 {
		src := randomProgram(rand.New(rand.NewPCG(uint64(seed), 15)))
		o := enginetest.Load(t, src)
		options := search.Options{Callers: 2, PerCaller: 2, Condition: grade.Linearizable, Tolerant: true, Lookahead: search.Lookahead(seed % 3)}
		var found [2]string
		for i, reductions := range []machine.Reductions{{}, {NoDominance: true}} {
			world, initial := o.Build(t, reductions)
			s, _, _ := enginetest.Search(func() search.Subject { return o.Subject(world, initial) }, options, 4, ample)
			found[i], saved = strings.Join(findings(t, s), " "), saved+(2*i-1)*s.States()
		}
		if found[0] != found[1] {
			t.Errorf("seed %d: found\n\t%s\nand not\n\t%s\n%s", seed, found[0], found[1], src)
		}
	}
	if saved <= 0 {
		t.Errorf("%d more states are stored", -saved)
	}
}

func TestLookingAheadFindsTheSame(t *testing.T) {
	seen, saved := "", 0
	for seed := range *programs {
		src := randomProgram(rand.New(rand.NewPCG(uint64(seed), 14)))
		o := enginetest.Load(t, src)
		options, calls := search.Options{Callers: 2 + seed%3/2, Condition: grade.Linearizable, Tolerant: true}, 4-seed%3/2
		plain := explore(t, o, options, calls)
		want := strings.Join(findings(t, plain), " ")
		seen += " " + want

		options.Lookahead = search.Always
		reduced := explore(t, o, options, calls)
		if got := strings.Join(findings(t, reduced), " "); got != want {
			t.Errorf("seed %d: looking ahead finds\n\t%s\nand not\n\t%s\n%s", seed, got, want, src)
		}
		saved += plain.States() - reduced.States()

		// Under a bound it may find more, since it interrupts calls at fewer places and so more often for nothing.
		options.Preemptions = 1 + seed%2
		got := findings(t, explore(t, o, options, calls))
		options.Lookahead = search.Never
		bounded := explore(t, o, options, calls)
		for _, kind := range []trace.Fault{trace.WrongResult, trace.Panic, trace.Race} {
			found := strings.Join(got, " ")
			if bounded.Fault(kind) != nil && !strings.Contains(found, string(kind)) && !strings.Contains(found, "race") {
				t.Errorf("seed %d: within %d preemptions, looking ahead misses the %s\n%s", seed, options.Preemptions, kind, src)
			}
			if strings.Contains(found, string(kind)) && plain.Fault(kind) == nil && plain.Fault(trace.Race) == nil {
				t.Errorf("seed %d: a bound on preemptions invents a %s\n%s", seed, kind, src)
			}
		}
	}
	for _, want := range []trace.Fault{trace.WrongResult, trace.Race, trace.Panic, trace.Deadlock, trace.Blocked, trace.Livelock} {
		if !strings.Contains(seen, string(want)) {
			t.Errorf("no random program shows a %s, so the comparison does not cover it", want)
		}
	}
	if saved <= 0 {
		t.Errorf("looking ahead stores %d more states", -saved)
	}
}
