package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// An Order answers questions about the order of instructions within their own functions. Its zero value is ready for use.
type Order struct {
	after  map[*ssa.BasicBlock][]bool // by block index: reachable by one edge or more
	shapes map[*ssa.Function]*shape
}

func (o *Order) reaches(from, to *ssa.BasicBlock) bool {
	after, ok := o.after[from]
	if !ok {
		after = make([]bool, len(from.Parent().Blocks))
		for work := slices.Clone(from.Succs); len(work) > 0; work = work[1:] {
			if block := work[0]; !after[block.Index] {
				after[block.Index] = true
				work = append(work, block.Succs...)
			}
		}
		if o.after == nil {
			o.after = map[*ssa.BasicBlock][]bool{}
		}
		o.after[from] = after
	}
	return after[to.Index]
}

// InLoop reports whether a block can run again after itself.
func (o *Order) InLoop(block *ssa.BasicBlock) bool { return o.reaches(block, block) }

// Precedes reports whether b can run after a. It takes a literal to run after
// the code around it.
func (o *Order) Precedes(a, b ssa.Instruction) bool {
	if a.Parent() != b.Parent() {
		return b.Parent().Parent() == a.Parent()
	}
	if instrs := a.Block().Instrs; a.Block() == b.Block() && slices.Index(instrs, a) < slices.Index(instrs, b) {
		return true
	}
	return o.reaches(a.Block(), b.Block())
}

// EndsLoop reports whether the result of a call decides whether it is made again.
func (o *Order) EndsLoop(call ssa.CallInstruction) bool {
	if call.Value() == nil {
		return false
	}
	seen := map[ssa.Value]bool{}
	for work := []ssa.Value{call.Value()}; len(work) > 0; work = work[1:] {
		if seen[work[0]] {
			continue
		}
		seen[work[0]] = true
		for _, ref := range *work[0].Referrers() {
			switch ref := ref.(type) {
			case *ssa.If:
				if o.leavesLoop(ref.Block(), call.Block()) {
					return true
				}
			case *ssa.BinOp, *ssa.UnOp, *ssa.Phi, *ssa.Convert, *ssa.ChangeType, *ssa.Extract:
				work = append(work, ref.(ssa.Value))
			}
		}
	}
	return false
}

// leavesLoop reports whether one way out of branch leads back to head and the
// other does not, or does so only round an outer loop.
func (o *Order) leavesLoop(branch, head *ssa.BasicBlock) bool {
	returns := func(block *ssa.BasicBlock) bool { return block == head || o.reaches(block, head) }
	if returns(branch.Succs[0]) != returns(branch.Succs[1]) {
		return true
	}
	return slices.ContainsFunc(branch.Succs, func(next *ssa.BasicBlock) bool {
		return next == head || branch.Comment == "for.loop" && next.Comment == "for.done"
	})
}

// LoopAround returns the blocks of the innermost loop around block, if there is one.
func (o *Order) LoopAround(block *ssa.BasicBlock) []*ssa.BasicBlock {
	fn := block.Parent()
	if o.shapes[fn] == nil {
		if o.shapes == nil {
			o.shapes = map[*ssa.Function]*shape{}
		}
		o.shapes[fn] = new(shape)
		o.shapes[fn].findLoops(fn)
	}
	loops := o.shapes[fn].loops[block]
	return slices.DeleteFunc(slices.Clone(fn.Blocks), func(b *ssa.BasicBlock) bool { return len(loops) == 0 || !loops[0].blocks[b] })
}
