package check

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/progress"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/explore"
)

// flaws gathers the ways in which some ops need not return.
type flaws struct {
	search.OpFacts
	search.Starvation
}

// flawsOf returns the flaws of the ops that include accepts, each with its shortest run.
func (c *checker) flawsOf(x *explore.Exploration, include func(op int) bool) (all flaws) {
	for op := range c.Plan.Ops {
		if !include(op) {
			continue
		}
		facts := x.Facts(op)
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

// held returns the first class that holds, which only a complete exploration can show.
func (f *flaws) held(complete bool) grade.Progress {
	if class := f.class(); complete || class == grade.NoProgress {
		return class
	}
	return grade.UnknownProgress
}

// mustReturn reports whether a hang of an op is yet to be ruled on.
func (c *checker) mustReturn(op int) bool { return !slices.Contains(c.triage.Terms().Hangs, op) }

// isStuck reports whether an exploration has shown the object to have no progress class.
func (c *checker) isStuck(x *explore.Exploration) bool {
	all := c.flawsOf(x, c.mustReturn)
	return all.class() == grade.NoProgress
}

func (c *checker) claimsStarvationFreedom() bool {
	claims := func(class grade.Progress) bool {
		return class == grade.StarvationFree || class == grade.PartialStarvationFree
	}
	return claims(c.Settings.Progress) || claims(c.plan().Claim.Class) ||
		slices.ContainsFunc(c.plan().Ops, func(op plan.Op) bool { return claims(op.Claim.Class) })
}

// seekStarvation sets one victim against a rival that keeps calling.
func (c *checker) seekStarvation() {
	if c.starving != nil {
		return
	}
	results, whole := c.explorer.Starvation(c.claimsStarvationFreedom())
	for op := range results {
		r := &results[op]
		r.Doubt = r.Doubt || !whole || c.triage.Synchronous || r.Retries && !c.Counted(c.Plan.Ops[op].Method)
	}
	c.starving = results
}
