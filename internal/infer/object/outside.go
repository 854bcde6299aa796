package object

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// leaves reports whether fn has business in the outside world: it does I/O with something that
// it was given, or has a collaborator act. A trace line that any function might write is no business.
func (p *Package) leaves(fn *ssa.Function) bool {
	return p.leaving.getRecursive(fn, func(fn *ssa.Function) bool {
		for instr := range flow.Instructions(fn) {
			if p.leavesAt(instr) {
				return true
			}
		}
		return false
	})
}

// Leaves reports whether fn has business in the outside world.
func (p *Package) Leaves(fn *ssa.Function) bool { return p.leaves(fn) }

// Serves reports whether fn has a loop that works in the outside world, and that no atomic word ends.
func (p *Package) Serves(fn *ssa.Function) bool {
	var order flow.Order
	return slices.ContainsFunc(fn.Blocks, func(block *ssa.BasicBlock) bool {
		return block.Comment == "for.body" && p.worksOutside(order.LoopAround(block))
	}) && !slices.ContainsFunc(p.sites(fn, rebase), func(s site) bool { return p.SoleStep(s.call) != 0 && order.EndsLoop(s.call) })
}

// isBusy reports whether fn has business that an atomic word does not guard: outside, or under a lock.
func (p *Package) isBusy(fn *ssa.Function) bool { return p.leaves(fn) || p.Effects(fn).locks }

// worksOutside reports whether some blocks do I/O or have a collaborator act.
func (p *Package) worksOutside(blocks []*ssa.BasicBlock) bool {
	return slices.ContainsFunc(blocks, func(block *ssa.BasicBlock) bool {
		return slices.ContainsFunc(block.Instrs, func(instr ssa.Instruction) bool {
			call, ok := instr.(*ssa.Call)
			return p.leavesAt(instr) || ok && flow.Callee(call) != nil && doesIO(flow.Callee(call))
		})
	})
}

func (p *Package) leavesAt(instr ssa.Instruction) bool {
	call, ok := instr.(ssa.CallInstruction)
	if !ok {
		return false
	}
	common, callee := call.Common(), flow.Callee(call)
	switch {
	case common.IsInvoke():
		return acts(common) && isGiven(common.Value)
	case callee == nil || callee.Parent() != nil:
		return false
	case !p.owns(callee) && isStandardFunc(callee):
		return doesIO(callee) && slices.ContainsFunc(common.Args, isGiven)
	case p.owns(callee) || p.Program.HasBody(callee):
		return p.leaves(callee) && slices.ContainsFunc(common.Args, isGiven)
	}
	return slices.ContainsFunc(resultsOf(callee.Signature), flow.IsError) && slices.ContainsFunc(common.Args, isGiven)
}

func doesIO(fn *ssa.Function) bool { return isStandardFunc(fn) && standardTraits(fn).Has(Heavy) }

// acts reports whether an interface method is called for what it does, and not for what it computes: it can fail, or has no result.
func acts(call *ssa.CallCommon) bool {
	if t := flow.NamedOf(call.Value.Type()); t != nil && t.Obj().Pkg() != nil {
		if path := t.Obj().Pkg().Path(); path == "context" || path == "hash" || path == "sync" {
			return false
		}
	}
	results := resultsOf(call.Signature())
	return len(results) == 0 || slices.ContainsFunc(results, flow.IsError)
}

func resultsOf(sig *types.Signature) []types.Type {
	var results []types.Type
	for v := range sig.Results().Variables() {
		results = append(results, v.Type())
	}
	return results
}

// isGiven reports whether v comes from a parameter of its function.
func isGiven(v ssa.Value) bool {
	return flow.DependsOn(v, func(source ssa.Value) bool {
		_, ok := source.(*ssa.Parameter)
		return ok
	})
}
