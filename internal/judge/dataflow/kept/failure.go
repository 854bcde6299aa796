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
	if slices.ContainsFunc(exit.Guards(), func(g flow.Guard) bool { return g.Frame == l.home && l.held.Has(g.Step) && findsError(g) }) {
		return true
	}
	block := exit.Instr.Block()
	ways := l.held.Preds(flow.Step{Frame: l.home, Instr: block.Instrs[0]})
	if len(ways) > 0 && !slices.ContainsFunc(ways, func(from flow.Step) bool {
		return !findsError(flow.Guard{Step: from, Holds: len(from.Instr.Block().Succs) > 0 && from.Instr.Block().Succs[0] == block})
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

func isError(v ssa.Value) bool {
	return types.Identical(v.Type(), types.Universe.Lookup("error").Type())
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
