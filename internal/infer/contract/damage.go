package contract

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// readDamage finds the damage that the author accepts, and the stores that can do none that matters.
func (r *reader) readDamage() {
	if r.obj.Directive(directive.Spec) != nil || r.obj.Directive(directive.Consistency) != nil {
		return
	}
	for _, accepted := range []struct {
		kind Kind
		rule *rules.Rule
		says string
	}{
		{Approximate, rules.Approximate, "it is approximate by its own description"},
		{Lossy, rules.Lossy, "it is lossy by its own description"},
		{SoftLimit, rules.SoftLimit, "its limit is soft by its own description"},
		{AnyOrder, rules.AnyOrder, "it promises no order"},
	} {
		if e := r.describedAs(accepted.rule); e != nil {
			r.claim(accepted.kind, e, accepted.says)
		}
	}
	if r.coalesces() {
		r.claim(Coalesces, r.shown(Code, r.obj.Pos), "requests that overlap are meant to share one run")
	}
	for _, fn := range r.obj.Reach {
		for instr := range flow.Instructions(fn) {
			if call, ok := instr.(*ssa.Call); ok && call.Parent() == fn && !r.obj.Declared && r.pkg.SoleStep(call) == atomics.Store {
				r.readStore(call)
			}
		}
	}
}

// describedAs returns the words in which a rule finds the object described, or nil.
// What is said of one observer is not said of the object.
func (r *reader) describedAs(rule *rules.Rule) *Evidence {
	e := cmp.Or(named(rule, r.name, r.obj.Pos), said(rule, r.about.Keep(func(s rules.Sentence) bool {
		return !r.some(func(m *method) bool { return !m.changes() && s.Mentions(m.name) })
	})))
	for _, m := range r.filter(func(m *method) bool { return len(m.written()) > 0 }) {
		if rule == rules.AnyOrder || !r.claimed(m, MayFail) {
			e = cmp.Or(e, said(rule, m.doc))
		}
	}
	e = cmp.Or(e, r.packageNamed(rule))
	// A private part does the damage that its only owner accepts.
	if owners := r.obj.Owners(); len(owners) == 1 && !token.IsExported(r.name) {
		e = cmp.Or(e, named(rule, owners[0].Name, owners[0].Pos), said(rule, r.docOf(owners[0].Pos)))
	}
	return e
}

// coalesces reports whether the object's calls carry nothing, and only ask for a callback to be run once more.
func (r *reader) coalesces() bool {
	asks := func(m *method) bool {
		return len(m.results) == 0 && m.spins() && m.effects.Has(object.Dynamic) && m.only(func(a object.Access) bool { return a.Kind == atomics.Load || a.Constant })
	}
	return r.some(asks) && !r.some(func(m *method) bool { return len(m.params) > 0 || m.changes() && !asks(m) })
}

func (r *reader) readStore(store *ssa.Call) {
	stored := store.Call.Args[len(store.Call.Args)-1]
	var c *Claim
	if e := said(rules.Admitted, r.commentsAt(store)); e != nil {
		c = r.claim(Admitted, e, "a comment at the store accepts it")
	} else if isTime(stored, map[ssa.Value]bool{}) {
		c = r.claim(Stamp, r.shown(Code, store.Pos()), "the word is a time stamp, and calls that overlap store much the same")
	} else if fills(store.Parent(), stored) {
		c = r.claim(Fill, r.shown(Code, store.Pos()), "the word is filled on first use, and at worst twice")
	}
	if c != nil {
		c.Sites = []token.Pos{store.Pos()}
	}
}

// commentsAt returns the comments beside the line of a store, and above it or the condition that leads to it.
func (r *reader) commentsAt(store *ssa.Call) (prose rules.Prose) {
	pos := store.Pos()
	const reach = 3 // lines
	file, _ := r.pkg.Program.Syntax(pos)
	if file == nil {
		return nil
	}
	line := func(pos token.Pos) int { return r.out.fset.PositionFor(pos, false).Line }
	for _, c := range slices.DeleteFunc(slices.Clone(file.Comments), func(c *ast.CommentGroup) bool {
		above := line(pos) - line(c.End())
		return above < 0 || above > reach || c.Pos() < store.Parent().Pos()
	}) {
		prose = append(prose, rules.ProseOf(c)...)
	}
	return prose
}

// isTime reports whether v is a moment, or a number made from one.
func isTime(v ssa.Value, seen map[ssa.Value]bool) bool {
	if seen[v] {
		return false
	}
	seen[v] = true
	if named := flow.NamedOf(v.Type()); named != nil && named.String() == "time.Time" {
		return true
	}
	switch v := v.(type) {
	case *ssa.Call:
		if callee := flow.Callee(v); callee != nil && len(v.Call.Args) == 0 && len(callee.Blocks) == 1 && callee.Signature.Results().Len() == 1 {
			return slices.ContainsFunc(flow.Returned(callee), func(result ssa.Value) bool { return isTime(result, seen) })
		}
		return slices.ContainsFunc(v.Call.Args, func(arg ssa.Value) bool { return isTime(arg, seen) })
	case *ssa.Convert, *ssa.ChangeType, *ssa.MakeInterface, *ssa.BinOp, *ssa.Phi:
		return slices.ContainsFunc(v.(ssa.Instruction).Operands(nil), func(operand *ssa.Value) bool { return isTime(*operand, seen) })
	}
	return false
}

// fills reports whether fn stores something that it has computed, and gives its caller more than success or failure.
func fills(fn *ssa.Function, stored ssa.Value) bool {
	switch stored.(type) {
	case *ssa.Const, *ssa.BinOp, *ssa.Parameter:
		return false
	}
	return anyVar(slices.Collect(fn.Signature.Results().Variables()), func(t types.Type) bool { return !flow.IsError(t) && !flow.HasInfo(t, types.IsBoolean) })
}
