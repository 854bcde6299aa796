package harness

import (
	"fmt"
	"go/constant"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
)

var (
	statisticName = newPattern(`retr(y|ies)|contention|contended|collision|conflict|\bspins?\b|attempt|back ?off|cas ?(fail|miss)|failed cas`)
	allocatorName = newPattern(`^(try )?(alloc|allocate|malloc|make|reserve|carve)\b`)
	eitherWayName = newPattern(`^(load|get) or \w+`)
	occupancyName = newPattern(`^(quantity|size|length|len|remaining|depth|pending)$`)
)

// A result is something that a generated call returns for comparison.
type result struct {
	code, typeName string
	prepare        string // statements that come first
}

// compared returns what to compare of a call's i-th result, held in the variable r.
func (p *planner) compared(m *method, i int, r string) []result {
	t, name := m.results[i].Type(), wordsOf(m.results[i].Name())
	present := result{code: r + " != nil", typeName: "bool"}
	switch field := p.payload(t); {
	case statisticName.in(name) || m.changes() && len(m.results) > 1 && occupancyName.in(name):
		p.assume("the result %s of %s is a statistic, and is not compared", m.results[i].Name(), m.name)
		return nil
	case isError(t) && p.spec != nil:
		return []result{present}
	case allocatorName.in(m.words) && m.changes() && types.Identical(t, types.NewSlice(types.Typ[types.Byte])):
		// Fresh memory all looks alike. Marking it shows a block that is handed out twice.
		mark := fmt.Sprintf("if len(%[1]s) > 0 && %[1]s[0] < 2 {\n%[1]s[0]++\n}\n", r)
		return []result{{r, "[]byte", mark}}
	case p.isIterator(t):
		return []result{p.iterated(t, r)}
	case p.src.canName(t) && p.isData(t, 0):
		return []result{{code: r, typeName: p.src.typeName(t), prepare: p.withoutStatistics(t, r)}}
	case field != nil && isPointer(t) && !p.isWritten(field):
		// The links of a node are the object's business, not the caller's.
		typeName := p.src.typeName(field.Type())
		prepare := fmt.Sprintf("var %[1]sv %[2]s\nif %[1]s != nil {\n%[1]sv = %[1]s.%[3]s\n}\n", r, typeName, field.Name())
		return []result{{r + "v", typeName, prepare}}
	case isPointer(t):
		// A story then shows a pointer or nil, not true or false.
		return []result{{r + "v", "*struct{}", fmt.Sprintf("var %[1]sv *struct{}\nif %[1]s != nil {\n%[1]sv = &struct{}{}\n}\n", r)}}
	case isNilable(t):
		return []result{present}
	}
	return nil
}

// isData reports whether a value of type t means the same in any schedule:
// it has no links, synchronisation or code in it.
func (p *planner) isData(t types.Type, depth int) bool {
	if isNamed(t, "time", "Time") {
		return true
	}
	if depth > maxDepth || isNamed(t, "sync") || isNamed(t, "sync/atomic") {
		return false
	}
	switch under := t.Underlying().(type) {
	case *types.Basic:
		return under.Kind() != types.UnsafePointer || depth == 0 && p.accepts(t)
	case *types.Interface:
		return isAny(t) || isError(t) || p.accepts(t)
	case *types.Map:
		return p.isData(under.Key(), depth+1) && p.isData(under.Elem(), depth+1)
	case *types.Chan, *types.Signature:
		return false
	case *types.Pointer:
		return p.isData(under.Elem(), depth+1) && !slices.ContainsFunc(fieldsOf(t), p.isAtomic)
	case interface{ Elem() types.Type }:
		return p.isData(under.Elem(), depth+1)
	}
	return all(slices.Values(fieldsOf(t)), func(field *types.Var) bool { return p.isData(field.Type(), depth+1) })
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

func (p *planner) withoutStatistics(t types.Type, r string) string {
	var code strings.Builder
	for _, field := range fieldsOf(t) {
		if !isPointer(t) && p.src.sees(field) && isInteger(field.Type()) && statisticName.in(wordsOf(field.Name())) {
			p.assume("%s is a retry statistic, and is not compared", field.Name())
			fmt.Fprintf(&code, "%s.%s = 0\n", r, field.Name())
		}
	}
	return code.String()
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

func (p *planner) iterated(t types.Type, r string) result {
	seen := p.src.local("seen")
	yield := p.callback(yieldOf(t), "yield", "1", collected, 0)
	prepare := fmt.Sprintf("%[1]sv := func() (%[2]s []interface{}) {\n%[1]s(%[3]s)\nreturn\n}()\n", r, seen, yield.code)
	return result{r + "v", "[]interface{}", prepare}
}

// failure returns the result of m that can mean failure, and the test for it with %s for that result.
func (p *planner) failure(m *method) (index int, test string) {
	if occupancyTest.in(m.words) || m.failsSilently {
		return -1, "" // no answer tells
	}
	if i := indexOf(m.results, isError); i >= 0 {
		return i, "%s != nil"
	}
	for i, v := range slices.Backward(m.results) {
		// LoadOrStore has done its work whatever it says.
		if v.Type() == types.Typ[types.Bool] && !eitherWayName.in(m.words) && !(m.op.Token && isBool(m.pair.token)) {
			return i, "!%s"
		}
	}
	if i, lost := p.contentionResult(m); lost != nil {
		return i, "%s == " + p.src.refer(lost)
	}
	// A lock that waits cannot fail, and its token may be nil.
	if len(m.results) == 0 || m.pair != nil && m.pair.excludes && !m.op.MayFail {
		return -1, ""
	}
	switch first := m.results[0].Type(); {
	case isNilable(first) && !p.isIterator(first):
		return 0, "%s == nil"
	case isInteger(first) && indexOf(m.params, isSlice) >= 0 && !m.op.Token:
		return 0, "%s == 0"
	case isInteger(first) && (m.pair != nil || m.op.MayFail):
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
	for _, v := range object.Returned(fn) {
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
