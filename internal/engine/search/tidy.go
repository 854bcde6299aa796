package search

import (
	"bytes"
	"container/heap"
	"slices"
)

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

func (p waypoint) costOfMoving(thread int) int {
	switch {
	case thread == p.thread:
		return stepCost
	case p.midway:
		return interruptionCost
	}
	return switchCost
}

type arrival struct {
	waypoint
	cost, order int
	step        Step
	from        *arrival
	final       bool // it is at the goal, and its cost includes the next move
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

func (a *arrival) steps() (steps []Step) {
	for ; a.from != nil; a = a.from {
		steps = append(steps, a.step)
	}
	slices.Reverse(steps)
	return steps
}

// tidy returns the cheapest schedule of the same calls that reaches the same
// state, after which goroutine next moves. Other states may show the fault with
// fewer interruptions, but this one is the nearest, and so shows the narrowest window.
func (w *worker) tidy(steps []Step, goal []byte, next int) []Step {
	begun := slices.DeleteFunc(slices.Clone(steps), func(step Step) bool { return step.Begin < 0 })
	var states store
	states.add(w.store.data(0), -1)
	queue, settled, order := &arrivals{{}}, map[waypoint]bool{}, 0
	push := func(a arrival) {
		order++
		a.order = order
		heap.Push(queue, &a)
	}
	for queue.Len() > 0 && len(settled) < maxTidyStates && w.work < maxTidyWork {
		at := heap.Pop(queue).(*arrival)
		if at.final {
			return at.steps()
		}
		if settled[at.waypoint] {
			continue
		}
		settled[at.waypoint] = true
		if bytes.Equal(states.data(at.state), goal) {
			push(arrival{cost: at.cost + at.costOfMoving(next), step: at.step, from: at.from, final: true})
		}
		begins := func(call int) bool {
			return at.calls < len(begun) && slices.ContainsFunc(begun, func(step Step) bool { return step.Begin == call })
		}
		w.eachSuccessor(states.data(at.state), begins, func(step Step, to []byte, end ending) {
			p := waypoint{calls: at.calls, thread: step.Perm.New(step.Thread), midway: end == stepped}
			if p.state, _ = states.add(to, -1); step.Begin >= 0 {
				p.calls++
			}
			if !settled[p] {
				push(arrival{waypoint: p, cost: at.cost + at.costOfMoving(step.Thread), step: step, from: at})
			}
		})
	}
	return steps
}

// eachSuccessor calls visit for each step from an encoded state, with the state that it leads to.
func (w *worker) eachSuccessor(from []byte, begins func(call int) bool, visit func(step Step, to []byte, end ending)) {
	w.load(from)
	var to []byte
	w.eachMove(begins, func(t, begin int) {
		w.eachStep(t, begin, func(step Step, end ending) {
			to, step.Perm = w.encode(to[:0])
			w.work += len(to)
			visit(step, to, end)
		})
	})
}
