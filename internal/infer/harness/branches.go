package harness

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// blocksFrom returns the blocks that can run from one on, over the edges that are allowed.
func blocksFrom(from *ssa.BasicBlock, allowed func(from, to *ssa.BasicBlock) bool) []*ssa.BasicBlock {
	blocks, seen := []*ssa.BasicBlock{from}, make([]bool, len(from.Parent().Blocks))
	seen[from.Index] = true
	for i := 0; i < len(blocks); i++ {
		for _, next := range blocks[i].Succs {
			if !seen[next.Index] && allowed(blocks[i], next) {
				seen[next.Index] = true
				blocks = append(blocks, next)
			}
		}
	}
	return blocks
}

func anyEdge(_, _ *ssa.BasicBlock) bool { return true }

// loopAround returns the blocks that lie on a cycle through block.
func loopAround(block *ssa.BasicBlock) []*ssa.BasicBlock {
	after := blocksFrom(block, anyEdge)
	var loop []*ssa.BasicBlock
	for work := slices.Clone(block.Preds); len(work) > 0; work = work[1:] {
		if slices.Contains(after, work[0]) && !slices.Contains(loop, work[0]) {
			loop, work = append(loop, work[0]), append(work, work[0].Preds...)
		}
	}
	return loop
}

func inLoop(block *ssa.BasicBlock) bool {
	return slices.ContainsFunc(blocksFrom(block, anyEdge), func(later *ssa.BasicBlock) bool { return slices.Contains(later.Succs, block) })
}

// sideOfBranch returns the blocks that can run once a branch has gone one way, until it is met again.
func sideOfBranch(branch *ssa.If, outcome bool) []*ssa.BasicBlock {
	first := branch.Block().Succs[1]
	if outcome {
		first = branch.Block().Succs[0]
	}
	return blocksFrom(first, func(from, _ *ssa.BasicBlock) bool { return from != branch.Block() })
}

// branchOn returns the branch that a condition decides by itself, or nil.
func branchOn(cond ssa.Value) *ssa.If {
	for _, ref := range *cond.Referrers() {
		if branch, ok := ref.(*ssa.If); ok {
			return branch
		}
	}
	return nil
}

// leadsToWork reports whether an outcome of a test leads to work that the other does not.
// A condition that is returned or stored may lead anywhere.
func (s *scope) leadsToWork(t test, outcome bool) bool {
	branch := branchOn(t.at)
	if branch == nil {
		return true
	}
	other := sideOfBranch(branch, !outcome)
	only := slices.DeleteFunc(sideOfBranch(branch, outcome), func(block *ssa.BasicBlock) bool { return slices.Contains(other, block) })
	return !s.refuses(t, outcome) && s.workIn(only) > 0
}

// refuses reports whether an outcome of a test can end only in a panic, or in an error with nothing done.
func (s *scope) refuses(t test, outcome bool) bool {
	branch := branchOn(t.at)
	if branch == nil {
		return false
	}
	return s.refusals.get(way{branch, outcome}, func() bool { return s.onlyRefuses(branch, outcome) })
}

// A way is one outcome of a branch.
type way struct {
	branch  *ssa.If
	outcome bool
}

func (s *scope) onlyRefuses(branch *ssa.If, outcome bool) bool {
	side := sideOfBranch(branch, outcome)
	idle := !slices.ContainsFunc(side, func(block *ssa.BasicBlock) bool { return s.stepsIn(block) > 0 })
	return !slices.Contains(side, branch.Block()) && all(slices.Values(side), func(block *ssa.BasicBlock) bool {
		ret, ok := block.Instrs[len(block.Instrs)-1].(*ssa.Return)
		if !ok {
			return true
		}
		last := len(ret.Results) - 1
		return idle && last >= 0 && isError(ret.Results[last].Type()) && !flow.IsZero(ret.Results[last])
	})
}

func (s *scope) stepsIn(block *ssa.BasicBlock) (n int) {
	for _, instr := range block.Instrs {
		if call, ok := instr.(*ssa.Call); ok && s.pkg.Makes(call, atomics.CAS) || ok && s.pkg.SoleStep(call) != 0 {
			n++
		}
	}
	return n
}

// workIn counts the instructions that other goroutines could notice.
func (s *scope) workIn(blocks []*ssa.BasicBlock) (n int) {
	for _, block := range blocks {
		for _, instr := range block.Instrs {
			if s.isWork(instr) {
				n++
			}
		}
	}
	return n
}

