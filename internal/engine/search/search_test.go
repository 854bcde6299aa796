package search_test

import (
	"testing"

	"github.com/casvet/casvet/internal/engine/enginetest"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/output/record"
)

var ample = search.Budget{States: 1 << 20, Work: 1 << 30}

func spend(t *testing.T, o *enginetest.Object, options search.Options, calls int, budget search.Budget) (*search.Search, search.Status, search.Budget) {
	world, initial := o.Build(t, machine.Reductions{})
	options.Condition = grade.Linearizable
	return enginetest.Search(func() search.Subject { return o.Subject(world, initial) }, options, calls, budget)
}

func explore(t *testing.T, o *enginetest.Object, options search.Options, calls int) *search.Search {
	t.Helper()
	s, status, _ := spend(t, o, options, calls, ample)
	if status == search.OverBudget {
		t.Fatal("the budget ran out")
	}
	return s
}

// replay plays a run, and checks that it ends in its fault.
func replay(t *testing.T, run *search.Run) *trace.Counterexample {
	t.Helper()
	r := record.Run(run, run.Fault, run.Subject().World.Program.Fset, "T")
	if r == nil {
		t.Fatalf("the %s cannot be replayed", run.Fault)
	}
	shown := r.Culprit >= 0
	switch run.Fault {
	case trace.Race:
		shown = len(r.Conflict) == 2
	case trace.Panic:
		shown = r.Detail != ""
	}
	if !shown {
		t.Errorf("the replay does not show the %s: %+v", run.Fault, r.Calls)
	}
	return r.Counterexample
}

const lostUpdate = `
type T struct{ n atomic.Int64 }
func New() *T { return new(T) }
func (t *T) Next() int { n := t.n.Load(); t.n.Store(n + 1); return int(n) }
`

func TestTheFirstFaultHasFewestCalls(t *testing.T) {
	for _, lookahead := range []search.Lookahead{search.Never, search.Always} {
		s := explore(t, enginetest.Load(t, lostUpdate), search.Options{Callers: 3, Lookahead: lookahead}, 6)
		if run := s.Fault(trace.WrongResult); run == nil || len(replay(t, run).Calls) != 2 {
			t.Errorf("lookahead %d: want a wrong result of two calls, got %v", lookahead, s.Faults)
		}
	}
}

func TestAFiniteObjectIsExhausted(t *testing.T) {
	o := enginetest.Load(t, `
type T struct{ on atomic.Bool }
func New() *T { return new(T) }
func (t *T) Flip() { for on := t.on.Load(); !t.on.CompareAndSwap(on, !on); on = t.on.Load() {} }
`)
	for _, lookahead := range []search.Lookahead{search.Never, search.Always} {
		if s, status, _ := spend(t, o, search.Options{Callers: 2, Lookahead: lookahead}, 20, ample); status != search.Exhausted || len(s.Faults) > 0 {
			t.Errorf("lookahead %d: status %d with faults %v", lookahead, status, s.Faults)
		}
	}
}

func TestPreemptionsBoundTheRuns(t *testing.T) {
	// Each call must be stopped midway for the other to see it.
	o := enginetest.Load(t, `
type T struct{ a, b atomic.Int64 }
func New() *T { return new(T) }
func (t *T) A() bool { t.a.Add(1); seen := t.b.Load() > 0; t.a.Add(-1); return seen }
func (t *T) B() { if t.a.Load() > 0 { t.b.Add(1); t.b.Add(-1) } }
`)
	for preemptions, want := range map[int]bool{1: false, 2: true} {
		s := explore(t, o, search.Options{Callers: 2, Preemptions: preemptions, Lookahead: search.Always}, 4)
		if got := s.Fault(trace.WrongResult) != nil; got != want {
			t.Errorf("%d preemptions: fault found is %v", preemptions, got)
		}
	}
}

func TestOnePreemptionShowsARaceInMidCall(t *testing.T) {
	o := enginetest.Load(t, `
type T struct{ a atomic.Int64; mu sync.Mutex; x int }
func New() *T { return new(T) }
func (t *T) Set() { t.mu.Lock(); t.a.Store(1); t.x++; t.a.Store(0); t.mu.Unlock() }
func (t *T) Peek() { if t.a.Load() == 1 { t.a.Load(); _ = t.x + 1; t.a.CompareAndSwap(9, int64(t.x)) } }
`)
	s := explore(t, o, search.Options{Callers: 2, Preemptions: 1, Lookahead: search.Always}, 2)
	if run := s.Fault(trace.Race); run == nil {
		t.Error("no race")
	} else {
		replay(t, run)
	}
}

func TestWorkersSpendTheSameBudget(t *testing.T) {
	// Keys give the monitor far more states than one byte can number.
	o := enginetest.Load(t, `
type T struct{ sums [3]atomic.Int64 }
func New() *T { return new(T) }
func (t *T) Add(k, n int) int {
	for {
		if old := t.sums[k].Load(); t.sums[k].CompareAndSwap(old, old+int64(n)) { return int(old) }
	}
}
func (t *T) Get(k int) int { return int(t.sums[k].Load()) }
`)
	type outcome struct {
		status               search.Status
		calls, states, bytes int
		left                 search.Budget
	}
	for _, options := range []search.Options{{}, {Lookahead: search.Always}, {Lookahead: search.Always, Preemptions: 2}} {
		var want outcome
		for _, workers := range []int{1, 2, 7} {
			options.Callers, options.Workers = 3, workers
			s, status, left := spend(t, o, options, 9, search.Budget{States: 12_000, Work: 1 << 30})
			got := outcome{status, s.Calls, s.States(), s.Bytes(), left}
			if workers == 1 {
				want = got
			}
			if got != want || status != search.OverBudget {
				t.Errorf("%+v: got %+v, and with one worker %+v", options, got, want)
			}
		}
	}
}
