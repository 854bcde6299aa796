package search

import (
	"bytes"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/progress"
	"github.com/casvet/casvet/internal/engine/trace"
)

// A Run is a counterexample in the search's own terms.
type Run struct {
	Fault    trace.Fault
	Conflict [2]machine.Access // of a race

	search *Search
	state  int32
	thread int // the caller that does not return, at its place in state

	// What follows the state: hops in the search's graph, or else steps. Those
	// from index repeat on go round for ever. The two steps of a race both start at the state.
	hops   []progress.Hop
	last   []Step
	repeat int
}

// A Step is a move, and how the callers are then sorted.
type Step struct {
	Move
	Perm machine.Permutation
}

// Calls returns the number of calls begun before the run's last steps.
func (r *Run) Calls() int {
	layer, found := slices.BinarySearch(r.search.layers, r.state)
	if !found {
		layer--
	}
	for _, step := range r.last {
		if step.Begin >= 0 {
			layer++
		}
	}
	return layer
}

// eachSuccessor calls visit for each step from an encoded state, with the state that it leads to.
func (w *worker) eachSuccessor(from []byte, begins func(call int) bool, visit func(step Step, to []byte, end ending)) {
	w.load(from)
	var to []byte
	try := func(t, begin int) {
		w.eachWay(t, begin, func(end ending) {
			if end <= wrong {
				step := Step{Move: w.move(t, begin)}
				to, step.Perm = w.encode(to[:0])
				w.work += len(to)
				visit(step, to, end)
			}
		})
	}
	for t := range len(w.m.Threads) {
		if w.m.Threads[t].Busy() {
			try(t, -1)
			continue
		}
		for call := 0; t < w.Callers && call < len(w.Workload.Calls); call++ {
			if begins(call) && w.mayBegin(t, call) {
				try(t, call)
			}
		}
	}
}

// stepBetween returns a step from one stored state to another that accept agrees to.
func (w *worker) stepBetween(from, to int32, accept func(Step) bool) (found Step) {
	ok := false
	w.eachSuccessor(w.store.data(from), func(int) bool { return true }, func(step Step, next []byte, _ ending) {
		if !ok && bytes.Equal(next, w.store.data(to)) && accept(step) {
			found, ok = step, true
		}
	})
	if !ok {
		panic("search: a stored step cannot be taken again")
	}
	return found
}

// steps returns the steps that lead to the run's state, and those that follow it.
func (r *Run) steps() (before, after []Step) {
	w := r.search.newWorker()
	for state := r.state; state > 0; {
		parent := w.store.entry(state).parent
		before = append(before, w.stepBetween(parent, state, func(Step) bool { return true }))
		state = parent
	}
	slices.Reverse(before)
	after = r.last
	for _, hop := range r.hops {
		after = append(after, w.stepBetween(hop.From, hop.To, func(step Step) bool {
			return step.Begin < 0 && step.Thread == int(hop.Thread) && step.Perm == hop.Perm
		}))
	}
	next := r.thread
	if len(after) > 0 {
		next = after[0].Thread
	}
	return w.tidy(before, r.state, next), after
}
