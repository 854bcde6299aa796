package check

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/progress"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/judge/explore"
	"github.com/casvet/casvet/internal/judge/triage"
)

// maxRounds is far above what objects need: one for each claim, and a few for each cause.
const maxRounds = 100

// find searches until every fault has been ruled on, and sets the status.
func (c *checker) find() {
	var x *explore.Exploration
	var broken []*Issue
	guide, finished := c.commitGuide(), false
	for round := 0; round < maxRounds && !finished && (round == 0 || !c.explorer.Exhausted() && !c.hasEnough()); round++ {
		var guided bool
		if x, guided = c.search(guide); !guided {
			guide = nil
		}
		// The triage is a value, so that a ruling which rests on an unanswered question can be taken back.
		before := *c.triage
		if run := c.firstFault(x); run != nil {
			if examined := c.explorer.Examine(x, run); examined != nil {
				c.triage.Weigh(examined)
				examined.Close()
			}
		} else if !c.triage.Clean() {
			broken, finished = c.brokenPromises(x)
		}
		if c.explorer.Spoilt() {
			*c.triage, finished = before, false
		}
	}
	if terms := c.triage.Terms(); finished && terms.None() && !c.ByProof {
		c.clean = x
	}
	c.collect(broken)
	if c.summarize(x, finished); c.ByProof {
		c.explainPanics(x)
	}
}

func (c *checker) hasEnough() bool {
	return c.FirstOnly && slices.ContainsFunc(c.triage.Rulings, func(r *triage.Ruling) bool { return r.Weight == triage.Finding || r.Weight == triage.Note })
}

// search explores up to the first fault that is not yet blocked.
func (c *checker) search(guide *search.Guide) (x *explore.Exploration, guided bool) {
	terms := c.triage.Terms()
	c.explorer.Impose(terms)
	if c.starving = nil; c.ByProof {
		return c.searchAlone(), false
	}
	q := explore.Question{Options: search.Options{Lenient: terms.Lenient}, Stop: c.isStuck, Brief: len(c.triage.Rulings) > 0}
	switch {
	case terms.Condition != "":
		q.Condition, q.SafetyOnly, q.Stop, guide = terms.Condition, true, nil, nil
	case terms.AnyResults:
		q.Tolerant, guide = true, nil
		q.Stop = func(x *explore.Exploration) bool { return c.isStuck(x) || x.Fault(trace.Panic) != nil }
	case terms.Lenient:
		guide = nil
	}
	return c.explorer.Strictly(q, guide)
}

// firstFault returns the run to rule on, or nil. A race that shows as early as a wrong result is its likely cause.
func (c *checker) firstFault(x *explore.Exploration) *search.Run {
	var wrong, hang *search.Run
	if !c.triage.Terms().AnyResults {
		wrong = x.Fault(trace.WrongResult)
	}
	if c.isStuck(x) {
		hang = c.flawsOf(x, c.mustReturn).Flaws[progress.Hangs]
	}
	return cmp.Or(x.Fault(trace.Race), wrong, x.Fault(trace.Panic), hang)
}

// brokenPromises returns the faults that end no search: those of waits, claims and asserted points.
// If one of them shows calls that are never made, it reports false, and the search must be repeated.
func (c *checker) brokenPromises(x *explore.Exploration) (issues []*Issue, stands bool) {
	for _, suspect := range slices.Concat(c.standoffs(x), c.hopelessSpins(x), c.brokenClaims(x)) {
		if suspect.run != nil && c.triage.Excuse(suspect.run) {
			return nil, false
		}
		issues = append(issues, suspect.Issue)
	}
	// A wait without end breaks every claim too.
	if len(issues) > 0 && issues[0].Claim.Class == "" {
		issues = issues[:1]
	}
	if issue := c.refutedAssertion(); issue != nil {
		issues = append(issues, issue)
	}
	return issues, true
}

// collect sorts the rulings into findings and notes.
func (c *checker) collect(broken []*Issue) {
	for _, r := range c.triage.Rulings {
		issue := issueOf(r.Counterexample, r.Refutes)
		if issue.Ruling = r; r.Refutes == string(grade.Linearizable) && c.violation == nil {
			c.violation = issueOf(r.Counterexample, r.Refutes)
		}
		switch r.Weight {
		case triage.Finding:
			c.Findings = append(c.Findings, issue)
		case triage.Note:
			issue.Excuse = r.Why
			c.Notes = append(c.Notes, issue)
		case triage.Doubt:
			c.doubt = cmp.Or(c.doubt, r.Why)
		}
	}
	c.Findings = append(c.Findings, broken...)
	// A note on what a finding explains, or for a reason already given, adds nothing.
	notes := c.Notes
	c.Notes = nil
	for _, note := range notes {
		if !slices.ContainsFunc(c.Findings, note.SameCause) && !slices.ContainsFunc(c.Notes, func(n *Issue) bool { return n.Excuse == note.Excuse }) {
			c.Notes = append(c.Notes, note)
		}
	}
	if c.Strict {
		c.Findings, c.Notes = append(c.Findings, c.Notes...), nil
	}
}
