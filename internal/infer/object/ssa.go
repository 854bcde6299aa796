package object

import (
	"go/types"
	"iter"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// Instructions is flow.Instructions.
func Instructions(fn *ssa.Function) iter.Seq[ssa.Instruction] { return flow.Instructions(fn) }

// Callee is flow.Callee.
func Callee(call ssa.CallInstruction) *ssa.Function { return flow.Callee(call) }

// Returned is flow.Returned.
func Returned(fn *ssa.Function) []ssa.Value { return flow.Returned(fn) }

// NamedOf is flow.NamedOf.
func NamedOf(t types.Type) *types.Named { return flow.NamedOf(t) }

// IsZero is flow.IsZero.
func IsZero(v ssa.Value) bool { return flow.IsZero(v) }
