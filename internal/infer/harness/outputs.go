package harness

import (
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
)

var (
	bufferName = newPattern(`^(dst|dest|out|buf|into|p)$`)
	outputName = newPattern(`^(dst|dest|out|into)$`)
	fillsName  = newPattern(`\b(read|gets|pop|dequeue|drain|take|poll|recv|receive|copy)\b`)
)

// output returns a variable for m to fill, if its i-th parameter is there to receive a result.
func (p *planner) output(m *method, i int) (argument, bool) {
	t, name := m.params[i].Type(), wordsOf(m.params[i].Name())
	variable := p.src.local("out" + strconv.Itoa(i))
	switch {
	case isSlice(t) && (fillsName.in(m.words) && indexOf(m.results, isInteger) >= 0 || bufferName.in(name) && !m.changes()):
		// With room for more, a short read would look like an anomaly.
		return argument{value: value{code: variable, text: "buf"}, fills: &result{code: p.made(t, 1).code, typeName: p.src.typeName(t)}}, true
	case !isPointer(t) || m.pair != nil || p.isObject(t) || slices.ContainsFunc(fieldsOf(t), p.isAtomic):
	case outputName.in(name) && len(p.constructorsFor(t)) == 0 && !isNamed(t, "bytes") && !isNamed(t, "strings") || isOnlyWritten(m.parameter(i)):
		elem := p.src.typeName(t.Underlying().(*types.Pointer).Elem())
		zero := &result{code: "*new(" + elem + ")", typeName: elem}
		return argument{value: value{code: "&" + variable, text: "&out"}, fills: zero}, true
	}
	return argument{}, false
}

func (arg argument) variable() string { return strings.TrimPrefix(arg.code, "&") }

// isOnlyWritten reports whether a function stores through a pointer, and at most compares it besides.
func isOnlyWritten(pointer ssa.Value) bool {
	written := false
	for _, ref := range *pointer.Referrers() {
		switch ref := ref.(type) {
		case *ssa.BinOp:
			continue
		case *ssa.UnOp:
			if !isSlice(ref.Type()) { // a slice is read to be appended to
				return false
			}
			continue
		case *ssa.Store:
			written = ref.Addr == pointer
		case *ssa.FieldAddr:
			written = isOnlyWritten(ref)
		default:
			return false
		}
		if !written {
			return false
		}
	}
	return written
}

// fillsUnsafely reports whether m is a take that writes through the pointer inside its one
// interface argument. It needs the address of a variable, and no type check says so.
func (p *planner) fillsUnsafely(m *method) bool {
	if sideOf(m) != consumer || len(m.params) != 1 || len(m.results) > 1 || len(m.results) == 1 && !isBool(m.results[0].Type()) || !m.effects.Has(object.PlainWrite) {
		return false
	}
	for _, fn := range p.pkg.Reach(m.fn) {
		for instr := range object.Instructions(fn) {
			if cast, ok := instr.(*ssa.Convert); ok && isPointer(cast.X.Type()) && isAny(cast.X.Type().Underlying().(*types.Pointer).Elem()) {
				return true
			}
		}
	}
	return false
}
