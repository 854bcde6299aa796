// Package start finds the states from which a search reaches what a few calls on a
// new object cannot: a full ring, a table about to grow, a count one short of its
// threshold, a ticket about to wrap around.
//
// It repeats calls one at a time, and keeps the states just before user code first
// decides something another way. How far to go on is read off the comparisons whose
// two sides are drawing together.
package start

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
)

// A Source is an object as it was built.
type Source struct {
	World *machine.World
	Plan  *plan.Object
	// Func returns a function of the plan's source.
	Func func(name string) *model.Func
	// Spec is the same as Object unless the specification is explicit.
	Object, Spec *machine.Machine
	// Narrow says that its calls are too many for the full search to get far.
	Narrow bool
}

// A Start is a state to search from, and the arguments that matter there.
type Start struct {
	Prefix *trace.Prefix // nil for the initial state
	// Lead is how many calls or rounds it lies before what is new; Novelty, how many outcomes of decisions that is.
	Lead, Novelty int
	// Keys, if not nil, replace the values of each op's first key.
	Keys []int64

	studio  *studio
	pattern *pattern
	state   *machine.Rehearsal
	spec    *machine.Rehearsal // if the specification does without the prefix's leap
}

// Text says how a start differs from the initial state.
func (t *Start) Text() string {
	var parts []string
	if t.Prefix != nil {
		parts = append(parts, "after "+t.Prefix.Text)
	}
	if t.Keys != nil {
		parts = append(parts, "with the keys "+strings.Trim(fmt.Sprint(t.Keys), "[]"))
	}
	return strings.Join(parts, ", ")
}

// maxLead is the most calls between a start and what is new: two rivals, and one to hold what the fault needs.
const maxLead = 3

// Find returns an object's starts, the most promising first, and the work that
// finding them took. It stops soon after spending the work given.
func Find(src Source, work int) (starts []*Start, spent int) {
	s := newStudio(src, work)
	var pumps []*pump
	for _, p := range s.patterns() {
		if s.work <= 0 {
			break
		}
		if u := s.newPump(p); u.advance(shallowRounds) {
			pumps = append(pumps, u)
		}
	}
	s.deep = true
	// All get a first go, so that one long pump cannot use up the work.
	for _, limit := range []int64{firstRounds, maxRounds} {
		pumps = slices.DeleteFunc(pumps, func(u *pump) bool { return !u.advance(limit) })
	}
	s.tryLuck()
	s.varyKeys()
	s.noteCompany()
	slices.SortStableFunc(s.starts, func(a, b *Start) int {
		return cmp.Or(cmp.Compare(a.Lead, b.Lead), cmp.Compare(b.Novelty, a.Novelty))
	})
	return s.starts, work - s.work
}

// A stage is a start in a World of its own, so that what a search learns there voids no other.
type stage struct {
	World        *machine.World
	Object, Spec *machine.Machine

	start *Start
	plan  *plan.Object
	long  []bool // by op
}

// stage returns the start ready to be searched, or nil if its specification does not get there. It charges the budget.
func (t *Start) stage(budget *search.Budget) *stage {
	s := t.studio
	defer func(before int) { budget.Work -= before - s.work }(s.work)
	s.work -= s.world.Size() / 8
	states := []*machine.Rehearsal{t.state}
	switch {
	case s.Spec != s.Object:
		spec := s.specAfter(t)
		if spec == nil {
			return nil
		}
		states = append(states, spec)
	case t.spec != nil:
		states = append(states, t.spec)
	}
	staged := &stage{start: t, plan: withKeys(s.Plan, t.Keys), long: s.longOps(t)}
	world, machines := machine.Stage(states...)
	staged.World, staged.Object, staged.Spec = world, machines[0], machines[len(machines)-1]
	return staged
}

// workload returns the calls to make, under what the stage's World now knows. It
// leaves out set-up, which is over, and calls that walk the whole of a large object.
func (t *stage) workload() *workload.Workload {
	w := workload.New(t.World, t.plan, t.start.studio.Func)
	w.Calls = slices.DeleteFunc(w.Calls, func(c workload.Call) bool {
		return t.long[c.Index] || c.Deviation != 0 || c.Setup && t.start.Prefix != nil
	})
	return w
}

// leftOut returns the methods that take too long.
func (t *stage) leftOut() (methods []string) {
	for op, long := range t.long {
		if method := t.plan.Ops[op].Method; long && !slices.Contains(methods, method) {
			methods = append(methods, method)
		}
	}
	return methods
}

// specAfter makes a start's prefix on the explicit specification, or returns nil.
func (s *studio) specAfter(t *Start) *machine.Rehearsal {
	r := s.world.Rehearse(s.Spec)
	if t.Prefix == nil {
		return r
	}
	rounds := t.Prefix.Rounds
	if leap := t.Prefix.Leap; leap != nil {
		if !leap.Unseen {
			return nil
		}
		rounds -= leap.Rounds
	}
	for round := range rounds {
		for _, c := range t.pattern.calls {
			outcome, work := r.Call(c.Spec, c.args(round), c.draws)
			if s.work -= work; outcome != machine.Returned || r.Chose {
				return nil
			}
		}
	}
	return r
}

// longOps marks the ops that take far longer than most in a start's state, but for those of its prefix.
func (s *studio) longOps(t *Start) []bool {
	const ordinary, factor = 2000, 6
	work := make([]int, len(s.Plan.Ops))
	var all []int
	for _, c := range s.probes {
		s.scratch.CopyFrom(t.state)
		_, spent := s.scratch.Call(c.Func, c.args(0), nil)
		s.work -= spent + t.state.Size()
		work[c.Index], all = max(work[c.Index], spent), append(all, spent)
	}
	slices.Sort(all)
	long := make([]bool, len(work))
	for op := range long {
		long[op] = work[op] > ordinary && work[op] > factor*all[len(all)/2] && !t.pattern.has(op) && !s.Plan.Ops[op].Hidden
	}
	return long
}
