package check

import (
	"cmp"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/output/report"
)

// grade completes the verdict: consistency, progress and linearization points.
func (c *checker) grade() {
	c.Witnesses, c.starving = nil, nil
	x := c.clean
	if x == nil {
		x = c.climb(search.Options{Tolerant: true}, nil)
		c.passRace(x)
	}
	c.summarize(x)
	// Only a full exploration lets a grade hold; a counterexample refutes one anyway.
	complete := c.Status == report.Checked || c.Finding != nil && x.covers() && x.gap() == nil && len(c.Plan.Omitted) == 0
	c.gradeConsistency(x, complete)
	if x.searches[0].Callers > 1 && x.covers() && c.doubt == "" {
		c.gradeProgress(x, complete)
		c.lowerToFinding()
	}
	if c.violation == nil && !c.synchronous && c.Status != report.Skipped {
		c.confirmPoints()
	}
}

func (c *checker) gradeConsistency(x *exploration, complete bool) {
	c.Consistency = grade.UnknownConsistency
	if wrong := x.fault(trace.WrongResult); wrong != nil && c.violation == nil && !c.synchronous {
		issue := c.issue(wrong, string(grade.Linearizable))
		if c.synchronous = c.callsMeet(x, issue.Trace); !c.synchronous {
			c.violation = issue
		}
	}
	if wrong := x.fault(trace.WrongResult); wrong != nil && c.synchronous {
		c.Witnesses = append(c.Witnesses, c.issue(wrong, "running one call at a time"))
	}
	if c.violation == nil {
		if complete && !c.synchronous {
			c.Consistency = grade.Linearizable
		}
		return
	}
	c.Witnesses = append(c.Witnesses, c.violation)
	for _, condition := range []grade.Consistency{grade.Sequential, grade.Quiescent} {
		weak := c.climb(search.Options{Condition: condition, SafetyOnly: true}, nil)
		c.passRace(weak)
		run := weak.fault(trace.WrongResult)
		if run == nil {
			// The bounds must at least reach the run that is not linearizable.
			if complete && !weak.stopped && weak.goals[0] >= len(c.violation.Trace.Calls) {
				c.Consistency = condition
			}
			return
		}
		c.Witnesses = append(c.Witnesses, c.issue(run, string(condition)))
	}
	c.Consistency = grade.NoConsistency
}

func (c *checker) gradeProgress(x *exploration, complete bool) {
	c.seekStarvation()
	all := c.flawsOf(x, everyOp)
	if c.Verdict.Progress = all.class(); c.Verdict.Progress != grade.NoProgress && !complete {
		c.Verdict.Progress = grade.UnknownProgress
	}
	// A run that refutes several classes is shown once, for the weakest of them.
	shown := map[*search.Run]*Issue{}
	for _, class := range all.scale() {
		run := all.refuting(class)
		if run == nil && !all.doubted(class) {
			break
		}
		if run != nil && shown[run] == nil {
			shown[run] = c.issue(run, "")
			c.Witnesses = append(c.Witnesses, shown[run])
		}
		if run != nil {
			shown[run].Refutes = string(class)
		}
	}
	for name, method := range c.Methods {
		own := c.flawsOf(x, func(op int) bool { return c.Plan.Ops[op].Method == name })
		method.Progress = own.class()
		if method.Progress != grade.NoProgress && (cmp.Or(own.Gap, x.gap()) != nil || !own.Returned) {
			method.Progress = grade.UnknownProgress
		}
	}
}

// lowerToFinding takes the progress class from calls that a finding shows to
// wait for ever, although the specification would excuse them.
func (c *checker) lowerToFinding() {
	if c.Finding == nil || !c.Finding.Hopeless && !c.synchronous || c.Finding.Trace.Fault != trace.Deadlock {
		return
	}
	c.Verdict.Progress = grade.NoProgress
	for _, call := range c.Finding.Trace.Stuck {
		if method := c.Methods[c.Finding.Trace.Calls[call].Method]; method != nil {
			method.Progress = grade.NoProgress
		}
	}
}
