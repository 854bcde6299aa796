package search

import (
	"container/heap"
	"slices"

	"github.com/casvet/casvet/internal/machine"
	"github.com/casvet/casvet/internal/progress"
	"github.com/casvet/casvet/internal/trace"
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

// eachSuccessor calls visit for each step from a stored state to another.
func (w *worker) eachSuccessor(state int32, begins func(call int) bool, visit func(step Step, to int32, end ending)) {
	w.load(w.store.data(state))
	var data []byte
	try := func(t, begin int) {
		w.eachWay(t, begin, func(end ending) {
			if end > wrong {
				return
			}
			step := Step{Move: w.move(t, begin)}
			data, step.Perm = w.encode(data[:0])
			w.work += len(data)
			if to := w.store.find(data, hashOf(data)); to >= 0 {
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
	w.eachSuccessor(from, func(int) bool { return true }, func(step Step, next int32, _ ending) {
		if !ok && next == to && accept(step) {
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

// The price of a schedule. A reader follows few interruptions best.
const (
	interruptionCost = 1000
	switchCost       = 30
	stepCost         = 1
)

// Limits on tidying, past which the search's own schedule is shown.
const (
	maxTidyStates = 20_000
	maxTidyWork   = 30_000_000
)

// A waypoint is a way of arriving at a state.
type waypoint struct {
	state  int32
	calls  int
	thread int  // the place of the goroutine that moved last
	midway bool // it is in the middle of a call
}

type arrival struct {
	waypoint
	cost, order int
	step        Step
	from        *arrival
}

type arrivals []*arrival

func (a arrivals) Len() int      { return len(a) }
func (a arrivals) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a arrivals) Less(i, j int) bool {
	return a[i].cost < a[j].cost || a[i].cost == a[j].cost && a[i].order < a[j].order
}
func (a *arrivals) Push(x any) { *a = append(*a, x.(*arrival)) }
func (a *arrivals) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}

func (p waypoint) costOfMoving(thread int) int {
	switch {
	case thread == p.thread:
		return stepCost
	case p.midway:
		return interruptionCost
	}
	return switchCost
}

// tidy returns the cheapest schedule of the same calls that reaches the same
// state, after which goroutine next moves.
func (w *worker) tidy(steps []Step, goal int32, next int) []Step {
	var calls []int
	for _, step := range steps {
		if step.Begin >= 0 {
			calls = append(calls, step.Begin)
		}
	}
	var best *arrival
	bestCost, order := 0, 0
	queue, settled := &arrivals{{}}, map[waypoint]bool{}
	for queue.Len() > 0 && len(settled) < maxTidyStates && w.work < maxTidyWork {
		at := heap.Pop(queue).(*arrival)
		if best != nil && at.cost >= bestCost {
			break
		}
		if settled[at.waypoint] {
			continue
		}
		settled[at.waypoint] = true
		if cost := at.cost + at.costOfMoving(next); at.state == goal && (best == nil || cost < bestCost) {
			best, bestCost = at, cost
		}
		begins := func(call int) bool { return at.calls < len(calls) && slices.Contains(calls, call) }
		w.eachSuccessor(at.state, begins, func(step Step, to int32, end ending) {
			p := waypoint{to, at.calls, step.Perm.New(step.Thread), end == stepped}
			if step.Begin >= 0 {
				p.calls++
			}
			if order++; !settled[p] {
				heap.Push(queue, &arrival{p, at.cost + at.costOfMoving(step.Thread), order, step, at})
			}
		})
	}
	if best == nil {
		return steps
	}
	steps = nil
	for at := best; at.from != nil; at = at.from {
		steps = append(steps, at.step)
	}
	slices.Reverse(steps)
	return steps
}
