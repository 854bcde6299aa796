package object

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// ClosedElsewhere returns a channel field that op waits on, and that only
// code outside the operations closes. A wait that never ends would then prove nothing.
func (o *Object) ClosedElsewhere(op *ssa.Function) *types.Var {
	if o.Type == nil {
		return nil
	}
	for _, fn := range o.Package.Reach(op) {
		for instr := range flow.Instructions(fn) {
			for _, channel := range flow.Awaited(instr) {
				field := WordAt(flow.Container(channel)).Var
				closers := o.Package.closers[field]
				if HasField(o.Type, field) && len(closers) > 0 && !slices.ContainsFunc(closers, o.runs) {
					return field
				}
			}
		}
	}
	return nil
}

// runs reports whether fn is part of an operation, or of what a constructor does or starts.
func (o *Object) runs(fn *ssa.Function) bool {
	return slices.Contains(o.Reach, fn) || slices.Contains(o.Package.Reach(o.Package.makers[o.Type]...), fn)
}
