package harness

import (
	"go/constant"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// addSpares adds, to a thorough plan, calls of m that differ from an ordinary one by an unlikely argument.
func (p *planner) addSpares(m *method, ordinary []argument) {
	if p.effort == plainly || m.pair != nil || p.directive(m, directive.Args) != nil {
		return
	}
	ops := len(p.out.Ops)
	for i := range ordinary {
		if m.variadic && i == len(m.params)-1 || ordinary[i].role != "" || ordinary[i].fills != nil || ordinary[i].collects {
			continue
		}
		for _, v := range p.unlikelyValues(m, i) {
			args := withOneSeed(slices.Clone(ordinary))
			args[i] = argument{value: v, mayFail: args[i].mayFail}
			p.addCall(call{m: m, op: m.op, args: args})
		}
	}
	p.out.Ops, p.out.Spares = p.out.Ops[:ops], append(p.out.Spares, p.out.Ops[ops:]...)
}

func (p *planner) unlikelyValues(m *method, i int) []value {
	t := m.params[i].Type()
	switch {
	case !p.src.canName(t):
	case holdsIndexes(t):
		if v, ok := p.item(t, "0", 0); ok {
			return []value{v}
		}
	case !m.does(atomics.CAS) || p.code().isOnlyCalled(m.fn):
	case isAny(t):
		return []value{plain("struct{}{}")}
	case isFunc(t) && p.recovers(m):
		_, header := p.signature(t.Underlying().(*types.Signature))
		return []value{{code: "func" + header + " { panic(casvetError(1)) }", text: "panicking"}}
	case flow.HasInfo(t, types.IsOrdered) && len(p.constants(t)) == 0:
		return p.unlikelyConstants(t, p.usesOf(m, i), indexOf(m.params[i+1:], identicalTo(t)) >= 0)
	}
	return nil
}

// holdsIndexes reports whether t is a list or map of numbers other than bytes, which may be positions in another argument.
func holdsIndexes(t types.Type) bool {
	switch t := t.Underlying().(type) {
	case *types.Slice:
		return isInteger(t.Elem()) && !isKind(t.Elem(), types.Byte)
	case *types.Map:
		return holdsIndexes(t.Elem())
	}
	return false
}

func (p *planner) recovers(m *method) bool {
	for _, fn := range p.pkg.Reach(m.fn) {
		for instr := range flow.Instructions(fn) {
			if call, ok := instr.(*ssa.Call); ok && flow.IsBuiltin(call) && call.Call.Value.Name() == "recover" {
				return true
			}
		}
	}
	return false
}

// farNumber is past most thresholds, and as a time stamp far from the start.
const farNumber = 1 << 30

// unlikelyConstants returns values for a parameter. One that another of its type follows may be what a word is expected to hold.
func (p *planner) unlikelyConstants(t types.Type, u *uses, followed bool) (values []value) {
	candidates := []constant.Value{constant.MakeInt64(-1), constant.MakeInt64(farNumber)}
	// An item that is zero often means that there is none.
	if !u.has(asKept) || u.has(asExpected) || followed && u.has(asMatched) {
		candidates = slices.Insert(candidates, 0, zeroValue(t))
	}
	for _, test := range u.tests {
		if test.bound != nil && (test.bound.ExactString() != "0" || !u.has(asKept)) {
			candidates = append(candidates, test.bound)
		}
	}
	for _, c := range candidates[:min(len(candidates), maxTelling)] {
		if represents(t, c) && p.code().isLegal(u.tests, c) && !(u.has(asSize|asCount) && c.Kind() == constant.Int && constant.BitLen(c) > 5) {
			values = append(values, p.literalOf(t, c))
		}
	}
	return values
}
