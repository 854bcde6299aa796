// Package search explores every schedule of an object's calls, in layers: first
// all runs with one call, then with two, and so on. So the first counterexample
// has the fewest calls, and a search that meets its budget knows what it finished.
package search

import (
	"go/token"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/progress"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/grade"
)

// A Subject is an object that is ready to be searched.
type Subject struct {
	World    *machine.World
	Initial  *machine.Machine
	Workload *workload.Workload
	Spec     *spec.Spec
	// Prefix, if set, is the calls that led from the constructor to Initial.
	Prefix *trace.Prefix
}

// Options configure a search.
type Options struct {
	Callers   int
	PerCaller int // the most calls that one caller makes; 0 for no limit
	Condition grade.Consistency
	Guide     *Guide

	// Lenient lets a call fail with no effect if a retry would fail too while its peers stand still.
	Lenient bool
	// Unbroken lists the places, as machine.Thread.Whereabouts gives them, at which no goroutine is interrupted.
	Unbroken []uint64
	// KnownPanics lists the positions at which a panic is no fault.
	KnownPanics []token.Pos
	// Tolerant goes on after a fault, to grade the rest.
	Tolerant bool
	// Cooperative switches goroutines only where one returns or waits.
	Cooperative bool
	Lookahead   Lookahead
	// Preemptions, if not 0, is how many calls of a run may be interrupted where they
	// could go on. That covers every run with so many preemptions.
	Preemptions int
	// SafetyOnly leaves out the search for cycles.
	SafetyOnly     bool
	StrongFairness bool
	// MaxMemory, if not 0, is a budget of its own for what Memory returns.
	MaxMemory int
	Workers   int
}

// A Guide ties calls to their linearization points.
type Guide struct {
	Points [][]Point // by op; at most 8 each
	// Commit makes a call take effect as it passes a point, and not before.
	// That is fast, but a rejection then proves nothing. Without it, a call that
	// has passed points must take effect at one of those that cover its exit.
	Commit bool
}

// A Status says how Deepen ended.
type Status uint8

// The statuses. After any but the first, the search cannot go on.
const (
	Finished   Status = iota // the layer is complete
	Exhausted                // there are no more states, however many calls are made
	Faulty                   // stopped at a fault
	OverBudget               // the layer is incomplete
	Void                     // the World learned something; start again
)

// A Search is an exploration that can be deepened one call at a time.
type Search struct {
	Subject
	Options
	// Calls is the number of calls up to which every run has been explored.
	Calls int
	// Faults holds the first wrong result, race and panic, in the order found.
	Faults []*Run
	Ops    []OpFacts // by op
	Swaps  []Swap
	// Standoffs holds a run for each set of ops that can wait for ever together
	// with no lock owed, in the order found.
	Standoffs []Standoff
	// Restless says that the budget ran out before the first call.
	Restless bool
	// Gap is the first reason for which a path was left out.
	Gap *spec.Gap

	monitor    *monitor.Monitor
	workers    []*worker
	pumper     *worker
	store      store
	kin        kin
	weaker     []int32 // scratch
	layerStart int32   // of the layer that new states join
	memory     int     // an estimate, in bytes
	layers     []int32 // where each starts
	layerWork  int     // that the latest took
	graph      progress.Graph
	marks      []mark  // by state
	frontier   []int32 // the states in which the latest layer's calls began
	next       []int32 // and those of the next will
	stalls     []bool  // by op: it is known to wait for a stalled goroutine
	paid       ledger
	chunks     []chunk
}

// OpFacts is what a search has seen of one op.
type OpFacts struct {
	Tried, Returned bool
	Wrote           bool      // to shared memory
	Waits           bool      // in the specification
	Misuse          string    // how it panics when it runs alone
	Gap             *spec.Gap // the first path that it left out
	Pinned          uint8     // points at which a call was required to take effect

	// Flaws holds a run for each way in which a call need not return, and Doubts
	// the ways that only the clock or random numbers might prevent.
	Flaws  [progress.Kinds]*Run
	Doubts [progress.Kinds]bool
	// Waiting is a run in which the call waits for ever, as the specification would.
	Waiting *Run
}

