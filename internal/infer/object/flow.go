package object

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A flow answers questions about the order of instructions.
type flow struct {
	after map[*ssa.BasicBlock][]bool // by block index: reachable by one edge or more
}

func newFlow() *flow { return &flow{map[*ssa.BasicBlock][]bool{}} }

func (f *flow) reaches(from, to *ssa.BasicBlock) bool {
	after, ok := f.after[from]
	if !ok {
		after = make([]bool, len(from.Parent().Blocks))
		for work := slices.Clone(from.Succs); len(work) > 0; work = work[1:] {
			if block := work[0]; !after[block.Index] {
				after[block.Index] = true
				work = append(work, block.Succs...)
			}
		}
		f.after[from] = after
	}
	return after[to.Index]
}

func (f *flow) inLoop(block *ssa.BasicBlock) bool { return f.reaches(block, block) }

// precedes reports whether b can run after a. It takes a literal to run after
// the code around it.
func (f *flow) precedes(a, b ssa.Instruction) bool {
	if a.Parent() != b.Parent() {
		return b.Parent().Parent() == a.Parent()
	}
	if instrs := a.Block().Instrs; a.Block() == b.Block() && slices.Index(instrs, a) < slices.Index(instrs, b) {
		return true
	}
	return f.reaches(a.Block(), b.Block())
}

// endsLoop reports whether the result of a call decides whether it is made again.
func (f *flow) endsLoop(call ssa.CallInstruction) bool {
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
				if f.leavesLoop(ref.Block(), call.Block()) {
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
func (f *flow) leavesLoop(branch, head *ssa.BasicBlock) bool {
	returns := func(block *ssa.BasicBlock) bool { return block == head || f.reaches(block, head) }
	if returns(branch.Succs[0]) != returns(branch.Succs[1]) {
		return true
	}
	return slices.ContainsFunc(branch.Succs, func(next *ssa.BasicBlock) bool {
		return next == head || branch.Comment == "for.loop" && next.Comment == "for.done"
	})
}
