package explore

import (
	"fmt"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
)

// A build is one of the plan's ways to make the object, carried out.
type build struct {
	index        int
	object, spec *machine.Machine
}

// A group is the builds of which one is searched.
type group struct {
	number int
	builds []build
	chosen *build
	stage  *stage
	spare  *group         // its least capacity, which is only run one call at a time
	deep   bool           // a fault was found from one of its starts
	pupil  *machine.World // a fork in which its latest fault was found
}

// A stage is a build that is ready to be searched, under one plan and what the World now knows.
type stage struct {
	search.Subject
	group *group
	plan  *plan.Object
}

// construct runs the constructors. If none works, the first failure is the obstacle.
func (e *Explorer) construct() {
	p := e.terms.Plan
	for i, b := range p.Builds {
		at := slices.IndexFunc(e.groups, func(g *group) bool { return g.number == b.Group })
		// The last fallback has the least capacity.
		spare := b.Fallback && at >= 0
		if spare && (b.Improvised || slices.ContainsFunc(p.Builds[i+1:], func(later plan.Build) bool { return later.Group == b.Group })) {
			continue
		}
		made := build{index: i, object: e.run(b.Func, b.Text)}
		if made.spec = made.object; made.object != nil && p.Spec != "" {
			made.spec = e.run(b.SpecFunc, "the specification "+p.Spec)
		}
		switch {
		case made.spec == nil:
		case spare:
			e.groups[at].spare = &group{number: b.Group, builds: []build{made}}
		case at >= 0:
			e.groups[at].builds = append(e.groups[at].builds, made)
		default:
			e.groups = append(e.groups, &group{number: b.Group, builds: []build{made}})
		}
	}
	if len(e.groups) > 0 {
		e.Obstacle = nil
	}
}

func (e *Explorer) run(name, text string) *machine.Machine {
	m, err := e.world.Construct(e.Func(name))
	switch {
	case m != nil || e.Obstacle != nil:
	case err == nil:
		e.Obstacle = &Obstacle{Reason: text + " fails; //casvet:new can say how to build one"}
	case err.Outcome == machine.Unsupported:
		e.Obstacle = &Obstacle{text + " reaches " + err.Reason, err.Pos}
	default:
		e.Obstacle = &Obstacle{text + " ends in " + err.Error() + "; //casvet:new can say how to build one", err.Pos}
	}
	return m
}

// Builds says how the objects that have been searched were built.
func (e *Explorer) Builds() (texts []string) {
	for _, g := range e.groups {
		if g.chosen != nil {
			texts = append(texts, e.terms.Plan.Builds[g.chosen.index].Text)
		}
	}
	return texts
}

// Subject returns the first build, ready to be searched. It reports false if there is an Obstacle.
func (e *Explorer) Subject() (search.Subject, bool) {
	if e.Obstacle == nil {
		if s := e.prepare(e.groups[0]); s != nil {
			return s.Subject, true
		}
	}
	return search.Subject{}, false
}

// prepare returns a group's stage, or nil if there is an Obstacle.
func (e *Explorer) prepare(g *group) *stage {
	for g.stage == nil && e.Obstacle == nil {
		if !e.setStage(g) {
			e.restart()
		}
	}
	return g.stage
}

// setStage reports false if the World learned something.
func (e *Explorer) setStage(g *group) bool {
	// Once every search is void anyway, the World can take over what a fork has learned.
	for _, other := range e.groups {
		if other.pupil != nil && len(e.stages) == 0 {
			e.world.LearnFrom(other.pupil)
			other.pupil = nil
		}
	}
	p := *e.terms.Plan
	p.Ops = slices.Clone(p.Ops)
	for i := range p.Ops {
		p.Ops[i].Unchecked = p.Ops[i].Unchecked || slices.Contains(e.terms.Results, p.Ops[i].Method)
	}
	calls := workload.New(e.world, &p, e.Func)
	if calls.Blocking = e.blocking; !calls.Fits() {
		e.Obstacle = &Obstacle{Reason: fmt.Sprintf("its %d different calls are more than the limit", len(calls.Calls))}
		return true
	}
	if g.chosen == nil {
		// What the first build teaches, the others need not.
		if len(g.builds) > 1 && e.tryCalls(&g.builds[0], calls) == nil || !completes(func() { g.chosen = e.choose(g, calls) }) {
			return false
		}
		if g.chosen != &g.builds[0] {
			clear(e.tooLong)
		}
	}
	atomic := e.tryCalls(g.chosen, calls)
	if atomic != nil {
		g.stage = &stage{search.Subject{World: e.world, Initial: g.chosen.object, Workload: calls, Spec: atomic}, g, &p}
		e.stages[atomic] = g.stage
	}
	return atomic != nil
}

// tryCalls makes each call on a new object, and returns the specification, or nil if the World learned something.
// The ops that taught it something last time go first and alone, so that each word costs one call and not all of them.
func (e *Explorer) tryCalls(b *build, calls *workload.Workload) *spec.Spec {
	s, taught := spec.New(e.world, b.spec, calls), slices.Clone(e.teaching)
	defer func() { e.spent += s.Work }()
	clear(e.teaching)
	for _, first := range []bool{true, false} {
		for i, call := range calls.Calls {
			if op := call.Index; taught[op] == first && !e.teaching[op] {
				e.teaching[op] = !completes(func() { e.abandonIfLong(s, calls, i) })
			}
		}
		if slices.Contains(e.teaching, true) {
			return nil
		}
	}
	return s
}

// abandonIfLong gives up on an op that is too long even on a new object, or for which the ops
// before it have left no work. Finding that out again in each state, and after each restart, would take seconds.
func (e *Explorer) abandonIfLong(s *spec.Spec, calls *workload.Workload, i int) {
	call := &calls.Calls[i]
	if e.tooLong[call.Index] || s.Work > e.Budget().Work || call.Hold == plan.NoHold && s.Apply(s.Initial, i).TooLong {
		e.tooLong[call.Index] = true
		s.Abandon(i)
	}
}

// choiceWork is the instructions after which no more calls are tried on one build.
const choiceWork = 5_000_000

// choose returns the first build in which as many calls succeed twice running
// as in any other. A capacity that is rounded down may leave no room.
func (e *Explorer) choose(g *group, calls *workload.Workload) *build {
	if len(g.builds) == 1 {
		return &g.builds[0]
	}
	scores := make([]int, len(g.builds))
	for i, b := range g.builds {
		s := spec.New(e.world, b.spec, calls)
		for call := range calls.Calls {
			if c := &calls.Calls[call]; (c.Hold == plan.NoHold || c.Hold == plan.Acquires) && !e.tooLong[c.Index] && s.Work < choiceWork {
				scores[i] += successes(s, call, 2)
			}
		}
		e.spent += s.Work
	}
	return &g.builds[slices.Index(scores, slices.Max(scores))]
}

// successes returns how many of a number of repeats of a call succeed, from the initial state.
func successes(s *spec.Spec, call, repeats int) int {
	state := s.Initial
	for n := range repeats {
		outcomes := s.Apply(state, call).Outcomes
		i := slices.IndexFunc(outcomes, func(o spec.Outcome) bool { return strings.HasPrefix(o.Result.Text, "false") })
		if i < 0 {
			return n
		}
		state = outcomes[i].Next
	}
	return repeats
}
