package contract

import (
	"fmt"
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/usage"
	"github.com/casvet/casvet/internal/source/directive"
)

func (r *reader) declared(d *directive.Directive, argument string) *Evidence {
	quote := directive.Prefix + string(d.Name)
	if argument != "" {
		quote += " " + argument
	}
	return &Evidence{Strength: Directive, Pos: d.Pos(), Quote: quote}
}

func (r *reader) readDirectives() {
	for _, m := range r.methods {
		if d := r.directive(m, directive.Exclusive); d != nil {
			r.claim(Alone, r.declared(d, ""), "%s runs alone", m)
		}
		if d := r.directive(m, directive.Single); d != nil && !r.claimed(m, Role) {
			r.claim(Role, r.declared(d, d.Word), "only one goroutine calls %s", r.filter(func(other *method) bool {
				role := r.directive(other, directive.Single)
				return role != nil && role.Word == d.Word
			})...).Role = d.Word
		}
		if d := r.directive(m, directive.MayFail); d != nil {
			r.claim(MayFail, r.declared(d, ""), mayFail, m)
		}
		switch d := r.directive(m, directive.Consistency); {
		case d == nil || d.Condition == grade.Linearizable:
		case d.Condition == grade.NoConsistency:
			r.claim(Unchecked, r.declared(d, string(d.Condition)), unchecked, m)
		default:
			r.claim(AtRest, r.declared(d, string(d.Condition)), atRest, m)
		}
	}
}

// hasRoles reports whether a directive gives a role, which ends all guessing at roles.
func (r *reader) hasRoles() bool {
	return r.some(func(m *method) bool { return r.directive(m, directive.Single) != nil })
}

// readCallSites keeps an unexported function to the calls that its package makes.
func (r *reader) readCallSites() {
	if r.obj.Local {
		return
	}
	if made, ok := usage.Confined(r.obj); ok && !r.obj.Declared {
		r.claim(Role, r.shown(CallSites, made), "no value leaves its goroutine, which alone calls %s", r.methods...).Role = "owner"
		return
	}
	var starts []token.Pos
	for _, m := range r.methods {
		if hold, ok := usage.HeldByCallers(r.obj, m.fn); ok && !hold.Shared && !r.claimed(m, Guarded) && !usage.OwnMutex(r.obj, hold) {
			r.claim(Guarded, r.shown(CallSites, hold.Pos), "calls of %s do not overlap, since their callers hold "+hold.Word.Var.Name(), r.filter(func(other *method) bool {
				held, ok := usage.HeldByCallers(r.obj, other.fn)
				return ok && !held.Shared && held.Word.Var == hold.Word.Var
			})...)
		}
		if call := usage.OnlyOnNew(r.obj, m.fn); call.IsValid() && m.changes() {
			r.claim(First, r.shown(CallSites, call), "%s is called only on a new value, before all other calls", m)
		}
		if start := usage.SoleGoroutine(r.obj, m.fn); start != nil && !r.hasRoles() && !slices.Contains(starts, start.Pos()) {
			starts = append(starts, start.Pos())
			r.claim(Role, r.shown(CallSites, start.Pos()), "only one goroutine calls %s", r.filter(func(other *method) bool { return usage.SoleGoroutine(r.obj, other.fn) == start })...).Role = fmt.Sprint("worker ", len(starts))
		}
	}
}
