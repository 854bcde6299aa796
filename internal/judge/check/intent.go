package check

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
)

// learnRole restarts with a narrower protocol if a race shows that its calls were never meant to overlap.
func (c *checker) learnRole(t *trace.Counterexample) {
	for i, at := range t.Conflict {
		write, other := t.Events[at], t.Events[t.Conflict[1-i]]
		if write.Kind != trace.Write || !other.Plain() || write.Call < 0 {
			continue
		}
		op := &c.Plan.Ops[t.Calls[write.Call].Op]
		why := fmt.Sprintf(", since nothing orders its write to %s or says that it is safe", cmp.Or(write.Expr, write.Location))
		switch {
		case other.Call < 0 && op.Exclusive && !op.Setup && startedByCall(t):
			c.restrict(op.Method, "comes before the calls that start goroutines, which it could not run beside", func(op *plan.Op) { op.Setup = true })
		case other.Call < 0 || !c.Plan.Incidental || op.Guards && meetOnAWord(t):
		case t.Calls[other.Call].Method == op.Method && op.Lock == "":
			c.restrict(op.Method, "never overlaps itself"+why, func(op *plan.Op) { op.Lock = op.Method })
		case !op.Exclusive:
			c.restrict(op.Method, "runs alone"+why, func(op *plan.Op) { op.Exclusive = true })
		}
	}
}

func startedByCall(t *trace.Counterexample) bool {
	return slices.ContainsFunc(t.Events, func(e trace.Event) bool { return e.Kind == trace.Go && e.Call >= 0 })
}

// restrict changes the ops of a method, lists that as an assumption, and restarts.
func (c *checker) restrict(method, assumption string, change func(*plan.Op)) {
	for i := range c.Plan.Ops {
		if op := &c.Plan.Ops[i]; op.Method == method {
			change(op)
		}
	}
	c.Plan.Assumptions = append(c.Plan.Assumptions, method+" "+assumption)
	panic(restart{})
}

// doubtAbout says why a race, panic or hang more likely shows a use that the
// object does not have than a fault, or returns "".
func (c *checker) doubtAbout(issue *Issue) string {
	t := issue.Trace
	switch hangs := t.Fault != trace.Race && t.Fault != trace.Panic; {
	case t.Fault == trace.Panic && t.Culprit >= 0 && c.Plan.Spec == "" && !c.worksAlone(t.Calls[t.Culprit].Op):
		return "a call that never returns alone panics beside another; //casvet:new may help"
	case hangs && c.Plan.Builds[c.chosen.index].Improvised && waitsOnChannel(t):
		return "its calls wait on a channel, and it was built without the code that may serve it; //casvet:new may help"
	case !c.Plan.Incidental:
	case c.Sidesteps(t):
		return "its calls can go wrong together away from its atomic words, and nothing says that they may overlap; //casvet:check shows how"
	case hangs && c.violation != nil:
		return "its calls can hang, perhaps only as a result of the run in its note; //casvet:check shows how"
	case hangs && !token.IsExported(c.Plan.Name) && !mishandlesWord(t):
		return "its calls can hang, but its package may never make them in that order; //casvet:check shows how"
	}
	return ""
}

func waitsOnChannel(t *trace.Counterexample) bool {
	return slices.ContainsFunc(t.Events, func(e trace.Event) bool { return e.Kind == trace.Wait && e.Callee == "" })
}

// worksAlone reports whether an op can return when calls never overlap. If not,
// its panic more likely shows an object built wrongly than a fault.
func (c *checker) worksAlone(op int) bool {
	x := c.climbLadder([]rung{{1, usualCalls, 100}}, sideBudget, search.Options{SafetyOnly: true}, nil)
	return x.facts(op).Returned
}

// believed returns the issue, unless there is a doubt about it. The object is then partial.
func (c *checker) believed(issue *Issue) *Issue {
	doubt := c.doubtAbout(issue)
	if doubt == "" {
		return issue
	}
	c.doubt = doubt
	return nil
}
