package review_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/judge/review"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const prelude = `package p; import ("log"; "sync"; "sync/atomic"; "time"); var (_ = log.Fatal; _ time.Time; _ sync.Mutex)
`

func reviewed(t *testing.T, src string, s settings.Settings) *review.Review {
	t.Helper()
	prog := programtest.Source(t, prelude+src)
	objects := object.Find(prog)
	if len(objects) == 0 {
		t.Fatal("no object")
	}
	s.Budget = 20_000
	return review.Object(prog, objects[0], nil, s)
}

// shown lists the findings that no directive hides, by check, and then the number of notes.
func shown(r *review.Review) string {
	var checks []string
	for _, f := range r.Findings {
		if !f.Ignored {
			checks = append(checks, f.Finding.Check)
		}
	}
	slices.Sort(checks)
	if len(r.Row.Notes) > 0 {
		checks = append(checks, fmt.Sprint(len(r.Row.Notes), " note"))
	}
	return strings.Join(checks, " ")
}

const stack = `
type T struct { top atomic.Pointer[node]; pops int; label string }
type node struct { v int; next *node }
func (t *T) Push(v int) { for n := (&node{v: v}); ; { if n.next = t.top.Load(); t.top.CompareAndSwap(n.next, n) { return } } }
`

const (
	goodPop = "func (t *T) Pop() int { for { n := t.top.Load(); if n == nil { return 0 }; if t.top.CompareAndSwap(n, n.next) { return n.v } } }\n"
	// badPop takes a rival's success for its own.
	badPop = `func (t *T) Pop() int { for { n := t.top.Load(); if n == nil { return 0 }; COUNT
	if t.top.CompareAndSwap(n, n.next) || t.top.Load() == n.next { return n.v } } }
`
)

func TestEveryCauseIsReportedOnce(t *testing.T) {
	const counter = `
type T struct { n atomic.Int64 }
func (t *T) Reset() int64 { for { if n := t.n.Load(); t.n.CompareAndSwap(n, 0) { return n } } }
func (t *T) Inc() { t.n.Store(t.n.Load() + 1) } IGNORE
func (t *T) Dec() { t.n.Store(t.n.Load() - 1) }`
	for _, c := range []struct{ name, src, want string }{
		{"a doubled item", stack + strings.Replace(badPop, "COUNT", "", 1), "caslinear"},
		{"and a race inside its window", stack + strings.Replace(badPop, "COUNT", "t.pops++", 1), "caslinear casrace"},
		{"with that race ignored", stack + strings.Replace(badPop, "COUNT", "t.pops++ //casvet:ignore casrace a rough count", 1), "caslinear"},
		{"two mistakes on one word", `
type T struct { n atomic.Int64 }
func (t *T) Inc() bool { n := t.n.Load(); return t.n.CompareAndSwap(n, n+1) }
func (t *T) Double() int64 { n := t.n.Load(); t.n.Store(2*n + 2); return n }`, "caslinear caslinear"},
		{"one mistake at two sites", strings.Replace(counter, "IGNORE", "", 1), "caslinear"},
		{"with the first site ignored", strings.Replace(counter, "IGNORE", "//casvet:ignore caslinear known", 1), "caslinear"},
		{"a note before a finding", `
type T struct { busy atomic.Bool; n atomic.Int64 }
func (t *T) Take(d int64) bool {
	if !t.busy.CompareAndSwap(false, true) { return false }
	n := t.n.Load()
	t.busy.Store(false)
	t.n.Store(n + d)
	return true
}
func (t *T) Sum() int64 { return t.n.Load() }`, "caslinear 1 note"},
	} {
		if got := shown(reviewed(t, c.src, settings.Settings{})); got != c.want {
			t.Errorf("%s: %q, want %q", c.name, got, c.want)
		}
	}
}

func TestHarmDecides(t *testing.T) {
	const stock = `
type T struct { n atomic.Int64 }
func (t *T) Fill() { for { if n := t.n.Load(); t.n.CompareAndSwap(n, n+1) { return } } }
func (t *T) Sell() { if t.n.Load() > 0 && t.n.Add(-1) < 0 { FAIL } }`
	const pair = `
