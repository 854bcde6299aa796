package extract

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// endlessLoops returns a block of every cycle of fn that is not known to end.
func endlessLoops(fn *ssa.Function) map[*ssa.BasicBlock]bool {
	heads := map[*ssa.BasicBlock]bool{}
	visited, open := map[*ssa.BasicBlock]bool{}, map[*ssa.BasicBlock]bool{}
	var visit func(*ssa.BasicBlock)
	visit = func(block *ssa.BasicBlock) {
		visited[block], open[block] = true, true
		for _, succ := range block.Succs {
			if open[succ] && !isCounted(succ) {
				heads[succ] = true
			} else if !visited[succ] {
				visit(succ)
			}
		}
		open[block] = false
	}
	visit(fn.Blocks[0])
	return heads
}

// isCounted reports whether the loop at head steps a counter towards a fixed bound.
func isCounted(head *ssa.BasicBlock) bool {
	latches := slices.DeleteFunc(slices.Clone(head.Preds), func(b *ssa.BasicBlock) bool { return !head.Dominates(b) })
	if len(latches) != 1 || len(head.Preds) != 2 {
		return false
	}
	latch := latches[0]
	// A three-clause loop tests at its head, a range over an integer at its latch.
	for _, block := range []*ssa.BasicBlock{head, latch} {
		branch, ok := terminator(block).(*ssa.If)
		if !ok || inLoop(block.Succs[1], head) {
			continue
		}
		if test, ok := branch.Cond.(*ssa.BinOp); ok && isFixed(test.Y, head) && approaches(test, head, latch) {
			return true
		}
	}
	return false
}

// approaches reports whether each round moves test.X so that the test must fail in the end.
func approaches(test *ssa.BinOp, head, latch *ssa.BasicBlock) bool {
	counter, ok := test.X.(*ssa.Phi)
	if stepped, isStep := test.X.(*ssa.BinOp); isStep {
		counter, ok = stepped.X.(*ssa.Phi)
	}
	if !ok || counter.Block() != head || !hasInfo(counter.Type(), types.IsInteger) {
		return false
	}
	step, ok := counter.Edges[slices.Index(head.Preds, latch)].(*ssa.BinOp)
	if !ok || step.X != counter || test.X != counter && test.X != step {
		return false
	}
	by, _ := intConst(step.Y)
	// A long step or an inclusive bound could wrap around, unless the type is too wide for that to be meant.
	wide := sizeOf(counter.Type()) == wordSize && kindOf(counter.Type()).Signed()
	return (by == 1 || by > 1 && wide) && (step.Op == token.ADD && (test.Op == token.LSS || test.Op == token.LEQ && wide) ||
		step.Op == token.SUB && (test.Op == token.GTR || test.Op == token.GEQ && wide))
}

// isFixed reports whether v is the same in every round of the loop at head.
func isFixed(v ssa.Value, head *ssa.BasicBlock) bool {
	in, ok := v.(ssa.Instruction)
	if !ok || !head.Dominates(in.Block()) {
		return true
	}
	switch v := v.(type) {
	case *ssa.BinOp:
		return isFixed(v.X, head) && isFixed(v.Y, head)
	case *ssa.Convert:
		return isFixed(v.X, head)
	case *ssa.FieldAddr:
		return isFixed(v.X, head)
	case *ssa.UnOp: // a load of shared memory is an effect, which keeps the loop anyway
		return v.Op == token.MUL && isFixed(v.X, head) && !writesMemory(head)
	case *ssa.Call:
		name := builtinName(&v.Call)
		return (name == "min" || name == "max") && !slices.ContainsFunc(v.Call.Args, func(arg ssa.Value) bool { return !isFixed(arg, head) })
	}
	return false
}

// writesMemory reports whether the loop at head stores, or passes a pointer on.
func writesMemory(head *ssa.BasicBlock) bool {
	for in := range instructions(head.Parent()) {
		_, writes := in.(*ssa.Store)
		if call, ok := in.(*ssa.Call); ok {
			writes = slices.ContainsFunc(call.Call.Args, func(arg ssa.Value) bool { return !hasInfo(arg.Type(), types.IsNumeric) })
		}
		if writes && inLoop(in.Block(), head) {
			return true
		}
	}
	return false
}

func inLoop(block, head *ssa.BasicBlock) bool {
	return block == head || head.Dominates(block) && slices.ContainsFunc(head.Preds, func(latch *ssa.BasicBlock) bool {
		return head.Dominates(latch) && leadsTo(block, latch, head)
	})
}

// leadsTo reports whether control can get from one block to another without entering avoid.
func leadsTo(from, to, avoid *ssa.BasicBlock) bool {
	seen := map[*ssa.BasicBlock]bool{avoid: true}
	for work := []*ssa.BasicBlock{from}; len(work) > 0; work = work[1:] {
		if block := work[0]; !seen[block] {
			if block == to {
				return true
			}
			seen[block] = true
			work = append(work, block.Succs...)
		}
	}
	return false
}

// reaches reports whether a path of at least one edge leads from one block to the other.
func reaches(from, to *ssa.BasicBlock) bool {
	return slices.ContainsFunc(from.Succs, func(succ *ssa.BasicBlock) bool { return leadsTo(succ, to, nil) })
}
