// Package search explores every schedule of an object's calls, in layers: first
// all runs with one call, then with two, and so on. So the first counterexample
// has the fewest calls, and a search that meets its budget knows what it finished.
package search

import (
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
}

// Options configure a search.
type Options struct {
	Callers   int
	PerCaller int // the most calls that one caller makes; 0 for no limit
	Condition grade.Consistency
	Guide     *Guide

	// Lenient lets a call fail with no effect if a retry would fail too while its peers stand still.
	Lenient bool
	// Tolerant goes on after a fault, to grade the rest.
	Tolerant bool
	// Cooperative switches goroutines only where one returns or waits.
	Cooperative bool
	// OneSided treats only the second caller so. That reaches more calls, in the
	// shape of most faults: one stalled call against a long run of others.
	OneSided bool
	// Long marks the ops that the first caller leaves to the second in such a search.
	Long []bool
	// SafetyOnly leaves out the search for cycles.
	SafetyOnly     bool
	StrongFairness bool
	Workers        int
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
	// Standoffs holds a run for each set of ops that can wait for ever together
	// with no lock owed, in the order found.
	Standoffs []Standoff
	// Gap is the first reason for which a path was left out.
	Gap *spec.Gap

	monitor   *monitor.Monitor
	workers   []*worker
	pumper    *worker
	store     store
	layers    []int32 // where each starts
	layerWork int     // that the latest took
	graph     progress.Graph
	marks     []mark // by state of the latest layer
	paid      ledger
	chunks    []chunk
}

// OpFacts is what a search has seen of one op.
type OpFacts struct {
	Tried, Returned bool
	Wrote           bool      // to shared memory
	Contended       bool      // one of its CASes failed
	Steps           int       // taken alone from the initial state, over all its calls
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
	monitorOptions := monitor.Options{Condition: options.Condition, Callers: options.Callers}
	for _, call := range s.Workload.Calls {
		monitorOptions.Fresh = append(monitorOptions.Fresh, call.Fresh)
		if g := options.Guide; g != nil && g.Commit {
			monitorOptions.Guided = append(monitorOptions.Guided, len(g.Points[call.Index]) > 0)
		}
	}
	s.monitor = monitor.New(s.Spec, s.Spec.Initial, monitorOptions)
	s.graph.Callers = options.Callers
	s.paid = ledger{effects: map[*spec.Effect]bool{}, surveys: map[*monitor.Transition]bool{}}
	w := s.worker(0)
	w.start()
	s.store.add(w.encodeAsIs(), -1)
	return s
}

// States returns the number of states stored.
func (s *Search) States() int { return s.store.len() }

// Forecast estimates the cost of the next layer from the growth of the last.
func (s *Search) Forecast() Budget {
	n := len(s.layers)
	if n < 3 {
		return Budget{}
	}
	// Early layers grow fastest, so their rate is capped at about one for each call.
	last, before := s.store.len()-int(s.layers[n-1]), max(int(s.layers[n-1]-s.layers[n-2]), 1)
	grown := min(last, before*max(len(s.Workload.Calls), 12))
	return Budget{States: last * grown / before, Work: s.layerWork / before * grown}
}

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
		// Goroutines that the constructor started can run before any call.
		if status := s.explore(0, budget); status != Finished {
			return status
		}
	}
	defer func(before int) { s.layerWork = before - budget.Work }(budget.Work)
	first, end := s.layers[len(s.layers)-1], int32(s.store.len())
	for from := first; from < end; from += batchStates {
		if status := s.expand(from, min(from+batchStates, end), beginCalls, budget); status != Finished {
			return status
		}
	}
	status := s.explore(end, budget)
	if status != Finished {
		return status
	}
	if s.Calls++; int(end) == s.store.len() {
		return Exhausted
	}
	return Finished
}

// explore completes the layer that starts at a state, by steps that begin no call.
func (s *Search) explore(first int32, budget *Budget) Status {
	s.layers = append(s.layers, first)
	s.graph.Nodes, s.graph.Edges, s.marks = s.graph.Nodes[:0], s.graph.Edges[:0], s.marks[:0]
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