func (s *scope) isWork(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.Store:
		return isShared(instr.Addr)
	case *ssa.Send, *ssa.Select, *ssa.Go, *ssa.MapUpdate:
		return true
	case *ssa.Call:
		callee := flow.Callee(instr)
		if callee == nil {
			return isDynamic(instr) && !isError(instr.Call.Value.Type())
		}
		return s.pkg.SoleStep(instr) != 0 || s.owns(callee) && s.pkg.Effects(callee).Has(object.Synchronises|object.PlainWrite|object.Dynamic)
	}
	return false
}

// isShared reports whether addr lies outside the memory that its function has just made.
func isShared(addr ssa.Value) bool {
	switch addr := addr.(type) {
	case *ssa.Alloc, *ssa.MakeSlice, *ssa.FreeVar:
		return false
	case *ssa.FieldAddr:
		return isShared(addr.X)
	case *ssa.IndexAddr:
		return isShared(addr.X)
	case *ssa.Slice:
		return isShared(addr.X)
	}
	return true
}

// busierAnswer returns the value of a condition after which the code does more.
func (s *scope) busierAnswer(branches []*ssa.If) bool {
	balance := 0
	for _, branch := range branches {
		balance += s.workIn(sideOfBranch(branch, true)) - s.workIn(sideOfBranch(branch, false))
	}
	return balance >= 0
}

// maxCallers is how far up the call graph the circumstances of a call are sought.
const maxCallers = 3

// callersOf returns the instructions in the rest of the scope that call fn or take its value.
func (s *scope) callersOf(fn *ssa.Function) []ssa.Instruction {
	return s.callers.get(fn, func() []ssa.Instruction {
		return slices.DeleteFunc(s.pkg.Uses(fn), func(use ssa.Instruction) bool { return !s.member[use.Parent()] || use.Parent() == fn })
	})
}

// always reports whether a test holds of an instruction, or else of every call that leads to it.
func (s *scope) always(instr ssa.Instruction, holds func(ssa.Instruction) bool, depth int) bool {
	if holds(instr) {
		return true
	}
	callers := s.callersOf(instr.Parent())
	return depth < maxCallers && len(callers) > 0 && all(slices.Values(callers), func(use ssa.Instruction) bool { return s.always(use, holds, depth+1) })
}

// ever reports whether a test holds of an instruction, or of some call that leads to it.
func (s *scope) ever(instr ssa.Instruction, holds func(ssa.Instruction) bool, depth int) bool {
	return holds(instr) || depth < maxCallers &&
		slices.ContainsFunc(s.callersOf(instr.Parent()), func(use ssa.Instruction) bool { return s.ever(use, holds, depth+1) })
}

// afterLoss returns the successor that a block takes when its CAS fails, or nil.
func (s *scope) afterLoss(block *ssa.BasicBlock) *ssa.BasicBlock {
	branch, ok := block.Instrs[len(block.Instrs)-1].(*ssa.If)
	if !ok {
		return nil
	}
	if call, ok := branch.Cond.(*ssa.Call); ok && s.pkg.SoleStep(call) == atomics.CAS {
		return block.Succs[1]
	}
	return nil
}

// followsLoss reports whether an instruction runs only between a lost CAS and the next attempt.
func (s *scope) followsLoss(instr ssa.Instruction) bool {
	winning := blocksFrom(instr.Parent().Blocks[0], func(from, to *ssa.BasicBlock) bool { return s.afterLoss(from) != to })
	return !slices.Contains(winning, instr.Block()) && s.isRetried(instr)
}

// followsWin reports whether an instruction runs only after a CAS to a constant has succeeded.
func (s *scope) followsWin(instr ssa.Instruction) bool {
	return !slices.Contains(blocksFrom(instr.Parent().Blocks[0], func(from, to *ssa.BasicBlock) bool {
		if lost := s.afterLoss(from); lost != nil && lost != to {
			args := from.Instrs[len(from.Instrs)-1].(*ssa.If).Cond.(*ssa.Call).Call.Args
			return len(args) > 1 && !isConstant(args[len(args)-1])
		}
		return true
	}), instr.Block())
}

// precedesSetting reports whether an instruction runs after a test, and just before a constant is stored in an atomic word.
func (s *scope) precedesSetting(instr ssa.Instruction) bool {
	block := instr.Block()
	return block.Index > 0 && slices.ContainsFunc(block.Instrs[slices.Index(block.Instrs, instr):], func(later ssa.Instruction) bool {
		call, ok := later.(*ssa.Call)
		return ok && s.pkg.Makes(call, atomics.Store) && len(call.Call.Args) == 2 && isConstant(call.Call.Args[1])
	})
}

