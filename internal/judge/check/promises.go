package check

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/explore"
)

// A suspect is an issue that stands unless its run makes calls that are never made.
type suspect struct {
	*Issue
	run *explore.Counterexample
}

// suspect writes a run down. If it returns none, the explorer is spoilt.
func (c *checker) suspect(run *search.Run, refutes grade.Progress) []suspect {
	if written := c.explorer.Witness(run); written != nil {
		return []suspect{{issueOf(written, string(refutes)), written}}
	}
	return nil
}

// standoffs judges the waits of an object whose calls meet, which the
// specification cannot. Calls may wait for ever together only if they also do
// when goroutines switch nowhere but at waits.
func (c *checker) standoffs(x *explore.Exploration) []suspect {
	for _, s := range x.Searches {
		if !c.triage.Synchronous || len(s.Standoffs) == 0 {
			continue
		}
		calm := c.explorer.Ask(search.Options{Cooperative: true, Tolerant: true, PerCaller: s.PerCaller}, explore.Bound{Callers: s.Callers, Calls: s.Calls})
		for _, standoff := range s.Standoffs {
			if !standoff.Lucky && calm.Covers() && standoff.Run.Calls() <= calm.Calls() && !calm.Searches[0].HasStandoff(standoff.Ops) {
				return c.suspect(standoff.Run, grade.DeadlockFree)
			}
		}
	}
	return nil
}

// hopelessSpins finds a call that waits, even alone, on words that nothing writes.
func (c *checker) hopelessSpins(x *explore.Exploration) []suspect {
	for op := range c.Plan.Ops {
		if run := x.Facts(op).Waiting; run != nil {
			if found := c.suspect(run, grade.DeadlockFree); found != nil && c.onlyLoadsUnwritten(found[0].Trace) {
				found[0].Hopeless = true
				return found
			}
		}
	}
	return nil
}

func (c *checker) onlyLoadsUnwritten(t *trace.Counterexample) bool {
	if t.Cycle < 0 || t.Cycle == len(t.Events) {
		return false
	}
	return !slices.ContainsFunc(t.Events[t.Cycle:], func(e trace.Event) bool {
		return e.Kind != trace.Load || len(e.Sites) == 0 || !c.Unwritten(e.Sites[len(e.Sites)-1])
	})
}

// brokenClaims returns a run for each class that is claimed, for the object or a method, and does not hold.
func (c *checker) brokenClaims(x *explore.Exploration) []suspect {
	p := c.plan()
	if demanded := c.refute(x, plan.Claim{Class: c.Settings.Progress, Source: "-progress", Demanded: true}, everyOp); demanded != nil {
		return demanded
	}
	// A method's own claim wins over its type's.
	broken := c.refute(x, p.Claim, func(op int) bool { return p.Ops[op].Claim.Class == "" })
	var tried []plan.Claim
	for _, op := range p.Ops {
		if !slices.Contains(tried, op.Claim) {
			tried = append(tried, op.Claim)
			broken = append(broken, c.refute(x, op.Claim, func(other int) bool { return p.Ops[other].Claim == op.Claim })...)
		}
	}
	return broken
}

func (c *checker) refute(x *explore.Exploration, claim plan.Claim, covers func(op int) bool) []suspect {
	if claim.Class == "" {
		return nil
	}
	// Prose that calls a type lock-free is not about a method that is meant to wait.
	judged := func(op int) bool { return covers(op) && c.mustReturn(op) && (claim.Demanded || !x.Facts(op).Waits) }
	all := c.flawsOf(x, judged)
	needsVictim := []grade.Progress{grade.WaitFree, grade.StarvationFree, grade.PartialStarvationFree}
	if all.refuting(claim.Class) == nil && slices.Contains(needsVictim, claim.Class) {
		c.seekStarvation()
		all = c.flawsOf(x, judged)
	}
	run := all.refuting(claim.Class)
	if run == nil {
		return nil
	}
	found := c.suspect(run, claim.Class)
	for _, s := range found {
		s.Claim = claim
	}
	return found
}
