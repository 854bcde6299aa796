package usage

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// BareWrites returns the fields and variables that op assigns with no lock held
// and no atomic operation won. Two such calls cannot overlap without a race.
func BareWrites(o *object.Object, op *ssa.Function) []*types.Var { return bareWrites(o, op, false) }

// AssignsRegardless reports whether op makes such a write whatever its atomic loads have found.
func AssignsRegardless(o *object.Object, op *ssa.Function) bool {
	return len(bareWrites(o, op, true)) > 0
}

func bareWrites(o *object.Object, op *ssa.Function, looksGate bool) []*types.Var {
	var bare []*types.Var
	seen := map[*ssa.Function]bool{op: true}
	for work := []*ssa.Function{op}; len(work) > 0; work = work[1:] {
		for _, block := range work[0].Blocks {
			if isGated(o.Package, block, looksGate) {
				continue
			}
			for _, instr := range block.Instrs {
				if v := flow.Assigned(instr); v != nil && len(flow.HeldAt(instr)) == 0 {
					bare = append(bare, v)
				}
				if callee := ownCallee(o.Package, instr); callee != nil && !seen[callee] && len(flow.HeldAt(instr)) == 0 {
					seen[callee] = true
					work = append(work, callee)
				}
			}
		}
	}
	return bare
}

func ownCallee(p *object.Package, instr ssa.Instruction) *ssa.Function {
	call, ok := instr.(ssa.CallInstruction)
	if _, starts := instr.(*ssa.Go); !ok || starts {
		return nil
	}
	if callee := flow.Callee(call); callee != nil && callee.Pkg == p.Program.SSA {
		return callee
	}
	return nil
}

// isGated reports whether block runs only on some outcomes of an atomic update or a wait, or of any load if looksGate is set.
func isGated(p *object.Package, block *ssa.BasicBlock, looksGate bool) bool {
	for ; block != nil; block = block.Idom() {
		if len(block.Preds) != 1 {
			continue
		}
		instrs := block.Preds[0].Instrs
		if branch, ok := instrs[len(instrs)-1].(*ssa.If); ok && decides(p, branch.Cond, looksGate, map[ssa.Value]bool{}) {
			return true
		}
	}
	return false
}

func decides(p *object.Package, v ssa.Value, looksGate bool, seen map[ssa.Value]bool) bool {
	if seen[v] {
		return false
	}
	seen[v] = true
	switch v := v.(type) {
	case *ssa.Select:
		return true
	case *ssa.Call:
		if op, ok := atomics.Direct(v); ok {
			return op.Kind != atomics.Load || looksGate || new(flow.Order).InLoop(v.Block())
		}
		callee := flow.Callee(v)
		return callee != nil && !flow.IsError(v.Type()) && p.Reads(callee) && (p.Effects(callee).Has(object.AtomicWrite) || looksGate && p.Effects(callee).Has(object.AtomicRead))
	case *ssa.BinOp, *ssa.UnOp, *ssa.Phi, *ssa.Convert, *ssa.Extract:
		return slices.ContainsFunc(v.(ssa.Instruction).Operands(nil), func(operand *ssa.Value) bool { return decides(p, *operand, looksGate, seen) })
	}
	return false
}
