package subject

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// unwritten reports whether the atomic load at pos reads an unexported field or
// variable that the package only ever loads.
func (s *Subject) unwritten(pos token.Pos) bool {
	var target *types.Var
	written := map[*types.Var]bool{}
	for _, fn := range s.prog.Functions() {
		for instr := range flow.Instructions(fn) {
			var loaded ssa.Value
			if call, ok := instr.(ssa.CallInstruction); ok {
				if op, ok := atomics.Direct(call); ok && op.Kind == atomics.Load {
					if loaded = op.Addr; instr.Pos() == pos {
						target = variableAt(loaded)
					}
				}
			}
			for _, operand := range instr.Operands(nil) {
				if *operand != loaded {
					written[variableAt(*operand)] = true
				}
			}
		}
	}
	return target != nil && target.Pkg() == s.prog.Types && !target.Exported() && !written[target]
}

// variableAt returns the field or package variable whose address v is, or nil.
func variableAt(v ssa.Value) *types.Var {
	switch v := v.(type) {
	case *ssa.Global:
		variable, _ := v.Object().(*types.Var)
		return variable
	case *ssa.FieldAddr:
		if pointer, ok := v.X.Type().Underlying().(*types.Pointer); ok {
			if fields, ok := pointer.Elem().Underlying().(*types.Struct); ok {
				return fields.Field(v.Field).Origin()
			}
		}
	}
	return nil
}