type T struct { mu sync.Mutex; a, b atomic.Int64 }
func (t *T) Set() { t.mu.Lock(); defer t.mu.Unlock(); n := t.a.Load() + 1; t.a.Store(n); t.b.Store(n) }
func (t *T) Both() (int64, int64) { return t.a.Load(), t.b.Load() }`
	const next = "\ntype T struct { n atomic.Int64 }\nfunc (t *T) Next() int64 { n := t.n.Load(); t.n.Store(n + 1); return n }"
	const add = "\ntype T struct { n atomic.Int64 }\nfunc (t *T) Add() { t.n.Store(t.n.Load() + 1) }\nfunc (t *T) Get() int64 { return t.n.Load() }"
	for _, c := range []struct{ name, src, want string }{
		{"a panic with any text", strings.Replace(stock, "FAIL", `panic("oversold")`, 1), "caspanic"},
		{"a fatal exit", strings.Replace(stock, "FAIL", `log.Fatal("oversold")`, 1), "caspanic"},
		{"a passing state, with no CAS", pair, "1 note"},
		{"the same under a directive", "//casvet:check" + pair, "caslinear"},
		{"a lost update", add, "casmissing"},
		{"one that the author accepts", "// T may lose some updates." + add, "1 note"},
		{"a doubled number, of which those words do not speak", "// T may lose some updates." + next, "casmissing"},
		{"a doubled item, in an approximate type", "// T is approximate." + stack + strings.Replace(badPop, "COUNT", "", 1), "caslinear"},
		{"a method that writes is no statistic", "\ntype T struct { n atomic.Int64 }\nfunc (t *T) Retry() bool { if t.n.Load() > 0 { return false }; t.n.Add(1); return true }", "casmissing"},
		{"a call that skips work which is not yet done", `
type T struct { mu sync.Mutex; begun atomic.Bool; v atomic.Int64 }
func (t *T) Get() int64 {
	if !t.begun.Load() { t.mu.Lock(); if !t.begun.Load() { t.begun.Store(true); t.v.Store(7) }; t.mu.Unlock() }
	return t.v.Load()
}`, "caslinear"},
		{"a step that is rolled back is no count of calls in flight", `
type T struct { slot, bias, slow atomic.Int32 }
func (t *T) Revoke() { t.bias.Store(1) }
func (t *T) Count() int32 { return t.slow.Load() }
func (t *T) Visit() {
	if n := t.slot.Load(); t.slot.CompareAndSwap(n, n+1) {
		if t.bias.Load() == 0 { t.slow.Add(1); return }
		t.slot.Add(-1)
	}
}`, "caslinear"},
		{"a method that writes is no observer", "\ntype T struct { n atomic.Int64 }\nfunc (t *T) Count() int64 { n := t.n.Load(); t.n.CompareAndSwap(n, n+1); return n }", "caslinear"},
	} {
		if got := shown(reviewed(t, c.src, settings.Settings{})); got != c.want {
			t.Errorf("%s: %q, want %q", c.name, got, c.want)
		}
	}
}

// Each excuse is given with its evidence, and has a twin without that evidence whose fault is found.
func TestEvidence(t *testing.T) {
	const next = "\nfunc (t *T) next() int64 { n := t.n.Load(); t.n.Store(n + 1); return n }\n"
	const private = "\ntype T struct { mu sync.Mutex; n atomic.Int64 }" + next
	for _, c := range []struct{ name, src, evidence, twin, quote string }{
		{"a lock at every call", private + "var mu sync.Mutex\nfunc Use(all []*T) { mu.Lock(); all[0].next(); mu.Unlock() }", "mu.Lock(); all[0].next(); mu.Unlock()", "all[0].next()", `"mu.Lock()"`},
		{"one goroutine", private + "var all []*T\nfunc init() { go all[0].next() }", "go all[0].next()", "for range 2 { go all[0].next() }", `"go all[0].next()"`},
		{"a value that stays where it is made", strings.ReplaceAll(private, "T", "job") + "func Use() { j := new(job); j.next(); j.next() }", "j.next(); ", "go j.next(); ", `"j := new(job)"`},
		{"a comment on its callers", "// T has a single consumer." + stack + "func (t *T) Pop() int { for { n := t.top.Load(); if n == nil { return 0 }; if t.top.CompareAndSwap(n, n.next) { t.pops++; return n.v } } }",
			"has a single consumer", "is faster than one with a single consumer", `"T has a single consumer."`},
		{"a call that only sets a new value up", private + "func (t *T) Bump() int64 { return t.n.Add(1) }\nfunc Make(all []*T) { t := new(T); t.next(); all[0] = t }", "t.next(); all[0] = t", "all[0] = t; t.next()", `"t.next()"`},
		{"a field assigned with nothing to keep a rival out", `// T writes records.
