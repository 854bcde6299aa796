package subject

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// racesOnPurpose reports whether the access at pos is in code that is exempt
// from race detection, or in a package that implements the
// memory model's own primitives. A copy of sync.Cond's check for copying counts too.
func (s *Subject) racesOnPurpose(pos token.Pos) bool {
	if s.prog.HiddenFromRaceDetector(pos) {
		return true
	}
	file, info := s.prog.Syntax(pos)
	if file == nil {
		return false
	}
	for _, decl := range file.Decls {
		fn, ok := decl.(*ast.FuncDecl)
		if !ok || pos < fn.Pos() || fn.End() <= pos {
			continue
		}
		if declared := s.prog.FuncValue(info.Defs[fn.Name].(*types.Func)); declared != nil && checksForCopy(declared) {
			return true
		}
		path := info.Defs[fn.Name].Pkg().Path()
		primitive := slices.Contains([]string{"sync", "sync/atomic", "internal/sync", "runtime"}, path) || strings.HasPrefix(path, "internal/runtime/")
		return primitive && program.IsStandard(s.prog.Fset.File(pos).Name(), path)
	}
	return false
}

// checksForCopy reports whether fn only swaps its receiver's address into a zero word, and may panic.
func checksForCopy(fn *ssa.Function) bool {
	swaps, panics := false, false
	for instr := range flow.Instructions(fn) {
		switch instr := instr.(type) {
		case *ssa.Panic:
			panics = true
		case *ssa.Store:
			return false
		case ssa.CallInstruction:
			op, ok := atomics.Direct(instr)
			address := op.New
			for converted, ok := address.(*ssa.Convert); ok; converted, ok = address.(*ssa.Convert) {
				address = converted.X
			}
			if swaps = ok && op.Kind == atomics.CAS && len(fn.Params) == 1 && address == fn.Params[0]; !swaps {
				return false
			}
		}
	}
	return swaps && panics
}
