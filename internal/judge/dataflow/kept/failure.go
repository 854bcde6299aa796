package kept

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// fails reports whether a return, as the walk came to it, follows an error or makes one.
func (l *loan) fails(exit flow.Step) bool {
	failed := func(g flow.Guard) bool {
		return g.Frame == l.home && l.held.Has(g.Step) && findsError(g) && !isSignal(g, exit)
	}
	if slices.ContainsFunc(exit.Guards(), failed) {
		return true
	}
	block := exit.Instr.Block()
	ways := l.held.Preds(flow.Step{Frame: l.home, Instr: block.Instrs[0]})
	if len(ways) > 0 && !slices.ContainsFunc(ways, func(from flow.Step) bool {
		return !failed(flow.Guard{Step: from, Holds: len(from.Instr.Block().Succs) > 0 && from.Instr.Block().Succs[0] == block})
	}) {
		return true
	}
	return slices.ContainsFunc(exit.Instr.(*ssa.Return).Results, func(result ssa.Value) bool {
		return isError(result) && isNeverNil(l.home, lastAssigned(result))
	})
}

// findsError reports whether a branch goes the way on which an error is not nil.
func findsError(g flow.Guard) bool {
	branch, ok := g.Instr.(*ssa.If)
	if !ok {
		return false
	}
	test, ok := branch.Cond.(*ssa.BinOp)
	return ok && isError(test.X) && flow.IsZero(test.Y) && g.Holds == (test.Op == token.NEQ)
}

// isSignal reports whether an error is no failure but word from a part of the program, as of a queue that
// has been shut down: only code in plain view makes it, and the function that finds it just returns.
func isSignal(found flow.Guard, exit flow.Step) bool {
	if exit.Frame.Fn.Signature.Results().Len() > 0 || len(exit.Instr.Block().Instrs) > 1 {
		return false
	}
	err := found.Frame.Value(found.Instr.(*ssa.If).Cond.(*ssa.BinOp).X)
	return !slices.ContainsFunc(err.Slice(flow.Arithmetic).Values, func(v flow.Value) bool {
		if part, ok := v.Value.(*ssa.Extract); ok {
			v = flow.Value{Frame: v.Frame, Value: part.Tuple}
		}
		step, ok := v.Step()
		return ok && step.Opaque() && (isError(v.Value) || hasError(v.Type()))
	})
}

func hasError(t types.Type) bool {
	results, ok := t.(*types.Tuple)
	return ok && results.Len() > 0 && flow.IsError(results.At(results.Len()-1).Type())
}

func isError(v ssa.Value) bool {
	return flow.IsError(v.Type())
}

// lastAssigned sees through the variable in which a function that defers keeps its result.
func lastAssigned(result ssa.Value) ssa.Value {
	if load, ok := result.(*ssa.UnOp); ok {
		for _, instr := range slices.Backward(load.Block().Instrs) {
			if store, ok := instr.(*ssa.Store); ok && store.Addr == load.X {
				return store.Val
			}
		}
	}
	return result
}

func isNeverNil(f *flow.Frame, err ssa.Value) bool {
	switch err := err.(type) {
	case *ssa.MakeInterface:
		return true
	case *ssa.UnOp:
		_, sentinel := err.X.(*ssa.Global)
		return sentinel
	case *ssa.Call:
		return slices.Contains([]string{"errors.New", "fmt.Errorf"}, flow.Step{Frame: f, Instr: err}.FullName())
	}
	return false
}
