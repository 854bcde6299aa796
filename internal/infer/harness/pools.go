package harness

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// isPool reports whether the object lends items.
func (p *planner) isPool() bool {
	return rules.Pool.Names(p.obj.Name) || p.out.Spec == "pool" || p.some(makesWhenEmpty)
}

// makesWhenEmpty reports whether m is a Get that takes a spare item, or else makes one.
func makesWhenEmpty(m *method) bool {
	if !strings.EqualFold(m.name, "get") || len(m.results) != 1 || !m.does(atomics.CAS, atomics.Swap, atomics.Store) || len(m.params) > 0 {
		return false
	}
	return slices.ContainsFunc(flow.Returned(m.fn), func(v ssa.Value) bool {
		switch v := v.(type) {
		case *ssa.Alloc, *ssa.MakeSlice:
			return true
		case *ssa.Slice: // as make gives for a constant size
			return !isShared(v)
		case *ssa.Call:
			return v.Call.StaticCallee() == nil
		}
		return false
	}) && slices.ContainsFunc(m.accesses, func(a object.Access) bool { return a.Kind != atomics.Load && a.Constant })
}

// forbidsReuse reports whether the comment of what is declared at pos wants a new node for each put.
func (p *planner) forbidsReuse(pos token.Pos) bool {
	return rules.Handle.Holds(rules.ProseOf(p.pkg.DocOf(pos)))
}

// pairNodes lets the nodes that come out of an intrusive container go in again, as ABA needs.
func (p *planner) pairNodes() {
	for _, put := range p.methods {
		if put.pair != nil || rules.SideOf(put.name) != rules.Producer || len(put.params) != 1 || p.forbidsReuse(p.obj.Pos) || p.forbidsReuse(put.fn.Pos()) {
			continue
		}
		node := put.params[0].Type()
		if !isPointer(node) || !slices.ContainsFunc(fieldsOf(node), p.isWritten) && !p.swapsParameter(put) {
			continue
		}
		takers := p.filter(func(m *method) bool {
			return m.pair == nil && m.changes() && rules.SideOf(m.name) == rules.Consumer && indexOf(m.results, identicalTo(node)) == 0 && !p.forbidsReuse(m.fn.Pos())
		})
		if len(takers) > 0 {
			p.addPair(&pair{acquirers: takers, releasers: []*method{put}, token: node, returns: true, stocked: true})
		}
	}
}

// swapsParameter reports whether m writes a link of the node that it is given.
func (p *planner) swapsParameter(m *method) bool {
	return slices.ContainsFunc(*m.parameter(0).Referrers(), func(ref ssa.Instruction) bool {
		field, ok := ref.(*ssa.FieldAddr)
		return ok && flow.NamedOf(field.Type()) != nil && atomics.IsTyped(flow.NamedOf(field.Type()))
	})
}

// makes reports whether the object comes by items of type t without being given them.
func (p *planner) makes(t types.Type, acquirers []*method) bool {
	if !isNilable(t) || slices.ContainsFunc(acquirers, func(m *method) bool { return m.effects.Has(object.Dynamic) || makesWhenEmpty(m) }) {
		return true
	}
	named := flow.NamedOf(t)
	if named == nil || !isPointer(t) {
		return isSlice(t)
	}
	var roots []*ssa.Function
	for _, m := range acquirers {
		roots = append(roots, m.fn)
	}
	if p.typ != nil {
		roots = append(roots, p.pkg.Constructors(p.typ)...)
		if indexOf(fieldsOf(p.typ), func(field types.Type) bool {
			array, ok := field.Underlying().(*types.Array)
			return ok && types.Identical(array.Elem(), named)
		}) >= 0 {
			return true
		}
	}
	return slices.ContainsFunc(p.pkg.Reach(roots...), func(fn *ssa.Function) bool { return allocates(fn, named) })
}

// makesOnlyIfTold reports whether a pool makes items through an optional field, as
// sync.Pool does with New. Without it, callers supply the items.
func (p *planner) makesOnlyIfTold() bool {
	return p.typ != nil && len(p.pkg.Constructors(p.typ)) == 0 &&
		slices.ContainsFunc(fieldsOf(p.typ), func(field *types.Var) bool { return field.Exported() && isFunc(field.Type()) })
}
