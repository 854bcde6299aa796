package lp_test

import (
	"fmt"
	"go/token"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
	"github.com/casvet/casvet/lp"
)

func method(t *testing.T, prog *program.Program, name string) *ssa.Function {
	t.Helper()
	i := slices.IndexFunc(prog.Functions(), func(fn *ssa.Function) bool { return fn.Name() == name })
	if i < 0 {
		t.Fatalf("no function %s", name)
	}
	return prog.Functions()[i]
}

// describe writes each candidate as "kind path -> exits: condition", by line, with * for a write and ! for an assertion.
func describe(prog *program.Program, candidates []lp.Candidate) string {
	lines := func(positions []token.Pos) (numbers []int) {
		for _, pos := range positions {
			numbers = append(numbers, prog.Fset.Position(pos).Line)
		}
		return numbers
	}
	var texts []string
	for _, c := range candidates {
		text := fmt.Sprintf("%s %v -> %v", c.Kind, lines(c.Point.Path), lines(c.Point.Exits))
		if c.Point.Writes {
			text = "*" + text
		}
		if c.Asserted {
			text = "!" + text
		}
		if c.When != "" {
			text += ": " + c.When
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "; ")
}

func TestClassicAlgorithms(t *testing.T) {
	want := map[string]map[string]string{
		"treiber": {
			"Push": "*cas [22] -> [23]: it succeeds",
			"Pop":  "load [32] -> [34]: top == nil; *cas [36] -> [37]: it succeeds",
		},
		"treiber_blocking": {"Pop": "*cas [39] -> [40]: it succeeds"},
		// Neither CAS on the free list is a point.
		"treiber_tagged": {
			"Push": "load [47 81] -> [49]: i == 0; *cas [55] -> [56]: it succeeds",
			"Pop":  "load [65] -> [68]: i == 0; *cas [71] -> [73]: it succeeds",
		},
		// Nor is one that moves the tail along.
		"msqueue": {
			"Enqueue": "*cas [39] -> [41]: it succeeds",
			"Dequeue": "load [52] -> [57]: next == nil; *cas [63] -> [64]: it succeeds",
		},
		// Nor a lock that the other end of the queue does not take.
		"twolock_tas":      {"Enqueue": "*store [33] -> [0]"},
		"counter_fetchadd": {"Inc": "*add [15] -> [15]", "Value": "load [20] -> [20]"},
		"lock_tas":         {"Lock": "*cas [16] -> [0]: it succeeds", "Unlock": "*store [23] -> [0]"},
	}
	var patterns []string
	for name := range want {
		patterns = append(patterns, "./classic/"+name)
	}
	programs := programtest.Load(t, "../testdata/corpus", patterns...)
	if len(programs) != len(want) {
		t.Fatalf("loaded %d packages, want %d", len(programs), len(want))
	}
	for _, prog := range programs {
		name := strings.TrimPrefix(prog.Types.Path(), "corpus/classic/")
		for fn, points := range want[name] {
			if got := describe(prog, lp.Candidates(prog, method(t, prog, fn))); got != points {
				t.Errorf("%s.%s:\n got %s\nwant %s", name, fn, got, points)
			}
		}
	}
}

const source = `package p

import ("sync"; "sync/atomic")

type node struct { next atomic.Pointer[node]; value int }
type list struct { first atomic.Pointer[node] }

func (l *list) push(n *node) {
	for {
		old := l.first.Load()
		n.next.Store(old)
		if l.first.CompareAndSwap(old, n) { return }
	}
}
func (l *list) pop() *node {
	for {
		old := l.first.Load()
		if old == nil { return nil }
		if l.first.CompareAndSwap(old, old.next.Load()) { return old }
	}
}

type T struct { a, b list; n, m atomic.Int64; mu sync.Mutex; plain int }

func (t *T) Put(v int) {
	n := t.a.pop()
	if n == nil { n = new(node) }
	n.value = v
	t.b.push(n)
}
func (t *T) Take() int {
	n := t.b.pop()
	if n == nil { return 0 }
	v := n.value
	t.a.push(n)
	return v
}
func (t *T) Try() bool { return t.n.CompareAndSwap(0, 1) }
func (t *T) Marked() {
	t.n.Add(1)
	t.m.Store(1) //casvet:lp
}
func (t *T) Locked() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.plain++
}
func (t *T) Switch() bool {
	switch t.n.Load() {
	case 3:
		return true
	}
	t.m.Add(1)
	return false
}
func (t *T) Misplaced() {
	for {
		old := t.n.Load() //casvet:lp
		if t.n.CompareAndSwap(old, old+1) { return }
	}
}
func (t *T) Ticket() {
	mine := t.n.Add(1)
	for t.m.Load() != mine {}
}
`

func TestCandidates(t *testing.T) {
	prog := programtest.Source(t, source)
	for name, want := range map[string]string{
		"Put":       "*cas [29 12] -> [0]: it succeeds",
		"Take":      "load [32 17] -> [33]: n == nil; *cas [32 19] -> [36]: it succeeds",
		"Try":       "*cas [38] -> [38]: it succeeds; cas [38] -> [38]: it fails",
		"Marked":    "!*store [41] -> [0]",
		"Misplaced": "!load [58] -> [59]",
		"Ticket":    "load [64] -> [0]: t.m.Load() == mine",
		"Locked":    "*lock [44] -> [0]",
		"Switch":    "load [49] -> [51]: t.n.Load() == 3; *add [53] -> [54]",
	} {
		if got := describe(prog, lp.Candidates(prog, method(t, prog, name))); got != want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, want)
		}
	}
}

func TestSteps(t *testing.T) {
	prog := programtest.Source(t, source)
	const want = "*cas [32 19] -> []: it succeeds; *cas [35 12] -> []: it succeeds; *store [35 11] -> []"
	if got := describe(prog, lp.Steps(prog, method(t, prog, "Take"))); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}
