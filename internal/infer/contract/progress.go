package contract

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// readProgress finds the progress classes that the source claims.
func (r *reader) readProgress() {
	declared := r.obj.Directive(directive.Progress)
	for _, m := range r.methods {
		if d := r.directive(m, directive.Progress); d != nil {
			r.out.methods[m.name] = declaredClaim(d)
		} else if declared == nil {
			r.out.methods[m.name], _ = r.promised(m.name, m.fn.Pos(), m.doc)
		}
	}
	if declared != nil {
		r.out.progress = declaredClaim(declared)
		return
	}
	claim, spoken := r.promised(r.name, r.obj.Pos, r.doc)
	// A type that speaks of progress itself, if only to hedge, overrides its package.
	if promise, _ := rules.Promised(r.packageDoc(), "", r.isMethod); promise != nil && claim.Class == "" && !spoken {
		claim = claimOf(promise, "the package comment", promise.Pos)
	}
	if r.out.progress = claim; claim.Class != "" {
		r.exemptBulkMethods()
	}
}

func declaredClaim(d *directive.Directive) plan.Claim {
	return plan.Claim{Class: d.Class, Source: directive.Prefix + string(d.Name), Pos: d.Pos(), Demanded: true}
}

func claimOf(p *rules.Promise, source string, pos token.Pos) plan.Claim {
	claim := plan.Claim{Class: grade.LockFree, Source: source, Pos: pos}
	if p.WaitFree {
		claim.Class = grade.WaitFree
	}
	return claim
}

func (r *reader) isMethod(name string) bool { return slices.Contains(names(r.methods), name) }

// promised returns what a declaration claims, and whether its comment speaks of progress at all.
func (r *reader) promised(name string, pos token.Pos, doc rules.Prose) (claim plan.Claim, spoken bool) {
	promise, spoken := rules.Promised(doc, name, r.isMethod)
	if promise != nil {
		claim = claimOf(promise, "its doc comment", promise.Pos)
	} else if promise = rules.PromisedBy(name); promise != nil && !spoken {
		claim = claimOf(promise, "its name", pos)
	}
	return claim, spoken
}

// exemptBulkMethods moves a claim in prose from the object to its everyday methods, if
// one that is given nothing, and so handles the whole object, openly blocks where they do not.
func (r *reader) exemptBulkMethods() {
	blocks := func(m *method) bool { return m.effects.Has(object.Locks | object.Channels) }
	exempt := r.filter(func(m *method) bool {
		bulk := r.claimed(m, AtRest) || len(m.params) == 0 && (len(m.results) == 0 || anyVar(m.results, isCollection))
		return r.out.methods[m.name].Class == "" && bulk && blocks(m) && r.some(func(other *method) bool { return other.changes() && !blocks(other) })
	})
	if len(exempt) == 0 {
		return
	}
	for _, m := range r.methods {
		if r.out.methods[m.name].Class == "" && !slices.Contains(exempt, m) {
			r.out.methods[m.name] = r.out.progress
		}
	}
	r.out.exempt = &Claim{
		For:  *r.shown(Code, exempt[0].fn.Pos()),
		Says: fmt.Sprintf("%q in %s does not cover %s, whose use of locks or channels is plain to see", r.out.progress.Class, r.out.progress.Source, rules.List(names(exempt))),
	}
	r.out.progress = plan.Claim{}
}

func isCollection(t types.Type) bool {
	return flow.Is[*types.Slice](t) || flow.Is[*types.Map](t) || flow.Is[*types.Chan](t)
}
