package review

import (
	"cmp"
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/output/report"
)

// probeStates is the most that a search for faults alone may add to a budget that is spent.
const probeStates = 40_000

// withFewerCalls checks again, with shorter menus, an object whose whole menu showed nothing as far as the budget went.
func (r *Review) withFewerCalls(v *check.Verdict, s settings.Settings) *check.Verdict {
	exhausted := 0
	if len(v.Bounds) > 0 {
		exhausted = v.Bounds[0].Calls
	}
	if v.Status == report.Checked || v.Cost == 0 || r.object.Declared || s.Threads > 0 || s.Ops > 0 {
		return v
	}
	if lean := r.subject.Lean(exhausted); lean != nil && v.Short && len(v.Notes) == 0 {
		if again := r.checkAs(lean, s); again.Status == report.Checked && refutesAsMuch(again, v) {
			r.subject, r.narrowed = lean, true
			return again
		}
	}
	if exhausted >= 3 {
		return v
	}
	s.Grade, s.Budget = false, min(cmp.Or(s.Budget, probeStates), probeStates)
	// Anything may wait for a task that never ends.
	found := slices.DeleteFunc(r.checkAs(r.subject.Stalling(), s).Findings, func(i *check.Issue) bool { return i.Trace.Fault != trace.WrongResult })
	if len(found) == 0 {
		found = r.checkAs(r.subject.Swapping(), s).Findings
	}
	if len(found) > 0 {
		v.Status, v.Reason, v.ReasonPos, v.Findings = report.Checked, "", token.NoPos, found
		r.narrowed = true
	}
	return v
}

// refutesAsMuch reports whether a shorter menu grants no grade that the whole one has refuted.
func refutesAsMuch(short, whole *check.Verdict) bool {
	return len(short.Findings) > 0 || !slices.ContainsFunc(whole.Witnesses, func(w *check.Issue) bool {
		return !slices.ContainsFunc(short.Witnesses, func(other *check.Issue) bool { return other.Refutes == w.Refutes })
	})
}

// checkAs returns an empty verdict if there is no subject.
func (r *Review) checkAs(other *subject.Subject, s settings.Settings) *check.Verdict {
	if other != nil {
		if in, err := other.Input(); err == nil {
			return check.Object(in, s)
		}
	}
	return new(check.Verdict)
}
