package check

import (
	"cmp"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/progress"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
)

// flaws gathers the ways in which some ops need not return.
type flaws struct {
	search.OpFacts
	search.Starvation
}

// flawsOf returns the flaws of the ops that include accepts, each with its shortest run.
func (c *checker) flawsOf(x *exploration, include func(op int) bool) (all flaws) {
	for op := range c.Plan.Ops {
		if !include(op) {
			continue
		}
		facts := x.facts(op)
		for kind, run := range facts.Flaws {
			all.Flaws[kind] = shorter(all.Flaws[kind], run)
		}
		all.Merge(&facts)
		if c.starving != nil {
			all.Run, all.Doubt = shorter(all.Run, c.starving[op].Run), all.Doubt || c.starving[op].Doubt
		}
	}
	return all
}

func everyOp(int) bool { return true }

func shorter(a, b *search.Run) *search.Run {
	if a == nil || b != nil && b.Calls() < a.Calls() {
		return b
	}
	return a
}

// refuting returns a run that refutes a class, or nil.
func (f *flaws) refuting(class grade.Progress) *search.Run {
	stalls, spins, hangs := f.Flaws[progress.Stalls], f.Flaws[progress.Spins], f.Flaws[progress.Hangs]
	switch class {
	case grade.WaitFree:
		return cmp.Or(stalls, spins, f.Run)
	case grade.LockFree:
		return cmp.Or(stalls, spins)
	case grade.ObstructionFree:
		return stalls
	case grade.StarvationFree:
		return cmp.Or(hangs, f.Waiting, f.Run)
	case grade.DeadlockFree:
		return cmp.Or(hangs, f.Waiting)
	case grade.PartialStarvationFree:
		return cmp.Or(hangs, f.Run)
	}
	return hangs
}

// doubted reports whether a class may fail although no run is sure to refute it.
func (f *flaws) doubted(class grade.Progress) bool {
	stalls, spins, hangs := f.Doubts[progress.Stalls], f.Doubts[progress.Spins], f.Doubts[progress.Hangs]
	switch class {
	case grade.WaitFree:
		return stalls || spins || f.Doubt
	case grade.LockFree:
		return stalls || spins
	case grade.ObstructionFree:
		return stalls
	case grade.StarvationFree, grade.PartialStarvationFree:
		return hangs || f.Doubt
	}
	return hangs
}

// scale returns the classes that apply, strongest first.
func (f *flaws) scale() []grade.Progress {
	if f.Waits {
		return []grade.Progress{grade.PartialStarvationFree, grade.PartialDeadlockFree}
	}
	return []grade.Progress{grade.WaitFree, grade.LockFree, grade.StarvationFree, grade.DeadlockFree, grade.ObstructionFree}
}

// class returns the first class that holds.
func (f *flaws) class() grade.Progress {
	result := grade.NoProgress
	for _, class := range f.scale() {
		switch {
		case f.refuting(class) != nil:
		case f.doubted(class):
			result = grade.UnknownProgress
		default:
			return class
		}
	}
	return result
}

// isStuck reports whether an exploration has shown the object to have no progress class.
func (c *checker) isStuck(x *exploration) bool {
	all := c.flawsOf(x, everyOp)
	return all.class() == grade.NoProgress
}

func (c *checker) hang(x *exploration) *Issue {
	if !c.isStuck(x) {
		return nil
	}
	return c.believed(c.blame(c.flawsOf(x, everyOp).Flaws[progress.Hangs], string(grade.DeadlockFree)))
}

// standoff judges the waits of an object whose calls meet, which the
// specification cannot. Calls may wait for ever together only if they also do
// when goroutines switch nowhere but at waits.
func (c *checker) standoff(x *exploration) *Issue {
	for _, s := range x.searches {
		if !c.synchronous || len(s.Standoffs) == 0 {
			continue
		}
		options := search.Options{Cooperative: true, Tolerant: true, PerCaller: s.PerCaller}
		calm := c.climbLadder([]rung{{s.Callers, s.Calls, 100}}, sideBudget, options, nil)
		for _, standoff := range s.Standoffs {
			if !standoff.Lucky && standoff.Run.Calls() <= calm.goals[0] && !calm.searches[0].HasStandoff(standoff.Ops) {
				return c.issue(standoff.Run, string(grade.DeadlockFree))
			}
		}
	}
	return nil
}

// hopelessSpin finds a call that waits, even alone, on words that nothing writes.
func (c *checker) hopelessSpin(x *exploration) *Issue {
	for op := range c.Plan.Ops {
		if run := x.facts(op).Waiting; run != nil {
			issue := c.issue(run, string(grade.DeadlockFree))
			if issue.Hopeless = c.onlyLoadsUnwritten(issue.Trace); issue.Hopeless {
				return issue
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

// brokenClaim returns a run that refutes a class claimed for the object or a method.
func (c *checker) brokenClaim(x *exploration) *Issue {
	if c.Settings.Progress != "" {
		if issue := c.refute(x, plan.Claim{Class: c.Settings.Progress, Source: "-progress"}, everyOp); issue != nil {
			return issue
		}
	}
	// A method's own claim wins over its type's.
	if issue := c.refute(x, c.Plan.Claim, func(op int) bool { return c.Plan.Ops[op].Claim.Class == "" }); issue != nil {
		return issue
	}
	for i, op := range c.Plan.Ops {
		if issue := c.refute(x, op.Claim, func(op int) bool { return op == i }); issue != nil {
			return issue
		}
	}
	return nil
}

func (c *checker) refute(x *exploration, claim plan.Claim, covers func(op int) bool) *Issue {
	if claim.Class == "" {
		return nil
	}
	// Prose that calls a type lock-free is not about a method that is meant to wait.
	inProse := !strings.HasPrefix(claim.Source, "-") && !strings.HasPrefix(claim.Source, "//")
	judged := func(op int) bool { return covers(op) && !(inProse && x.facts(op).Waits) }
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
	issue := c.issue(run, string(claim.Class))
	issue.Claim = claim
	return issue
}

func (c *checker) claimsStarvationFreedom() bool {
	claims := func(class grade.Progress) bool {
		return class == grade.StarvationFree || class == grade.PartialStarvationFree
	}
	return claims(c.Settings.Progress) || claims(c.Plan.Claim.Class) ||
		slices.ContainsFunc(c.Plan.Ops, func(op plan.Op) bool { return claims(op.Claim.Class) })
}

var starvationBudget = search.Budget{States: 150_000, Work: 150_000 * workPerState}

// seekStarvation sets one victim against a rival that keeps calling.
func (c *checker) seekStarvation() {
	if c.starving != nil {
		return
	}
	x := c.climbLadder([]rung{{2, search.MaxCallsBefore, 100}}, sideBudget, search.Options{Tolerant: true, SafetyOnly: true}, nil)
	budget := starvationBudget
	if c.Deep {
		budget = c.budget()
	}
	// The real mutex is handed to a waiter that has starved, so a claim may rely on that.
	x.searches[0].StrongFairness = c.StrongFairness || c.claimsStarvationFreedom()
	results, ok := x.searches[0].Starvation(&budget)
	if !ok {
		panic(restart{})
	}
	for op := range results {
		r := &results[op]
		r.Doubt = r.Doubt || !x.covers() || c.synchronous || r.Retries && !c.Counted(c.Plan.Ops[op].Method)
	}
	c.starving = results
}
