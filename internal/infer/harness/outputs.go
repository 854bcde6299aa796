package harness

import (
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// output returns a variable for m to fill, if its i-th parameter is there to receive a result.
func (p *planner) output(m *method, i int) (argument, bool) {
	t, u := m.params[i].Type(), p.usesOf(m, i)
	variable := p.src.local("out" + strconv.Itoa(i))
	switch {
	case !u.has(asFilled) || u.has(asKept) || m.variadic && i == len(m.params)-1:
	case isSlice(t) && (!u.has(asRead) || !m.changes()):
		// With room for more, a short read would look like an anomaly.
		room := max(1, p.leastLength(m.parameter(i), 0))
		return argument{value: value{code: variable, text: "buf"}, fills: &result{code: p.made(t, int(room)).code, typeName: p.src.typeName(t)}}, true
	case !isPointer(t) || m.pair != nil || p.isObject(t) || slices.ContainsFunc(fieldsOf(t), p.isAtomic):
	case !u.has(asRead) || len(p.constructorsFor(t)) == 0 && !m.changes():
		elem := p.src.typeName(t.Underlying().(*types.Pointer).Elem())
		zero := &result{code: "*new(" + elem + ")", typeName: elem}
		return argument{value: value{code: "&" + variable, text: "&out"}, fills: zero}, true
	}
	return argument{}, false
}

func (arg argument) variable() string { return strings.TrimPrefix(arg.code, "&") }

// fillsUnsafely reports whether m is a take that writes through the pointer inside its one
// interface argument. It needs the address of a variable, and no type check says so.
func (p *planner) fillsUnsafely(m *method) bool {
	if rules.SideOf(m.name) != rules.Consumer || len(m.params) != 1 || p.usesOf(m, 0).has(asKey) || len(m.results) > 1 || len(m.results) == 1 && !isBool(m.results[0].Type()) || !m.effects.Has(object.PlainWrite) {
		return false
	}
	for _, fn := range p.pkg.Reach(m.fn) {
		for instr := range flow.Instructions(fn) {
			if cast, ok := instr.(*ssa.Convert); ok && isPointer(cast.X.Type()) && isAny(cast.X.Type().Underlying().(*types.Pointer).Elem()) {
				return true
			}
		}
	}
	return false
}