type T struct { mu sync.Mutex; closed atomic.Bool; at int }
func (t *T) Close() bool { return t.closed.CompareAndSwap(false, true) }
func (t *T) Write() bool { t.mu.Lock(); t.mu.Unlock(); t.at = 1 - t.at; return t.closed.Load() }`, "writes records", "is safe for concurrent use", `"func (t *T) Write() bool"`},
		{"a setter that does not synchronise", "// T is a stack." + stack + "func (t *T) Name(s string) { t.label = s }\n" + strings.Replace(goodPop, "return 0", "return len(t.label)", 1),
			"is a stack", "is safe for concurrent use", `"func (t *T) Name(s string)"`},
	} {
		r := reviewed(t, c.src, settings.Settings{Grade: true})
		if shown(r) != "" || !strings.Contains(strings.Join(r.Row.Assumptions, "\n"), c.quote) {
			t.Errorf("%s: %q under %q, want no finding and a quote of %s", c.name, shown(r), r.Row.Assumptions, c.quote)
		}
		if twin := reviewed(t, strings.Replace(c.src, c.evidence, c.twin, 1), settings.Settings{}); len(twin.Findings) == 0 {
			t.Errorf("%s: the twin has no finding", c.name)
		}
	}
}

func TestWordsNeverLeaveARetryLoopWithoutARival(t *testing.T) {
	r := reviewed(t, `// T is not safe for concurrent use.
type T struct { n atomic.Int64 }
func (t *T) Next() int64 { for { n := t.n.Load() + 1; if t.n.CompareAndSwap(n-1, n) || t.n.Load() == n { return n } } }`, settings.Settings{})
	if shown(r) != "caslinear" {
		t.Errorf("%q", shown(r))
	}
}

func TestAClaimThatExcusesNothingIsNotAssumed(t *testing.T) {
	r := reviewed(t, "// T has a single consumer."+stack+goodPop, settings.Settings{Grade: true})
	if strings.Contains(strings.Join(r.Row.Assumptions, "\n"), "consumer") || r.Row.Consistency != grade.Linearizable {
		t.Errorf("%s under %q", r.Row.Consistency, r.Row.Assumptions)
	}
}

// rare has a CAS that no argument leads to, and a call of the library that no proof understands.
const rare = `
type T struct { n, wraps atomic.Int64; pool sync.Pool }
func (t *T) Inc() int64 {
	for {
		t.pool.Get()
		if n := t.n.Load(); n*n == -t.wraps.Load()-1 {
			t.n.CompareAndSwap(n, 0)
		} else if t.n.CompareAndSwap(n, n+1) {
			return t.wraps.Load() + n
		}
	}
}`

func TestNoGradeForWhatDidNotRun(t *testing.T) {
	row := reviewed(t, rare, settings.Settings{Grade: true}).Row
	if row.Status != report.Partial || !strings.Contains(row.Reason, "p.go:8") || row.Consistency != grade.UnknownConsistency || row.Methods[0].Progress != grade.UnknownProgress {
		t.Errorf("%s (%s), %s, %+v", row.Status, row.Reason, row.Consistency, row.Methods)
	}
	if a, b := row.CAS[0], row.CAS[1]; a.Won || a.Lost || a.ABA == "benign" || !b.Won || !b.Lost {
		t.Errorf("%+v", row.CAS)
	}
}

func TestAnUnmetDemandIsAFinding(t *testing.T) {
	for want, r := range map[string]*review.Review{
		"":            reviewed(t, rare, settings.Settings{}),
		"caslinear":   reviewed(t, "//casvet:consistency linearizable"+rare, settings.Settings{}),
		"casprogress": reviewed(t, rare, settings.Settings{Progress: grade.ObstructionFree}),
	} {
		if shown(r) != want {
			t.Errorf("%q, want %q", shown(r), want)
		}
	}
}

func TestARowAgreesWithItsFindings(t *testing.T) {
	row := reviewed(t, `
type T struct { closed atomic.Bool; done chan int }
func New() *T { return &T{done: make(chan int)} }
func (t *T) Close() { if !t.closed.Load() { t.closed.Store(true); close(t.done) } }`, settings.Settings{Grade: true}).Row
	if row.Consistency != grade.UnknownConsistency || row.Progress != grade.UnknownProgress || row.Methods[0].Progress != grade.UnknownProgress || row.Atomic {
		t.Errorf("beside a panic: %+v", row)
	}
}

func TestAMapsMethodMayTakeNoKey(t *testing.T) {
	r := reviewed(t, `type T struct { m *sync.Map }
func New() *T { return &T{m: new(sync.Map)} }
func (t *T) Replace(key, old, value int) bool { return t.m.CompareAndSwap(key, old, value) }
func (t *T) Set(key, value int) { t.m.Store(key, value) }
func (t *T) Clear() { t.m.Clear() }
var _ atomic.Bool`, settings.Settings{})
	if strings.Contains(r.Row.Reason, "internal error") || shown(r) != "" {
		t.Errorf("%q: %s", shown(r), r.Row.Reason)
	}
}
