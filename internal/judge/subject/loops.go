package subject

import (
	"go/constant"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// counted reports whether every loop that a method reaches counts up to a limit
// fixed before it starts, and nothing recurses.
func (s *Subject) counted(method string) bool {
	state := map[*ssa.Function]bool{} // false while its calls are being followed
	var visit func(fn *ssa.Function) bool
	visit = func(fn *ssa.Function) bool {
		if done, seen := state[fn]; seen || !s.prog.HasBody(fn) {
			return done || !seen
		}
		state[fn] = false
		if slices.ContainsFunc(fn.Blocks, headsOpenLoop) || slices.ContainsFunc(fn.AnonFuncs, func(f *ssa.Function) bool { return !visit(f) }) {
			return false
		}
		for instr := range flow.Instructions(fn) {
			if call, ok := instr.(ssa.CallInstruction); ok {
				if callee := flow.Callee(call); call.Common().IsInvoke() || callee != nil && !visit(callee) {
					return false
				}
			}
		}
		state[fn] = true
		return true
	}
	return s.methods[method] != nil && visit(s.methods[method])
}

// headsOpenLoop reports whether a backward edge enters the block without passing a counter's test.
func headsOpenLoop(head *ssa.BasicBlock) bool {
	for i, latch := range head.Preds {
		if head.Dominates(latch) && !slices.ContainsFunc(head.Instrs, func(instr ssa.Instruction) bool {
			counter, ok := instr.(*ssa.Phi)
			return ok && advances(counter, counter.Edges[i]) && isLimited(counter, counter.Edges[i], latch)
		}) {
			return true
		}
	}
	return false
}

func advances(counter *ssa.Phi, next ssa.Value) bool {
	sum, ok := next.(*ssa.BinOp)
	if !ok || sum.Op != token.ADD || sum.X != counter {
		return false
	}
	step, ok := sum.Y.(*ssa.Const)
	return ok && step.Value.Kind() == constant.Int && constant.Sign(step.Value) > 0
}

// isLimited reports whether latch is reached, or left for the loop's head, only while the counter is below a fixed limit.
func isLimited(counter *ssa.Phi, next ssa.Value, latch *ssa.BasicBlock) bool {
	head := counter.Block()
	for block := latch; block != nil && head.Dominates(block); block = block.Idom() {
		branch, ok := block.Instrs[len(block.Instrs)-1].(*ssa.If)
		if !ok {
			continue
		}
		test, ok := branch.Cond.(*ssa.BinOp)
		if !ok || test.Op != token.LSS && test.Op != token.LEQ || test.X != counter && test.X != next {
			continue
		}
		limit, computed := test.Y.(ssa.Instruction)
		below := block == latch && block.Succs[0] == head || block != latch && block.Succs[0].Dominates(latch)
		if below && (!computed || !head.Dominates(limit.Block())) {
			return true
		}
	}
	return false
}
