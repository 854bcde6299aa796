package check

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/judge/explore"
	"github.com/casvet/casvet/internal/output/report"
)

// grade completes the verdict: consistency, progress and linearization points.
func (c *checker) grade() {
	c.Witnesses, c.starving = nil, nil
	c.explorer.Impose(explore.Terms{Plan: c.plan()})
	x, status := c.clean, c.Status
	// Should this attempt be spoilt, its runs are too.
	if c.clean = nil; c.ByProof {
		x = c.explorer.Ask(search.Options{}, boundToShow)
	} else if x == nil {
		x = c.climbPastRaces(search.Options{Tolerant: true})
	}
	if len(c.Findings) > 0 || c.ByProof {
		c.summarize(x, true)
	}
	// Only a full exploration lets a grade hold; a counterexample refutes one anyway.
	complete := x.Covers() && x.Gap() == nil && (status == report.Checked || len(c.Findings) > 0 && len(c.Plan.Omitted) == 0)
	if c.ByProof {
		complete = c.Status == report.Checked
		c.explainPanics(x)
	}
	c.gradeConsistency(x, complete)
	if x.Covers() && x.Searches[0].Callers > 1 && c.doubt == "" {
		c.gradeProgress(x, complete)
	}
	if c.violation == nil && !c.triage.Synchronous && complete && !c.ByProof {
		c.confirmPoints()
	}
}

// climbPastRaces explores with every access that races as a step of its own.
func (c *checker) climbPastRaces(options search.Options) *explore.Exploration {
	for {
		x := c.explorer.Climb(explore.Question{Options: options, Brief: len(c.triage.Rulings) > 0})
		race := x.Fault(trace.Race)
		if race == nil {
			return x
		}
		c.explorer.Split(race)
	}
}

// show adds a witness.
func (c *checker) show(run *search.Run, refutes string) *Issue {
	issue := c.witness(run, refutes)
	if issue != nil {
		c.Witnesses = append(c.Witnesses, issue)
	}
	return issue
}

func (c *checker) gradeConsistency(x *explore.Exploration, complete bool) {
	c.Consistency = grade.UnknownConsistency
	switch wrong := x.Fault(trace.WrongResult); {
	case wrong != nil && c.triage.Synchronous:
		c.show(wrong, "running one call at a time")
	case wrong != nil && c.violation == nil:
		c.violation = c.witness(wrong, string(grade.Linearizable))
	}
	if c.violation == nil {
		if complete && !c.triage.Synchronous {
			c.Consistency = grade.Linearizable
		}
		return
	}
	c.Witnesses = append(c.Witnesses, c.violation)
	for _, condition := range []grade.Consistency{grade.Sequential, grade.Quiescent} {
		weak := c.climbPastRaces(search.Options{Condition: condition, SafetyOnly: true})
		run := weak.Fault(trace.WrongResult)
		if run == nil {
			// The bounds must at least reach the run that is not linearizable.
			if complete && !weak.Stopped && weak.Calls() >= len(c.violation.Trace.Calls) {
				c.Consistency = condition
			}
			return
		}
		c.show(run, string(condition))
	}
	c.Consistency = grade.NoConsistency
}

func (c *checker) gradeProgress(x *explore.Exploration, complete bool) {
	all := c.flawsOf(x, everyOp)
	if all.class() != grade.NoProgress {
		c.seekStarvation()
		all = c.flawsOf(x, everyOp)
	}
	c.Verdict.Progress = all.held(complete)
	// A run that refutes several classes is shown once, for the weakest of them.
	shown := map[*search.Run]*Issue{}
	for _, class := range all.scale() {
		run := all.refuting(class)
		if run == nil && !all.doubted(class) {
			break
		}
		if run != nil && shown[run] == nil {
			shown[run] = c.show(run, "")
		}
		if issue := shown[run]; issue != nil {
			issue.Refutes = string(class)
		}
	}
	for name, method := range c.Methods {
		own := c.flawsOf(x, func(op int) bool { return c.Plan.Ops[op].Method == name })
		method.Progress = own.held(complete && c.starving != nil && own.Returned && cmp.Or(own.Gap, x.Gap()) == nil)
	}
}

// agree takes away every grade that a finding contradicts.
func (c *checker) agree() {
	for _, issue := range c.Findings {
		switch t := issue.Trace; t.Fault {
		case trace.Race, trace.Panic:
			calls := []int{t.Culprit}
			for _, event := range t.Conflict {
				calls = append(calls, t.Events[event].Call)
			}
			c.Withhold(methodsOf(t, calls), t.Fault == trace.Panic)
		case trace.Deadlock:
			if issue.Claim.Class != "" {
				continue
			}
			c.Verdict.Progress = grade.NoProgress
			for _, name := range methodsOf(t, t.Stuck) {
				if method := c.Methods[name]; method != nil {
					method.Progress = grade.NoProgress
				}
			}
		}
	}
}

func methodsOf(t *trace.Counterexample, calls []int) (names []string) {
	for _, call := range calls {
		if call >= 0 {
			names = append(names, t.Calls[call].Method)
		}
	}
	return names
}

// Withhold takes back the grades that cannot stand beside a fault in some methods: a race
// has no defined result, and a call that panics does not return. Refuted grades stay refuted.
func (v *Verdict) Withhold(methods []string, progress bool) {
	if v.Consistency != grade.NoConsistency {
		v.Consistency = grade.UnknownConsistency
	}
	if progress && v.Progress != grade.NoProgress {
		v.Progress = grade.UnknownProgress
	}
	for name, method := range v.Methods {
		if progress && slices.Contains(methods, name) && method.Progress != grade.NoProgress {
			method.Progress = grade.UnknownProgress
		}
	}
}
