package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A Test is a branch, with the sources of its condition.
type Test struct {
	Step
	Cond    Value
	Sources *Slice
}

// Tests returns the branches of the body that depend on the result of op.
func (op *Op) Tests() []Test {
	b := op.Frame.Body
	if b.tests == nil {
		b.tests = map[*Op][]Test{}
		for s := range b.Steps {
			if test, ok := s.Test(); ok {
				for _, read := range test.Sources.Reads {
					b.tests[read] = append(b.tests[read], test)
				}
			}
		}
	}
	return b.tests[op]
}

// Test returns the branch that the step is.
func (s Step) Test() (Test, bool) {
	branch, ok := s.Instr.(*ssa.If)
	if !ok {
		return Test{}, false
	}
	cond := s.Frame.Value(branch.Cond)
	return Test{s, cond, cond.Slice(Memory)}, true
}

// Sides returns the operands of a comparison.
func (t Test) Sides() (x, y Value, ok bool) {
	binary, ok := t.Cond.Value.(*ssa.BinOp)
	if !ok {
		return Value{}, Value{}, false
	}
	return t.Cond.Frame.Value(binary.X), t.Cond.Frame.Value(binary.Y), true
}

// A Guard is a branch that went one way on every path to some step.
type Guard struct {
	Step
	Holds bool
}

// maxGuards bounds the dominators that are searched for guards in each frame.
const maxGuards = 32

// Guards returns the branches that control s, nearest first.
func (s Step) Guards() []Guard {
	var guards []Guard
	for ; s.Frame != nil; s = s.Frame.Caller() {
		block := s.Instr.Block()
		for n := 0; block.Idom() != nil && n < maxGuards; n, block = n+1, block.Idom() {
			above := block.Idom()
			branch, ok := above.Instrs[len(above.Instrs)-1].(*ssa.If)
			if ok && enteredOnlyFrom(block, above) {
				guards = append(guards, Guard{Step{s.Frame, branch}, above.Succs[0] == block})
			}
		}
	}
	return guards
}

func enteredOnlyFrom(block, above *ssa.BasicBlock) bool {
	return above.Succs[0] != above.Succs[1] && !slices.ContainsFunc(block.Preds, func(pred *ssa.BasicBlock) bool {
		return pred != above && !block.Dominates(pred)
	})
}
