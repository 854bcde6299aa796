package usage

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/flow"
)

// Follows returns a call of second, if the package holds every such call and each
// is the one that follows a call of first on the same value, in the same function.
func Follows(o *object.Object, first, second *ssa.Function) token.Pos {
	uses := slices.DeleteFunc(o.Package.Uses(second), func(use ssa.Instruction) bool { return slices.Contains(o.Reach, use.Parent()) })
	if len(uses) == 0 || second.Signature.Recv() == nil || !IsPrivate(o.Package, second) {
		return token.NoPos
	}
	var order flow.Order
	for _, use := range uses {
		call, ok := use.(ssa.CallInstruction)
		if !ok || call.Common().IsInvoke() || !slices.ContainsFunc(o.Package.Uses(first), func(earlier ssa.Instruction) bool {
			between := func(other ssa.Instruction) bool {
				again, ok := other.(ssa.CallInstruction)
				return ok && other != use && precedes(earlier, again) && order.Precedes(other, use) && !order.Precedes(other, earlier)
			}
			return precedes(earlier, call) && order.InLoop(earlier.Block()) == order.InLoop(use.Block()) && !slices.ContainsFunc(uses, between)
		}) {
			return token.NoPos
		}
	}
	return uses[0].Pos()
}

// precedes reports whether a call is made on every way to another, and on the same word or value.
func precedes(instr ssa.Instruction, later ssa.CallInstruction) bool {
	earlier, ok := instr.(*ssa.Call)
	if !ok || earlier.Call.IsInvoke() || len(earlier.Call.Args) == 0 || earlier.Parent() != later.Parent() || !earlier.Block().Dominates(later.Block()) {
		return false
	}
	if instrs := later.Block().Instrs; earlier.Block() == later.Block() && slices.Index(instrs, instr) > slices.Index(instrs, ssa.Instruction(later)) {
		return false
	}
	a, b := earlier.Call.Args[0], later.Common().Args[0]
	return a == b || receiverWord(a).Var != nil && receiverWord(a) == receiverWord(b)
}

func receiverWord(v ssa.Value) object.Word {
	if load, ok := v.(*ssa.UnOp); ok {
		v = load.X
	}
	return object.WordAt(v)
}
