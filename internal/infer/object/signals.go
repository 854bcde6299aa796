package object

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// Sprawls is always false.
//
// Deprecated: the length of a function is evidence of nothing.
func (o *Object) Sprawls(*ssa.Function) bool { return false }

// ClosedElsewhere returns a channel field that op waits on, and that only
// code outside the operations closes. A wait that never ends would then prove nothing.
func (o *Object) ClosedElsewhere(op *ssa.Function) *types.Var {
	if o.Type == nil {
		return nil
	}
	for _, fn := range o.Package.Reach(op) {
		for instr := range Instructions(fn) {
			for _, channel := range awaited(instr) {
				field := WordAt(holder(channel)).Var
				closers := o.Package.closers[field]
				if HasField(o.Type, field) && len(closers) > 0 && !slices.ContainsFunc(closers, o.runs) {
					return field
				}
			}
		}
	}
	return nil
}

// channelsOf returns the channels that instr sends on, receives from or closes.
func channelsOf(instr ssa.Instruction) (channels []ssa.Value) {
	switch instr := instr.(type) {
	case *ssa.Send:
		return []ssa.Value{instr.Chan}
	case *ssa.Select:
		for _, state := range instr.States {
			channels = append(channels, state.Chan)
		}
		return channels
	case ssa.CallInstruction:
		if isClose(instr) {
			return instr.Common().Args
		}
	}
	return awaited(instr)
}

func isClose(call ssa.CallInstruction) bool {
	return isBuiltin(call) && call.Common().Value.Name() == "close"
}

// awaited returns the channels that instr blocks on to receive.
func awaited(instr ssa.Instruction) (channels []ssa.Value) {
	switch instr := instr.(type) {
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			channels = append(channels, instr.X)
		}
	case *ssa.Select:
		for _, state := range instr.States {
			if instr.Blocking && state.Dir == types.RecvOnly {
				channels = append(channels, state.Chan)
			}
		}
	}
	return channels
}

// runs reports whether fn is part of an operation, or of what a constructor does or starts.
func (o *Object) runs(fn *ssa.Function) bool {
	return slices.Contains(o.Reach, fn) || slices.Contains(o.Package.Reach(o.Package.makers[o.Type]...), fn)
}
