package object

import (
	"go/token"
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

// SendsElsewhere reports whether the statement at pos can send on a channel field that only code outside the object receives from.
func (o *Object) SendsElsewhere(pos token.Pos) bool {
	for _, fn := range o.Reach {
		for instr := range flow.Instructions(fn) {
			for _, channel := range sentOn(instr, pos) {
				receivers := o.Package.receivers[WordAt(flow.Container(channel)).Var]
				if len(receivers) > 0 && !slices.ContainsFunc(receivers, o.runs) {
					return true
				}
			}
		}
	}
	return false
}

// sentOn returns the channels that instr may send on, if it stands at pos.
func sentOn(instr ssa.Instruction, pos token.Pos) (channels []ssa.Value) {
	switch instr := instr.(type) {
	case *ssa.Send:
		if instr.Pos() == pos {
			return []ssa.Value{instr.Chan}
		}
	case *ssa.Select:
		for _, state := range instr.States {
			if state.Dir == types.SendOnly && (instr.Pos() == pos || state.Pos == pos) {
				channels = append(channels, state.Chan)
			}
		}
	}
	return channels
}