// New returns a search that has explored the runs with no calls. It starts from
// the subject's initial state.
func New(subject Subject, options Options) *Search {
	s := &Search{Subject: subject, Options: options, Ops: make([]OpFacts, len(subject.Workload.Plan.Ops))}
	// Both of these depend on the order of steps that do not conflict.
	if s.Cooperative || s.Guide != nil && !s.Guide.Commit {
		s.Lookahead = Never
	}
	s.stalls = make([]bool, len(s.Ops))
	monitorOptions := monitor.Options{Condition: options.Condition, Callers: options.Callers}
	for _, call := range s.Workload.Calls {
		monitorOptions.Fresh = append(monitorOptions.Fresh, call.Fresh)
		monitorOptions.Patient = append(monitorOptions.Patient, call.Hidden && call.AtRest)
		if g := options.Guide; g != nil && g.Commit {
			monitorOptions.Guided = append(monitorOptions.Guided, len(g.Points[call.Index]) > 0)
		}
	}
	s.monitor = monitor.New(s.Spec, s.Spec.Initial, monitorOptions)
	s.graph.Callers = options.Callers
	s.paid = ledger{effects: map[*spec.Effect]bool{}, surveys: map[*monitor.Transition]bool{}}
	w := s.worker(0)
	w.start()
	s.plant(w)
	return s
}

// plant makes the worker's state the only one stored.
func (s *Search) plant(w *worker) {
	s.store, s.marks = store{}, []mark{0}
	s.kin = kin{}
	s.dominator(w.encodeAsIs(), w.history)
	s.store.add(w.encodeAsIs(), -1)
	s.next = s.next[:0]
	s.open(0)
}

// open lets the next layer's calls begin in a state, unless some layer's already do.
func (s *Search) open(state int32) {
	if s.marks[state]&queued == 0 {
		s.marks[state] |= queued
		s.next = append(s.next, state)
	}
}

// States returns the number of states stored.
func (s *Search) States() int { return s.store.len() }

// Fault returns the counterexample of a kind, or nil.
func (s *Search) Fault(kind trace.Fault) *Run {
	for _, run := range s.Faults {
		if run.Fault == kind {
			return run
		}
	}
	return nil
}

// Deepen explores the runs with one more call.
func (s *Search) Deepen(budget *Budget) Status {
	if len(s.layers) == 0 {
		if s.Lookahead == IfLong && interrupted(s.weighLookahead) {
			return Void
		}
		// Goroutines that the constructor started can run before any call. If that takes much, no later layer would fit.
		kept := Budget{budget.States / 8 * 7, budget.Work / 8 * 7}
		budget.States, budget.Work = budget.States-kept.States, budget.Work-kept.Work
		status := s.explore(0, budget)
		if budget.States, budget.Work = budget.States+kept.States, budget.Work+kept.Work; status != Finished {
			s.Restless = status == OverBudget && s.Initial.HasStarted()
			return status
		}
	}
	defer func(before int) { s.layerWork = before - budget.Work }(budget.Work)
	end := int32(s.store.len())
	s.layerStart = end
	s.frontier, s.next = s.next, s.frontier[:0]
	for op := range s.stalls {
		s.stalls[op] = s.SafetyOnly || s.Ops[op].Flaws[progress.Stalls] != nil
	}
	for from, count := int32(0), int32(len(s.frontier)); from < count; from += batchStates {
		if status := s.expand(from, min(from+batchStates, count), beginCalls, budget); status != Finished {
			return status
		}
	}
	status := s.explore(end, budget)
	if status != Finished {
		return status
	}
	if s.Calls++; int(end) == s.store.len() && len(s.next) == 0 {
		return Exhausted
	}
	return Finished
}

// explore completes the layer that starts at a state, by steps that begin no call.
func (s *Search) explore(first int32, budget *Budget) Status {
	s.layers = append(s.layers, first)
	s.graph.Nodes, s.graph.Edges = s.graph.Nodes[:0], s.graph.Edges[:0]
	for from := first; int(from) < s.store.len(); {
		end := min(from+batchStates, int32(s.store.len()))
		if status := s.expand(from, end, continueCalls, budget); status != Finished {
			return status
		}
		from = end
	}
	if s.SafetyOnly {
		return Finished
	}
	if interrupted(s.findFlaws) {
		return Void
	}
	return Finished
}

// mustStop reports whether a fault ends the search. A race always does, since
// the accesses that race must become steps of their own.
func (s *Search) mustStop() bool {
	return len(s.Faults) > 0 && !s.Tolerant || s.Fault(trace.Race) != nil
}

func (s *Search) addFault(run *Run) {
	if s.Fault(run.Fault) == nil {
		s.Faults = append(s.Faults, run)
	}
}

// interrupted runs f and reports whether a spec.Interrupt ended it.
func interrupted(f func()) (was bool) {
	defer func() {
		signal := recover()
		if _, was = signal.(spec.Interrupt); signal != nil && !was {
			panic(signal)
		}
	}()
	f()
	return false
}
