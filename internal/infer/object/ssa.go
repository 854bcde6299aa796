package object

import (
	"go/token"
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

func isExported(fn *ssa.Function) bool { return token.IsExported(fn.Name()) }

var outermost, receiverType, wordAt, holder, isFresh = flow.Outermost, flow.ReceiverType, flow.SelectorAt, flow.Container, flow.IsLocal

type order struct{ flow.Order }

func newFlow() *order { return new(order) }

func (o *order) inLoop(block *ssa.BasicBlock) bool { return o.InLoop(block) }

func (o *order) endsLoop(call ssa.CallInstruction) bool { return o.EndsLoop(call) }
