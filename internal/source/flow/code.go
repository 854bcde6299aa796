package flow

import (
	"go/token"
	"go/types"
	"iter"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// Instructions yields the instructions of fn and of the literals inside it.
func Instructions(fn *ssa.Function) iter.Seq[ssa.Instruction] {
	return func(yield func(ssa.Instruction) bool) {
		for funcs := []*ssa.Function{fn}; len(funcs) > 0; funcs = append(funcs[1:], funcs[0].AnonFuncs...) {
			for _, block := range funcs[0].Blocks {
				for _, instr := range block.Instrs {
					if !yield(instr) {
						return
					}
				}
			}
		}
	}
}

// Callee returns the function that call names, or its generic origin, or nil.
func Callee(call ssa.CallInstruction) *ssa.Function {
	if fn := call.Common().StaticCallee(); fn != nil {
		return origin(fn)
	}
	return nil
}

// Outermost returns the declared function that fn is, or is a literal in.
func Outermost(fn *ssa.Function) *ssa.Function {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	return fn
}

// Returned lists the values that fn may return as its first result.
func Returned(fn *ssa.Function) []ssa.Value {
	var values []ssa.Value
	for _, block := range fn.Blocks {
		ret, ok := block.Instrs[len(block.Instrs)-1].(*ssa.Return)
		if !ok {
			continue
		}
		// In a function that defers, results pass through memory.
		if load, ok := ret.Results[0].(*ssa.UnOp); ok {
			if cell, ok := load.X.(*ssa.Alloc); ok {
				values = append(values, storedIn(cell)...)
				continue
			}
		}
		values = append(values, ret.Results[0])
	}
	return values
}

// NamedOf returns the named type that t is or points to, or nil.
func NamedOf(t types.Type) *types.Named {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	named, _ := types.Unalias(t).(*types.Named)
	return named
}

// ReceiverType returns the generic origin of the type that fn is a method of, or nil.
func ReceiverType(fn *ssa.Function) *types.Named {
	if recv := fn.Signature.Recv(); recv != nil {
		if t := NamedOf(recv.Type()); t != nil {
			return t.Origin()
		}
	}
	return nil
}

// IsZero reports whether v is the constant 0, nil or a zero struct.
func IsZero(v ssa.Value) bool {
	c, ok := v.(*ssa.Const)
	return ok && (c.Value == nil || c.Value.ExactString() == "0")
}

// IsBuiltin reports whether a call is of a built-in function.
func IsBuiltin(call ssa.CallInstruction) bool {
	_, ok := call.Common().Value.(*ssa.Builtin)
	return ok
}

// IsClose reports whether a call closes a channel.
func IsClose(call ssa.CallInstruction) bool {
	return IsBuiltin(call) && call.Common().Value.Name() == "close"
}

// ChannelsOf returns the channels that instr sends on, receives from or closes.
func ChannelsOf(instr ssa.Instruction) (channels []ssa.Value) {
	switch instr := instr.(type) {
	case *ssa.Send:
		return []ssa.Value{instr.Chan}
	case *ssa.Select:
		for _, state := range instr.States {
			channels = append(channels, state.Chan)
		}
		return channels
	case ssa.CallInstruction:
		if IsClose(instr) {
			return instr.Common().Args
		}
	}
	return Awaited(instr)
}

// Awaited returns the channels that instr blocks on to receive.
func Awaited(instr ssa.Instruction) (channels []ssa.Value) {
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

// IsDropped reports whether nothing reads the result of a call.
func IsDropped(call ssa.CallInstruction) bool {
	return call.Value() == nil || len(*call.Value().Referrers()) == 0
}

// IsTested reports whether a branch depends on the result of a call.
func IsTested(call ssa.CallInstruction) bool {
	return slices.ContainsFunc(call.Parent().Blocks, func(block *ssa.BasicBlock) bool {
		branch, ok := block.Instrs[len(block.Instrs)-1].(*ssa.If)
		return ok && DependsOn(branch.Cond, func(v ssa.Value) bool { return v == call.Value() })
	})
}

// IsError reports whether t is the type error.
func IsError(t types.Type) bool { return types.Identical(t, errorType) }

// HasInfo reports whether t is a basic type with any of the given properties.
func HasInfo(t types.Type, info types.BasicInfo) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

// Is reports whether the underlying type of t is a T.
func Is[T types.Type](t types.Type) bool {
	_, ok := t.Underlying().(T)
	return ok
}
