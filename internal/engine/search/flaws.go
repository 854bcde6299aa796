package search

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/progress"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
)

var faultOf = [progress.Kinds]trace.Fault{
	progress.Spins: trace.Livelock, progress.Stalls: trace.Blocked, progress.Hangs: trace.Deadlock,
}

// findFlaws looks for calls that need not return in the latest layer. A cycle
// begins no call, so it never leaves its layer.
func (s *Search) findFlaws() {
	// Only a mutex or a semaphore can be free again and again for a goroutine
	// that never gets it, and Go's hand over to a waiter that has starved.
	options := progress.Options{Strong: true}
	s.graph.Analyze(options, func(f progress.Flaw) { s.noteFlaw(f, false) })
	if slices.ContainsFunc(s.graph.Edges, func(e progress.Edge) bool { return e.Lucky }) {
		options.Lucky = true
		s.graph.Analyze(options, func(f progress.Flaw) { s.noteFlaw(f, true) })
	}
}

func (s *Search) noteFlaw(f progress.Flaw, doubtful bool) {
	layer := s.layers[len(s.layers)-1]
	w := s.worker(0)
	w.load(s.store.data(layer + f.Node))
	facts := &s.Ops[s.Workload.Calls[w.tag(f.Thread).Call()].Index]
	excused := f.Kind == progress.Hangs && w.mayWaitForEver()
	switch {
	case doubtful:
		facts.Doubts[f.Kind] = facts.Doubts[f.Kind] || !excused
	case !excused && facts.Flaws[f.Kind] == nil:
		facts.Flaws[f.Kind] = s.flawRun(f)
	case excused && facts.Waiting == nil:
		facts.Waiting = s.flawRun(f)
	}
	if excused && !w.owesRelease() {
		if ops := w.runningOps(); !s.HasStandoff(ops) {
			s.Standoffs = append(s.Standoffs, Standoff{ops, s.flawRun(f), doubtful})
		}
	}
}

func (s *Search) flawRun(f progress.Flaw) *Run {
	layer := s.layers[len(s.layers)-1]
	run := &Run{Fault: faultOf[f.Kind], search: s, state: layer + f.Node, thread: f.Thread}
	run.hops, run.repeat = s.graph.Cycle(f)
	for i := range run.hops {
		run.hops[i].From += layer
		run.hops[i].To += layer
	}
	return run
}

// A Standoff is calls that all wait for ever.
type Standoff struct {
	Ops   []int // in order
	Run   *Run
	Lucky bool
}

// HasStandoff reports whether calls of these ops were seen to wait for ever together.
func (s *Search) HasStandoff(ops []int) bool {
	return slices.ContainsFunc(s.Standoffs, func(known Standoff) bool { return slices.Equal(known.Ops, ops) })
}

func (w *worker) runningOps() (ops []int) {
	for _, tag := range w.readTags() {
		if tag.Call() >= 0 {
			ops = append(ops, w.Workload.Calls[tag.Call()].Index)
		}
	}
	slices.Sort(ops)
	return ops
}

// owesRelease reports whether a holder is idle, asks for more, or is in a call that waits for its own hold.
func (w *worker) owesRelease() bool {
	for t, tag := range w.readTags() {
		owes := tag.Holding()
		if call := tag.Call(); owes && call >= 0 {
			hold := w.Workload.Calls[call].Hold
			owes = hold == plan.Acquires && w.Workload.End(tag, true).Holding() || hold == plan.NoHold && w.mayWait(1<<t)
		}
		if owes {
			return true
		}
	}
	return false
}

// mayWaitForEver reports whether the calls of the worker's state have an excuse
// for never returning: the specification would wait too, or a caller has
// yet to release what it holds.
func (w *worker) mayWaitForEver() bool {
	if !slices.ContainsFunc(w.Ops, func(f OpFacts) bool { return f.Waits }) {
		return false
	}
	var running uint32
	for t, tag := range w.readTags() {
		if tag.Call() >= 0 {
			running |= 1 << t
		}
	}
	return w.owesRelease() || w.mayWait(running)
}

func (w *worker) mayWait(callers uint32) bool {
	return w.view.Follow(w.history, monitor.Event{Kind: monitor.Wait, Value: callers}).Verdict == monitor.Accepted
}

// Hang returns the shortest run in which calls never return and have no excuse, or nil.
func (s *Search) Hang() *Run { return s.Flaw(progress.Hangs) }

// Flaw returns the shortest run that shows a flaw of some op, or nil.
func (s *Search) Flaw(kind progress.Kind) (shortest *Run) {
	for op := range s.Ops {
		if run := s.Ops[op].Flaws[kind]; run != nil && (shortest == nil || run.state < shortest.state) {
			shortest = run
		}
	}
	return shortest
}
