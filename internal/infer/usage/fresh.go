package usage

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/flow"
)

// OnlyOnNew returns a call of op, if the package holds every such call and each is on a value
// that its caller has just made, and has not yet stored anywhere or handed to a goroutine.
func OnlyOnNew(o *object.Object, op *ssa.Function) token.Pos {
	uses := o.Package.Uses(op)
	if len(uses) == 0 || op.Signature.Recv() == nil || !IsPrivate(o.Package, op) {
		return token.NoPos
	}
	var order flow.Order
	for _, use := range uses {
		call, ok := use.(*ssa.Call)
		if !ok || call.Call.IsInvoke() || flow.Callee(call) != op {
			return token.NoPos
		}
		_, base := flow.SelectorAt(call.Call.Args[0])
		made, ok := base.(*ssa.Alloc)
		if !ok || made.Parent() != call.Parent() || slices.ContainsFunc(*made.Referrers(), func(other ssa.Instruction) bool {
			_, selects := other.(*ssa.FieldAddr)
			return other != use && !selects && order.Precedes(other, use)
		}) {
			return token.NoPos
		}
	}
	return uses[0].Pos()
}
