package proof

import (
	"go/constant"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// An Aim is an argument with which a search may reach the step that stopped a
// proof. It comes from a constant that the stopped path compares with, divides by or shifts by.
type Aim struct {
	Param *ssa.Parameter
	Value int64 // or the length, of a string
}

// maxAims keeps the search's calls few.
const maxAims = 3

// aimAt returns the aims for the terms that a path has branched on, returned or written.
func aimAt(op *ssa.Function, clues []*term) (aims []Aim) {
	all := &term{args: clues}
	// A test of the object's state is reached through an argument that is added to it.
	var addends []*term
	all.contains(func(t *term) bool {
		if t.is("+") && t.sources&fromObject != 0 {
			addends = append(addends, parametersIn(t)...)
		}
		return false
	})
	all.contains(func(t *term) bool {
		operand, n := threshold(t)
		if n <= 2 {
			return false
		}
		params, values, kind := parametersIn(operand), []int64{n}, types.IsInteger
		if operand.is("len") {
			kind = types.IsString
		} else if operand.sources&fromObject != 0 {
			params, values = addends, []int64{n, n - 1}
		}
		for _, param := range params {
			for _, value := range values {
				if aim := (Aim{op.Params[param.n], value}); flow.HasInfo(param.typ, kind) && len(aims) < maxAims && !slices.Contains(aims, aim) {
					aims = append(aims, aim)
				}
			}
		}
		return false
	})
	return aims
}

// threshold returns the least value of an operand at which a term with a constant changes, or 0.
func threshold(t *term) (operand *term, least int64) {
	i := slices.IndexFunc(t.args, func(arg *term) bool { return arg.form == constForm && arg.value.Kind() == constant.Int })
	if len(t.args) != 2 || i < 0 {
		return nil, 0
	}
	switch n, exact := constant.Int64Val(t.args[i].value); {
	case !exact || n < 0 || n >= 1<<62:
	case t.is("<") && i == 0:
		least = n + 1
	case t.is("<") || t.form == same || i == 1 && (t.is("/") || t.is("%")):
		least = n
	case t.is(">>") && i == 1 && n < 62:
		least = 1 << n
	}
	return t.args[1-i], least
}

func parametersIn(t *term) (params []*term) {
	t.contains(func(t *term) bool {
		if t.form == parameter {
			params = append(params, t)
		}
		return false
	})
	return params
}
