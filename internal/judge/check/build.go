package check

import (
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

func isRestart(signal any) bool {
	switch signal.(type) {
	case restart, spec.Interrupt:
		return true
	}
	return false
}

// construct runs the constructors and reports whether any works.
func (c *checker) construct() bool {
	for i, b := range c.Plan.Builds {
		if b.Fallback && len(c.builds) > 0 {
			continue
		}
		made := build{index: i, object: c.run(b.Func, b.Text)}
		if made.spec = made.object; made.object != nil && c.Plan.Spec != "" {
			made.spec = c.run(b.SpecFunc, "the specification "+c.Plan.Spec)
		}
		if made.spec != nil {
			c.builds = append(c.builds, made)
		}
	}
	if len(c.builds) > 0 {
		c.Reason, c.ReasonPos = "", 0
	}
	return len(c.builds) > 0
}

// run runs a constructor. The first failure becomes the verdict's reason.
func (c *checker) run(name, text string) *machine.Machine {
	m, err := c.world.Construct(c.Func(name))
	switch {
	case m != nil || c.Reason != "":
	case err == nil:
		c.Reason = text + " fails; //casvet:new can say how to build one"
	case err.Outcome == machine.Unsupported:
		c.Reason, c.ReasonPos = text+" reaches "+err.Reason, err.Pos
	default:
		c.Reason, c.ReasonPos = text+" ends in "+err.Error()+"; //casvet:new can say how to build one", err.Pos
	}
	return m
}

// prepare makes the subject of the searches, under what the World now knows.
func (c *checker) prepare() {
	calls := workload.New(c.world, c.Plan, c.Func)
	calls.Blocking = c.blocking
	if c.chosen == nil {
		c.chosen = c.choose(calls)
		c.Build = c.Plan.Builds[c.chosen.index].Text
	}
	atomic := spec.New(c.world, c.chosen.spec, calls)
	if calls.Fits() {
		c.abandonLongCalls(atomic, calls)
	}
	c.subject = search.Subject{World: c.world, Initial: c.chosen.object, Workload: calls, Spec: atomic}
}

// abandonLongCalls gives up on the ops that are too long even on a new object.
// Finding that out again in each state, and after each restart, would take seconds.
func (c *checker) abandonLongCalls(s *spec.Spec, calls *workload.Workload) {
	for i, call := range calls.Calls {
		if c.tooLong[call.Index] || call.Hold == plan.NoHold && s.Apply(s.Initial, i).TooLong {
			c.tooLong[call.Index] = true
			s.Abandon(i)
		}
	}
}

// choose returns the first build in which as many calls succeed twice running
// as in any other. A capacity that is rounded down may leave no room.
func (c *checker) choose(calls *workload.Workload) *build {
	if len(c.builds) == 1 {
		return &c.builds[0]
	}
	scores := make([]int, len(c.builds))
	for i, b := range c.builds {
		s := spec.New(c.world, b.spec, calls)
		for call := range calls.Calls {
			if hold := calls.Calls[call].Hold; hold == plan.NoHold || hold == plan.Acquires {
				scores[i] += successes(s, call, 2)
			}
		}
	}
	return &c.builds[slices.Index(scores, slices.Max(scores))]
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