// isRetried reports whether a lost CAS makes an instruction run again.
func (s *scope) isRetried(instr ssa.Instruction) bool {
	losing := func(from, to *ssa.BasicBlock) bool { return s.afterLoss(from) == nil || s.afterLoss(from) == to }
	return slices.ContainsFunc(blocksFrom(instr.Block(), losing), func(block *ssa.BasicBlock) bool {
		return s.afterLoss(block) != nil && slices.Contains(blocksFrom(s.afterLoss(block), losing), instr.Block())
	})
}

// spins reports whether a call is all that a loop does while it watches atomic words.
func (s *scope) spins(call ssa.Instruction) bool {
	watches := false
	for _, block := range loopAround(call.Block()) {
		for _, instr := range block.Instrs {
			if other, ok := instr.(*ssa.Call); ok && s.pkg.SoleStep(other) == atomics.Load {
				watches = true
			} else if instr != call && s.isWork(instr) {
				return false
			}
		}
	}
	passing, ok := call.(ssa.CallInstruction)
	return watches && ok && all(slices.Values(passing.Common().Args), func(arg ssa.Value) bool {
		return isConstant(arg) || isCounter(arg) || isPointer(arg.Type()) && isStored(arg, 1)
	})
}

// isIdle reports whether a call only passes the time before another attempt.
func (s *scope) isIdle(call ssa.CallInstruction) bool {
	return s.always(call, func(instr ssa.Instruction) bool { return s.followsLoss(instr) || s.spins(instr) }, 0) ||
		call.Common().Signature().Params().Len() == 0 && s.followsRetirement(call)
}

// followsRetirement reports whether an instruction runs once a worker has given back its flag, and has not taken it
// again by a CAS. How often a worker does so depends on the schedule.
func (s *scope) followsRetirement(instr ssa.Instruction) bool {
	for store := range flow.Instructions(instr.Parent()) {
		call, ok := store.(*ssa.Call)
		if !ok || s.pkg.SoleStep(call) != atomics.Store || !call.Block().Dominates(instr.Block()) || call.Block() == instr.Block() {
			continue
		}
		if slices.ContainsFunc(loopAround(call.Block()), func(block *ssa.BasicBlock) bool { return s.afterLoss(block) != nil }) && !slices.Contains(loopAround(call.Block()), instr.Block()) {
			return true
		}
	}
	return false
}

// usesAnswer reports whether anything but an error that a call returns is used.
func usesAnswer(call ssa.CallInstruction) bool {
	if call.Value() == nil {
		return false
	}
	for i, result := range varsOf(call.Common().Signature().Results()) {
		used := func(v ssa.Value) bool { return len(*v.Referrers()) > 0 }
		if !isError(result.Type()) && slices.ContainsFunc(extracted(call.Value(), i), used) {
			return true
		}
	}
	return false
}

// answerUses returns what the code does with the i-th result of some calls.
func (s *scope) answerUses(calls []ssa.CallInstruction, i int) *uses {
	var total uses
	for _, call := range calls {
		if call.Value() == nil {
			continue
		}
		for _, v := range extracted(call.Value(), i) {
			u := s.usesInCall(v)
			total.kinds, total.calls = total.kinds|u.kinds, append(total.calls, u.calls...)
			total.tests, total.branches = append(total.tests, u.tests...), append(total.branches, u.branches...)
		}
	}
	return &total
}

// takesSign reports whether a number is only tested against -1, 0 or 1, as the result of a comparison is.
func (u *uses) takesSign() bool {
	return len(u.tests) > 0 && !u.has(asKept) && all(slices.Values(u.tests), func(t test) bool {
		n, ok := t.number()
		return ok && -1 <= n && n <= 1
	})
}

// hasDefault reports whether a test for nil, made while the object is built, leads to no refusal.
func (s *scope) hasDefault(t test) bool {
	return t.bound == nil && !s.running[t.at.Parent()] && branchOn(t.at) != nil && !s.refuses(t, t.ifNil())
}

// testsNil reports whether a value is compared with nil.
func (u *uses) testsNil() bool {
	return slices.ContainsFunc(u.tests, func(t test) bool { return t.bound == nil })
}

func (u *uses) testsNilIn(fn *ssa.Function) bool {
	return slices.ContainsFunc(u.tests, func(t test) bool { return t.bound == nil && t.at.Parent() == fn })
}

// isSigned reports whether a number of type t can be negative.
func isSigned(t types.Type) bool {
	return flow.HasInfo(t, types.IsInteger|types.IsFloat) && !flow.HasInfo(t, types.IsUnsigned)
}

// ifNil returns the outcome of a test for nil.
func (t test) ifNil() bool { return t.op == token.EQL }
