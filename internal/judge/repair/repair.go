// Package repair finds a small change that mends a finding. It tries each proposal on a
// copy of the package, and accepts one only if the fault goes, no other finding or note
// comes, and the calls do what they did before when they run one at a time.
package repair

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/judge/repair/propose"
	"github.com/casvet/casvet/internal/source/program"
)

// A Mender looks for repairs in one package. What it learns of the package as it
// is serves every later finding. It is not safe for concurrent use.
type Mender struct{ before *version }

// New returns a Mender, which does no work until it is asked.
func New(prog *program.Program, s settings.Settings) *Mender {
	return &Mender{newVersion(prog, s, new(budget))}
}

// Complete gives each dataflow finding that is not hidden its repair, if there is one, and composes its message.
func (m *Mender) Complete(findings []finding.Finding) []finding.Finding {
	for i := range findings {
		f := &findings[i]
		if !f.Ignored {
			f.Fix = m.finding(f)
		}
		f.Compose()
	}
	return findings
}

func (m *Mender) finding(f *finding.Finding) *analysis.SuggestedFix {
	fault := propose.Fault{Sites: append([]token.Pos{f.Pos}, f.Cause...)}
	for _, related := range f.Related {
		fault.Sites = append(fault.Sites, related.Pos)
	}
	if f.Origin.IsValid() {
		fault.Plain = f.Cause
	}
	return search{before: m.before, isTarget: func(i issue) bool {
		if i.found != nil {
			return f.Explains(i.found.Trace)
		}
		return i.check == f.Check && i.pos == f.Pos
	}}.first(fault)
}

// Issues returns the smallest verified repair of some issues in an object's verdict, which have one cause; or nil.
func (m *Mender) Issues(object string, v *check.Verdict, group []*check.Issue) *analysis.SuggestedFix {
	m.before.verdicts[object] = verdictOf(object, v)
	fault := propose.Fault{ABA: group[0].ABA >= 0}
	for _, i := range group {
		run := i.Trace
		for _, e := range run.Events {
			fault.Sites = append(fault.Sites, e.Sites...)
		}
		for side, at := range run.Conflict {
			if e, other := run.Events[at], run.Events[run.Conflict[len(run.Conflict)-1-side]]; e.Plain() && !other.Plain() && len(e.Sites) > 0 {
				fault.Plain = append(fault.Plain, e.Sites[len(e.Sites)-1])
			}
		}
	}
	return search{m.before, func(i issue) bool { return slices.Contains(group, i.found) }, object}.first(fault)
}

// A search looks for the repair of one fault.
type search struct {
	before   *version
	isTarget func(issue) bool // of the issues before
	object   string           // that the checker found at fault, if it did
}

// An outcome is what comes of trying a patch.
type outcome uint8

const (
	refuted outcome = iota
	verified
	unverifiable // and so is any other patch of the same objects
)

// first tries the proposals in order. A fault in casvet costs the repair, and not the finding.
func (s search) first(fault propose.Fault) (fix *analysis.SuggestedFix) {
	defer func() {
		if recover() != nil {
			fix = nil
		}
	}()
	*s.before.budget = newBudget(s.before.settings)
	for _, p := range propose.For(s.before.prog, fault) {
		if !s.before.budget.affordsCopy(s.before.prog) {
			return nil
		}
		switch s.try(p) {
		case verified:
			return p.Fix(p.Text)
		case unverifiable:
			return nil
		}
	}
	return nil
}

func (s search) try(p propose.Proposal) outcome {
	after, err := s.before.patched(p.Patch)
	if err != nil || len(after.dataflow()) > 0 && !among(after.dataflow(), s.others(s.before.dataflow())) {
		return refuted
	}
	names := s.before.objectsAt(p.Patch)
	if s.object != "" {
		names = slices.Insert(slices.DeleteFunc(names, func(name string) bool { return name == s.object }), 0, s.object)
	}
	if after, err = after.keeping(names, s.before); err != nil {
		return refuted
	}
	result := unverifiable
	for _, name := range names {
		switch s.tryOn(name, after, p) {
		case refuted:
			return refuted
		case verified:
			result = verified
		}
	}
	return result
}

// tryOn judges a patched version by one object.
func (s search) tryOn(name string, after *version, p propose.Proposal) outcome {
	// Most patches are wrong, and the first issue shows it.
	found := after.search(name, true)
	if len(found.issues) > 0 {
		others := s.others(s.before.verdict(name).issues)
		if !among(found.issues, others) {
			return refuted
		}
		if found = after.search(name, false); !among(found.issues, others) {
			return refuted
		}
	}
	if !found.checked {
		if s.before.verdict(name).checked {
			return refuted
		}
		return unverifiable
	}
	// A patch that only gives the fault an excuse has mended nothing.
	if contract.Of(after.object(name)).RulesOutMoreThan(contract.Of(s.before.object(name))) {
		return refuted
	}
	// To release on a path that did not is meant to change what later calls do.
	if !sameAlone(s.before, after, name, s.before.methodsAt(name, p.Patch), p.Kind == propose.Release) {
		return refuted
	}
	return verified
}

// others returns the issues that a repair may leave.
func (s search) others(issues []issue) []issue {
	return slices.DeleteFunc(slices.Clone(issues), func(i issue) bool { return (i.excuse == "" || s.before.settings.Strict) && s.isTarget(i) })
}

// among reports whether each of the issues has its own like among the others.
func among(issues, others []issue) bool {
	others = slices.Clone(others)
	for _, i := range issues {
		at := slices.IndexFunc(others, func(other issue) bool { return other.identity == i.identity })
		if at < 0 {
			return false
		}
		others = slices.Delete(others, at, at+1)
	}
	return true
}
