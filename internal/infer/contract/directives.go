package contract

import (
	"github.com/casvet/casvet/internal/infer/grade"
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
