// Package check gives the verdict on one object. It has explore search and
// triage rule by turns until no fault is left, and then grades what holds.
package check

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/refine"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/explore"
	"github.com/casvet/casvet/internal/judge/triage"
	"github.com/casvet/casvet/internal/output/report"
)

// An Input is an object and what static analysis knows of it.
type Input struct {
	Plan *plan.Object // with no claim of the contract in force
	explore.Code
	triage.Facts
	// Points holds each method's candidate linearization points, and Steps
	// returns its other writing steps, to try if those are refuted.
	Points map[string][]Point
	Steps  func(method string) []plan.Point
	Sites  []Site
	// Unwritten reports whether the load at a position reads a word that no code writes.
	Unwritten func(token.Pos) bool
	// Counted reports whether all the loops of a method count up to a fixed limit.
	Counted func(method string) bool
	Clients []refine.Client
	Proof   *Proof // or nil

	Unguided  bool // do not use Points to speed up the search
	FirstOnly bool // stop at the first finding or note
}

// A Point is a candidate linearization point.
type Point struct {
	plan.Point
	Asserted bool
}

// A Verdict is what the checker found out about an object.
type Verdict struct {
	Status      report.Status
	Reason      string    // why it is not checked
	ReasonPos   token.Pos // of the construct that Reason names
	Consistency grade.Consistency
	Progress    grade.Progress
	Proved      []string // the grades that hold beyond any bound
	Short       bool     // it is partial only because too few calls were exhausted
	ByProof     bool     // no search among several goroutines was needed
	Bounds      []report.Bound
	Beyond      []report.Beyond
	States      int
	Cost        int // of all the searches, in states
	Bytes       int // that those states took
	Builds      []string
	Assumptions []string
	Swaps       []Outcome // for each of Input.Sites

	// Findings and Notes hold an issue for each site of a fault, in the order found. Merge joins those with one cause.
	Findings  []*Issue
	Notes     []*Issue
	Subsumed  []*Issue // the notes that are left out for a finding or another note
	Witnesses []*Issue
	Methods   map[string]*Method
}

// First returns the first finding, or nil.
func (v *Verdict) First() *Issue {
	if len(v.Findings) == 0 {
		return nil
	}
	return v.Findings[0]
}

// A Method is the verdict on one method.
type Method struct {
	Progress grade.Progress
	Points   []PointStatus // for each of Input.Points
	// Step is the index of the one of Input.Steps that is a point although no candidate was, or -1.
	Step int
}

// An Issue is a run and what it refutes.
type Issue struct {
	Trace   *trace.Counterexample
	Plan    *plan.Object // under the claims that were in force
	Refutes string       // a consistency condition or a progress class, if any
	Claim   plan.Claim   // the claim that it breaks, if any
	Excuse  string       // why it is only a note
	ABA     int          // the event of the CAS across A→B→A that the fault depends on, or -1
	Point   token.Pos    // the asserted point that it refutes, or the client function
	// Hopeless says that a call spins on words that no code writes.
	Hopeless bool
	// Ruling is set for a wrong result, a race, a panic or a hang.
	Ruling *triage.Ruling
}

// Check returns the name of the check that reports the issue.
func (i *Issue) Check() string {
	switch {
	case i.ABA >= 0:
		return "casaba"
	case i.Missing():
		return "casmissing"
	}
	switch i.Trace.Fault {
	case trace.WrongResult, trace.WrongPoint, trace.Refinement:
		return "caslinear"
	case trace.Race:
		return "casrace"
	case trace.Panic:
		return "caspanic"
	}
	return "casprogress"
}

// Missing reports whether the issue is a check and an act that lack a CAS. A note keeps the name that -strict has always given it.
func (i *Issue) Missing() bool { return i.Ruling != nil && i.Ruling.Missing && i.Excuse == "" }

type checker struct {
	Input
	settings.Settings
	*Verdict

	explorer *explore.Explorer
	triage   *triage.Triage

	// The exploration that was clean with nothing blocked, if one was. Grading can use it as it is.
	clean *explore.Exploration
	// violation is the first history found that is not linearizable.
	violation *Issue
	// doubt says why a panic or hang that was found is not believed.
	doubt       string
	starving    []search.Starvation
	pointStates int // spent on testing points
}

// Object checks one object.
func Object(in Input, s settings.Settings) *Verdict {
	c := &checker{
		Input: in, Settings: s, triage: triage.New(in.Plan, in.Facts),
		Verdict: &Verdict{Consistency: grade.UnknownConsistency, Progress: grade.UnknownProgress, Methods: map[string]*Method{}},
	}
	c.explorer = explore.New(in.Code, c.plan(), s)
	for _, op := range in.Plan.Ops {
		if !op.Hidden {
			c.Methods[op.Method] = &Method{Progress: grade.UnknownProgress, Points: candidates(len(in.Points[op.Method])), Step: -1}
		}
	}
	c.ByProof = c.restsOnProof()
	// The findings come first and alone, so that they are the same whether or not a grade is wanted.
	c.find()
	c.checkConstruction()
	for again := s.Grade && c.explorer.Obstacle == nil; again; again = c.explorer.Spoilt() {
		c.grade()
	}
	c.checkClients()
	if len(c.Findings) > 0 {
		c.Status, c.Reason, c.ReasonPos = report.Checked, "", token.NoPos
	}
	c.Builds, c.Assumptions = c.explorer.Builds(), c.plan().Assumptions
	c.Cost, c.Subsumed = c.explorer.Cost(), c.subsumed()
	c.addProof(c.plan(), c.Proof)
	c.agree()
	return c.Verdict
}

func (c *checker) subsumed() (notes []*Issue) {
	for _, r := range c.triage.Rulings {
		isRuling := func(i *Issue) bool { return i.Ruling == r }
		if r.Weight == triage.Note && !slices.ContainsFunc(c.Notes, isRuling) && !slices.ContainsFunc(c.Findings, isRuling) {
			notes = append(notes, &Issue{Trace: r.Counterexample.Counterexample, Excuse: r.Why, Ruling: r})
		}
	}
	return notes
}

// plan returns the plan under the claims that are in force.
func (c *checker) plan() *plan.Object { return c.triage.Terms().Plan }

// witness writes a run down. If it returns nil, the explorer is spoilt.
func (c *checker) witness(run *search.Run, refutes string) *Issue {
	return issueOf(c.explorer.Witness(run), refutes)
}

func issueOf(run *explore.Counterexample, refutes string) *Issue {
	if run == nil {
		return nil
	}
	return &Issue{Trace: run.Counterexample, Plan: run.Plan, Refutes: refutes, ABA: run.ABA}
}
