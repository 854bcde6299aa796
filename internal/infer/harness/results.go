package harness

import (
	"fmt"
	"go/constant"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// A result is something that a generated call returns for comparison.
type result struct {
	code, typeName string
	prepare        string // statements that come first
}

// compared returns what to compare of a call's i-th result, held in the variable r.
func (p *planner) compared(m *method, i int, r string) []result {
	switch t, name := m.results[i].Type(), m.results[i].Name(); {
	case isInteger(t) && m.changes() && (rules.Statistic.Names(name) || len(m.results) > 1 && rules.Aggregate.Names(name)):
		p.cite(m.fn.Pos(), "the result %s of %s is a statistic, and is not compared", name, m.name)
	case isError(t) && p.spec != nil:
		return []result{{code: r + " != nil", typeName: "bool"}}
	case p.carves(m, i):
		// Fresh memory all looks alike. Marking it shows a block that is handed out twice.
		mark := fmt.Sprintf("if len(%[1]s) > 0 && %[1]s[0] < 2 {\n%[1]s[0]++\n}\n", r)
		return []result{{r, "[]byte", mark}}
	case p.isIterator(t):
		return []result{p.iterated(t, r, m.name)}
	default:
		if v := p.viewOf(t, m.name); v.typeName != "" {
			return []result{{code: v.of(r), typeName: v.typeName}}
		}
	}
	return nil
}

// carves reports whether m cuts as many bytes as it is asked for out of memory that the object keeps.
func (p *planner) carves(m *method, i int) bool {
	if !m.changes() || !types.Identical(m.results[i].Type(), types.NewSlice(types.Typ[types.Byte])) || p.accepts(m.results[i].Type()) {
		return false
	}
	at := indexOf(m.params, isInteger)
	return at >= 0 && p.usesOf(m, at).has(asSpan) && !p.usesOf(m, at).has(asIndex)
}

// accepts reports whether callers give the object values of type t.
func (p *planner) accepts(t types.Type) bool {
	return p.some(func(m *method) bool { return indexOf(m.params, identicalTo(t)) >= 0 })
}

func (p *planner) isAtomic(field *types.Var) bool {
	return p.some(func(m *method) bool {
		return slices.ContainsFunc(m.accesses, func(a object.Access) bool { return a.Word.Var == field.Origin() })
	})
}

// yieldOf returns the signature of the yield function, if t is an iterator.
func yieldOf(t types.Type) *types.Signature {
	sig, ok := t.Underlying().(*types.Signature)
	if !ok || sig.Params().Len() != 1 || sig.Results().Len() != 0 {
		return nil
	}
	yield, ok := sig.Params().At(0).Type().Underlying().(*types.Signature)
	if !ok || yield.Results().Len() != 1 || !isBool(yield.Results().At(0).Type()) {
		return nil
	}
	return yield
}

func (p *planner) isIterator(t types.Type) bool {
	return yieldOf(t) != nil && p.src.canName(yieldOf(t))
}

func (p *planner) iterated(t types.Type, r, source string) result {
	seen := p.src.local("seen")
	yield := p.visitor(hook{sig: yieldOf(t), name: source})
	prepare := fmt.Sprintf("%[1]sv := func() (%[2]s []interface{}) {\n%[1]s(%[3]s)\nreturn\n}()\n", r, seen, yield.code)
	return result{r + "v", "[]interface{}", prepare}
}

// failure returns the result of m that can mean failure, and the test for it with %s for that result.
func (p *planner) failure(m *method) (index int, test string) {
	if len(m.results) == 1 && rules.EitherWay.Names(m.name) && isBool(m.results[0].Type()) {
		return -1, "" // no answer tells
	}
	if i := indexOf(m.results, isError); i >= 0 {
		return i, "%s != nil"
	}
	for i, v := range slices.Backward(m.results) {
		// LoadOrStore has done its work whatever it says.
		if v.Type() == types.Typ[types.Bool] && !rules.EitherWay.Names(m.name) && !(m.op.Token && isBool(m.pair.token)) {
			return i, "!%s"
		}
	}
	if i, lost := p.contentionResult(m); lost != nil {
		return i, "%s == " + p.src.refer(lost)
	}
	// A lock that waits cannot fail, and its token may be nil.
	if len(m.results) == 0 || m.pair != nil && m.pair.excludes && !p.claimed(m, contract.MayFail) {
		return -1, ""
	}
	switch first := m.results[0].Type(); {
	case isNilable(first) && !p.isIterator(first):
		return 0, "%s == nil"
	case isInteger(first) && indexOf(m.params, isSlice) >= 0 && !m.op.Token:
		return 0, "%s == 0"
	case isInteger(first) && (m.pair != nil || p.claimed(m, contract.MayFail)):
		if sentinel := sentinelOf(m.fn); sentinel != nil {
			return 0, "%s == " + sentinel.ExactString()
		}
	}
	return -1, ""
}

// sentinelOf returns the one constant that fn returns in place of a computed value, or nil.
func sentinelOf(fn *ssa.Function) constant.Value {
	var sentinel constant.Value
	computes := false
	for _, v := range flow.Returned(fn) {
		c, ok := v.(*ssa.Const)
		switch {
		case !ok || c.Value == nil:
			computes = true
		case sentinel != nil && compareConstants(sentinel, c.Value) != 0:
			return nil
		default:
			sentinel = c.Value
		}
	}
	if !computes {
		return nil
	}
	return sentinel
}

// contentionResult returns the result of m whose enumeration has a name for a lost race, and that constant.
func (p *planner) contentionResult(m *method) (int, *types.Const) {
	for i, result := range m.results {
		for _, c := range p.constants(result.Type()) {
			if m.changes() && rules.LostRace.Names(c.Name()) {
				return i, c
			}
		}
	}
	return -1, nil
}
