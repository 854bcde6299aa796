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

	// Discipline, if set, is what the run breaks although the specification allows it.
	Discipline trace.Discipline

	search *Search
	state  int32
	thread int // the caller that does not return, at its place in state

	// lead holds the steps from the state to where the fault begins, if a stride passed that place.
	lead []Step
	// tail holds whole calls after those, which are shown as they are.
	tail []Step
	// expected is what the last call should return, if the monitor is not the judge of that.
	expected *machine.Description
	// What follows the state: hops in the search's graph, or else steps. Those
	// from index repeat on go round for ever. The two steps of a race both start at the state.
	hops   []progress.Hop
	last   []Step
	repeat int

	written *script // once it is asked for
}

// A Step is a move, and how the callers are then sorted.
type Step struct {
	Move
	Perm machine.Permutation
	// Joined says that no state was encoded after it. That matters, since
	// encoding finds out that objects are private again.
	Joined bool
	// Announces says that it begins its call and does no more.
	Announces bool
}

// A stride is a move, and the steps of the same goroutine that follow it with no choices.
type stride struct {
	Move
	length int
}

func (s stride) steps() []Step {
	steps := []Step{{Move: Move{s.Thread, s.Begin, slices.Clone(s.Choices)}, Joined: true}}
	for range s.length - 1 {
		steps = append(steps, Step{Move: Move{Thread: s.Thread, Begin: -1}, Joined: true})
	}
	return steps
}

// split returns the steps before the stride's last, and that one.
func (s stride) split() (lead []Step, last Step) {
	steps := s.steps()
	return steps[:len(steps)-1], Step{Move: steps[len(steps)-1].Move}
}

// Subject returns what the run was found in.
func (r *Run) Subject() Subject { return r.search.Subject }

// Calls returns the number of calls begun before the run's last steps.
func (r *Run) Calls() int {
	layer, found := slices.BinarySearch(r.search.layers, r.state)
	if !found {
		layer--
	}
	for _, step := range slices.Concat(r.lead, r.tail, r.last) {
		if step.Begin >= 0 {
			layer++
		}
	}
	return layer
}

// eachMove calls visit for each goroutine that is running, and each call that begins accepts and that may begin.
func (w *worker) eachMove(begins func(call int) bool, visit func(t, begin int)) {
	for t := range len(w.m.Threads) {
		if w.m.Threads[t].Busy() {
			visit(t, -1)
			continue
		}
		for call := 0; t < w.Callers && call < len(w.Workload.Calls); call++ {
			if begins(call) && w.mayBegin(t, call) {
				visit(t, call)
			}
		}
	}
}

// eachStep calls visit after each way in which a move can lead to a state, and undoes it.
func (w *worker) eachStep(t, begin int, visit func(Step, ending)) {
	if begin >= 0 && w.looksAhead() {
		if w.announce(t, begin) == stepped {
			visit(Step{Move: Move{Thread: t, Begin: begin}, Announces: true}, stepped)
		}
		w.undo()
		return
	}
	w.eachWay(t, begin, func(end ending) {
		if end <= wrong {
			visit(Step{Move: w.move(t, begin)}, end)
		}
	})
}

// peek returns the worker's state as encode does, without its turns, and leaves the callers in their places.
func (w *worker) peek(buf []byte) ([]byte, machine.Permutation) {
	var before position
	before.copyFrom(&w.position)
	w.turns = turns{}
	buf, perm := w.encode(buf[:0])
	w.position.copyFrom(&before)
	w.work += len(buf)
	return buf, perm
}

// untimed returns a stored state as peek gives it.
func (w *worker) untimed(state int32) []byte {
	data := w.store.data(state)
	if w.Preemptions > 0 {
		data, _ = splitTurns(data)
		return turns{}.appendTo(slices.Clip(data))
	}
	return data
}

// stepsBetween returns a shortest stride from one stored state to another whose last step accept agrees to.
func (w *worker) stepsBetween(from, to int32, accept func(stride, machine.Permutation) bool) (found []Step) {
	w.load(w.store.data(from))
	goal, longest := w.untimed(to), maxPathSteps
	var data []byte
	w.eachMove(func(int) bool { return true }, func(t, begin int) {
		if begin >= 0 || !w.looksAhead() {
			w.eachStep(t, begin, func(step Step, _ ending) {
				if data, step.Perm = w.peek(data); found == nil && bytes.Equal(data, goal) && accept(stride{step.Move, 1}, step.Perm) {
					found = []Step{step}
				}
			})
			return
		}
		w.eachFirstStep(t, func(first Move, end ending) {
			for s := (stride{first, 1}); s.length <= longest && end <= wrong; s.length++ {
				var perm machine.Permutation
				if data, perm = w.peek(data); bytes.Equal(data, goal) && accept(s, perm) {
					lead, last := s.split()
					last.Perm = perm
					found, longest = append(lead, last), s.length-1
				}
				if end != stepped || !w.m.Threads[t].Busy() || s.length >= longest {
					return
				}
				end = w.goOn(t)
			}
		})
	})
	if found == nil {
		panic("search: a stored step cannot be taken again")
	}
	return found
}

// A script is all the steps of a run.
type script struct {
	before []Step // lead to where its fault begins
	after  []Step
	repeat int // the index in after from which the steps go round for ever
	thread int // the place, between the two, of the caller that does not return
}

// script returns the run's steps. Callers share them, and must not change them.
func (r *Run) script() script {
	if r.written == nil {
		r.written = new(r.write())
	}
	return *r.written
}

func (r *Run) write() script {
	var before []Step
	w := r.search.newWorker()
	for state := r.state; state > 0; {
		parent := w.store.entry(state).parent
		before = append(w.stepsBetween(parent, state, func(stride, machine.Permutation) bool { return true }), before...)
		state = parent
	}
	goal, after, thread := w.untimed(r.state), slices.Clone(r.last), r.thread
	if len(r.lead) > 0 {
		w.load(goal)
		for _, step := range r.lead {
			// A last attempt to take a lock may get nowhere.
			if w.retake(step) != blocked {
				before = append(before, step)
			}
		}
		last := &before[len(before)-1]
		goal, last.Perm = w.peek(nil)
		last.Joined, thread = false, last.Perm.New(thread)
		for i := range after {
			after[i].Thread = last.Perm.New(after[i].Thread)
		}
	}
	repeat := r.repeat
	for i, hop := range r.hops {
		after = append(after, w.stepsBetween(hop.From, hop.To, func(s stride, perm machine.Permutation) bool {
			return s.Begin < 0 && s.Thread == int(hop.Thread) && perm == hop.Perm
		})...)
		if i < r.repeat {
			repeat = len(after)
		}
	}
	next := thread
	if len(after) > 0 {
		next = after[0].Thread
	}
	if len(r.tail) > 0 {
		next = r.tail[0].Thread
	}
	w.work = 0
	return script{slices.Clip(append(w.tidy(before, goal, next), r.tail...)), after, repeat, thread}
}
