package object

import (
	"cmp"
	"go/token"
	"go/types"
	"iter"

	"golang.org/x/tools/go/ssa"
)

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
		return cmp.Or(fn.Origin(), fn)
	}
	return nil
}

func outermost(fn *ssa.Function) *ssa.Function {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	return fn
}

func isExported(fn *ssa.Function) bool { return token.IsExported(fn.Name()) }

// NamedOf returns the named type that t is or points to, or nil.
func NamedOf(t types.Type) *types.Named {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	named, _ := types.Unalias(t).(*types.Named)
	return named
}

func receiverType(fn *ssa.Function) *types.Named {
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
