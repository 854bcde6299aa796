// Package triage rules on counterexamples. For each it finds the cause and the
// harm, and then sets the terms of the next search: the claim that excuses the
// run is enforced, or else its cause is blocked, so that nothing hides another
// fault. It is the only place that makes a note.
package triage

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/explore"
)

// Facts are what static analysis knows of the object.
type Facts struct {
	Contract *contract.Contract
	// HasCAS, Spins and Declared are as in object.Object.
	HasCAS, Spins, Declared bool
	// Swapped reports whether the atomic operation at a position may be on a word that a CAS updates.
	Swapped func(token.Pos) bool
	// Updates reports whether the atomic operation that some calls lead to is the object's own.
	Updates func(stack []token.Pos) bool
	// SendsElsewhere is as in object.Object.
	SendsElsewhere func(token.Pos) bool
	// RacesOnPurpose reports whether the plain access at a position may race.
	RacesOnPurpose func(token.Pos) bool
}

// A Weight says what a counterexample comes to.
type Weight uint8

// The weights.
const (
	Allowed Weight = iota // a directive allows it, or it is misuse
	Note                  // it is true, and often intended
	Doubt                 // it more likely shows that the object was built wrongly
	Finding
)

// A Ruling is a counterexample that no claim about the object's use excuses.
type Ruling struct {
	*explore.Counterexample
	Cause
	Weight Weight
	Why    string // it is no finding
	// Refutes is the consistency condition or progress class that the run breaks, if any.
	Refutes string
	// Missing says that the fault is a check and an act that lack a CAS.
	Missing bool
}

// A Triage holds the rulings on one object, and the terms that they have led to.
type Triage struct {
	Rulings []*Ruling
	// Synchronous says that calls meet each other, which no one-at-a-time specification describes.
	Synchronous bool

	Facts
	plan     *plan.Object // with no claim in force
	claims   []*contract.Claim
	enforced *plan.Object
	blocks   explore.Blocks
	deferred []*Ruling // notes that are blocked by their symptom for now
}

// New starts with the claims that are given.
func New(p *plan.Object, facts Facts) *Triage {
	t := &Triage{Facts: facts, plan: p}
	t.enforce(facts.Contract.Given()...)
	return t
}

// Terms returns the terms of the next search.
func (t *Triage) Terms() explore.Terms { return explore.Terms{Plan: t.enforced, Blocks: t.blocks} }

func (t *Triage) enforce(claims ...*contract.Claim) {
	t.claims = append(t.claims, claims...)
	t.enforced = t.Contract.Apply(t.plan, t.claims)
}

// ready returns the claims that could still excuse a run.
func (t *Triage) ready(run *explore.Counterexample) []*contract.Claim {
	return slices.DeleteFunc(slices.Clone(t.Contract.Claims), func(c *contract.Claim) bool {
		return c.Against != nil || slices.Contains(t.claims, c) || !inScope(run, c)
	})
}

// Excuse reports whether a run makes calls that the object's users never would, and if so rules them out.
func (t *Triage) Excuse(run *explore.Counterexample) bool {
	for _, claim := range t.ready(run) {
		if breaks(run, claim) {
			t.enforce(claim)
			return true
		}
	}
	return false
}

// Weigh rules on a wrong result, race, panic or hang, and changes the terms so that the same run is not found again.
func (t *Triage) Weigh(run *explore.Counterexample) {
	if t.Excuse(run) {
		return
	}
	r := &Ruling{Counterexample: run, Cause: causeOf(run), Weight: Finding}
	switch run.Fault {
	case trace.WrongResult:
		if !t.weighResult(r) {
			return
		}
	case trace.Race:
		if t.onPurpose(run) {
			run.Split()
			return
		}
		t.block(r)
	case trace.Panic:
		if r.doubt(t.doubtPanic(run)); t.plan.Spec == "" && isMisuse(run) {
			r.Weight = Allowed
		}
		t.block(r)
	default:
		r.Refutes = string(grade.DeadlockFree)
		r.doubt(t.doubtHang(run))
		t.block(r)
	}
	if r.Weight == Finding {
		r.doubt(t.doubtGuess(run))
	}
	t.Rulings = append(t.Rulings, r)
}

// Clean is told that a search found nothing. It reports whether there are other terms to search under.
func (t *Triage) Clean() bool {
	if len(t.deferred) > 0 {
		t.closeDeferred()
		return true
	}
	if t.blocks.Condition == "" {
		return false
	}
	t.blocks.Condition, t.blocks.AnyResults = "", true
	return true
}

// onPurpose reports whether every plain access of a race is in code that is exempt.
func (t *Triage) onPurpose(run *explore.Counterexample) bool {
	return len(run.Conflict) > 0 && !slices.ContainsFunc(run.Conflict, func(i int) bool {
		e := run.Events[i]
		return e.Plain() && (len(e.Sites) == 0 || !t.RacesOnPurpose(e.Sites[len(e.Sites)-1]))
	})
}
