package check

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/explore"
	"github.com/casvet/casvet/internal/output/report"
)

// A Proof says that an object is linearizable and free of races, with its own code as the specification.
type Proof struct {
	// These are the progress classes that are proved too, or "".
	Progress grade.Progress
	Methods  map[string]grade.Progress
}

var (
	// A proof leaves open what the calls do one at a time.
	boundAlone = explore.Bound{Callers: 1, Calls: 3}
	// A report also shows that a CAS can be lost, and why no stronger class holds.
	boundToShow = explore.Bound{Callers: 2, Calls: 4}
)

// implied holds the classes that follow from each one that can be proved.
var implied = map[grade.Progress][]grade.Progress{
	grade.WaitFree:     grade.Claimable,
	grade.LockFree:     {grade.LockFree, grade.ObstructionFree, grade.DeadlockFree, grade.PartialDeadlockFree},
	grade.DeadlockFree: {grade.DeadlockFree, grade.PartialDeadlockFree},
}

// suffices reports whether the proof answers all that is asked about calls that overlap.
func (pr *Proof) suffices(p *plan.Object, s settings.Settings) bool {
	if pr == nil || pr.Progress == "" || p.Spec != "" || s.Threads+s.Ops+p.Threads+p.Calls > 0 {
		return false
	}
	unmet := func(claim, proved grade.Progress) bool {
		return claim != "" && !slices.Contains(implied[proved], claim)
	}
	return !unmet(s.Progress, pr.Progress) && !unmet(p.Claim.Class, pr.Progress) &&
		!slices.ContainsFunc(p.Ops, func(op plan.Op) bool { return unmet(op.Claim.Class, pr.Methods[op.Method]) })
}

// Unrun returns the verdict on an object that cannot be run. The proof may be nil.
func Unrun(p *plan.Object, proof *Proof, s settings.Settings, reason string) *Verdict {
	v := &Verdict{
		Status: report.Skipped, Reason: reason, Consistency: grade.UnknownConsistency, Progress: grade.UnknownProgress,
		Methods: map[string]*Method{},
	}
	v.addProof(p, proof)
	if proof.suffices(p, s) && len(p.Clients) == 0 {
		v.Status, v.Reason, v.ByProof = report.Checked, "", true
	}
	return v
}

// restsOnProof reports whether the searches among several goroutines are needless.
func (c *checker) restsOnProof() bool {
	for _, points := range c.Points {
		if slices.ContainsFunc(points, func(p Point) bool { return p.Asserted }) {
			return false
		}
	}
	return c.Proof.suffices(c.plan(), c.Settings)
}

// searchAlone looks for the faults that the object has with one goroutine.
func (c *checker) searchAlone() *explore.Exploration {
	if x := c.explorer.Alone(explore.Question{}); x.Stopped {
		return x
	}
	return c.explorer.Ask(search.Options{}, boundAlone)
}

// explainPanics sets the reason if a method never returned, which is all that a proof leaves unexplored.
func (c *checker) explainPanics(x *explore.Exploration) {
	c.Status, c.Reason, c.ReasonPos = report.Checked, "", token.NoPos
	returned := map[string]bool{}
	for i, op := range c.Plan.Ops {
		returned[op.Method] = returned[op.Method] || x.Facts(i).Returned
	}
	for i := range c.Plan.Ops {
		if op, facts := &c.Plan.Ops[i], x.Facts(i); c.Reason == "" && !op.Hidden && !returned[op.Method] && facts.Misuse != "" {
			c.Status = report.Partial
			c.explainGap(op, facts, false)
		}
	}
}

// addProof gives the grades that are proved to whatever the searches left open.
// A run outweighs a proof, so one that refutes a grade takes the proof away.
func (v *Verdict) addProof(p *plan.Object, proof *Proof) {
	if proof == nil || slices.ContainsFunc(slices.Concat(v.Findings, v.Notes, v.Witnesses), func(issue *Issue) bool { return issue.refutes(proof) }) {
		v.ByProof = false
		return
	}
	// Only a search compares the calls with an explicit specification.
	if p.Spec == "" {
		v.Consistency, v.Proved = grade.Linearizable, []string{string(grade.Linearizable)}
	}
	if proof.Progress != "" {
		v.Proved = append(v.Proved, string(proof.Progress))
		v.Progress = v.atLeast(v.Progress, proof.Progress)
	}
	for name, class := range proof.Methods {
		if v.Methods[name] == nil {
			v.Methods[name] = &Method{Progress: grade.UnknownProgress, Step: -1}
		}
		if class != "" {
			v.Methods[name].Progress = v.atLeast(v.Methods[name].Progress, class)
		}
	}
}

// atLeast returns the class that a search found if that is stronger than the proved one.
// A loop that the proof has seen to retry is not wait-free once a CAS can be lost.
func (v *Verdict) atLeast(found, proved grade.Progress) grade.Progress {
	if proved == grade.LockFree && slices.ContainsFunc(v.Swaps, func(o Outcome) bool { return o.Lost }) {
		return proved
	}
	if i := slices.Index(grade.Claimable, found); i >= 0 && i < slices.Index(grade.Claimable, proved) {
		return found
	}
	return proved
}

// refutes reports whether an issue cannot stand beside a proof.
func (i *Issue) refutes(proof *Proof) bool {
	if i.Point.IsValid() {
		return false // it is about a client, or a point that a directive asserts
	}
	return i.Check() != "casprogress" && i.Trace.Cycle < 0 || slices.Contains(implied[proof.Progress], grade.Progress(i.Refutes))
}
