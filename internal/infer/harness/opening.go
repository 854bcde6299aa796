package harness

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
)

// opening returns the first block of fn, or of its namesake or a fellow way of closing if fn only passes the call on.
func opening(fn *ssa.Function) *ssa.BasicBlock {
	if len(fn.Blocks) == 0 {
		return &ssa.BasicBlock{Instrs: []ssa.Instruction{&ssa.Return{}}}
	}
	for _, instr := range fn.Blocks[0].Instrs {
		if call, ok := instr.(*ssa.Call); ok && len(fn.Blocks) == 1 {
			inner := object.Callee(call)
			if inner != nil && len(inner.Blocks) > 1 && (inner.Name() == fn.Name() || retireName.in(wordsOf(fn.Name())) && retireName.in(wordsOf(inner.Name()))) {
				return inner.Blocks[0]
			}
		}
	}
	return fn.Blocks[0]
}

// loserLeaves reports whether m opens with a CAS of constants, and just returns if that
// fails. This makes a second Close harmless; it does not promise that the first is done.
func (p *planner) loserLeaves(m *method) bool {
	cas, lost := p.lostCAS(opening(m.fn))
	return lost != nil && !makesCall(lost) && indexOf(m.results, func(t types.Type) bool { return !isError(t) }) < 0 && all(slices.Values(cas.Call.Args[1:]), func(v ssa.Value) bool {
		_, fixed := v.(*ssa.Const)
		return fixed
	})
}

// triesAndLeaves reports whether m opens with a Try call, and returns zeros if that fails.
func (p *planner) triesAndLeaves(m *method) bool {
	cas, lost := p.lostCAS(opening(m.fn))
	return lost != nil && !makesCall(lost) && tryName.in(wordsOf(object.Callee(cas).Name())) &&
		all(slices.Values(lost[len(lost)-1].(*ssa.Return).Results), func(v ssa.Value) bool { return object.IsZero(v) && !isBool(v.Type()) })
}

// skipsIfBusy reports whether m opens by taking a flag that it later gives up, and returns
// zeros if the flag is taken. That branch is there for overlapping calls alone.
func (p *planner) skipsIfBusy(m *method) bool {
	_, lost := p.lostCAS(opening(m.fn))
	if lost == nil || makesCall(lost) || m.pair != nil || !all(slices.Values(resultsAt(lost)), object.IsZero) {
		return false
	}
	// A call that brings something must not drop it.
	brings := indexOf(m.params, func(t types.Type) bool { return !isNamed(t, "context") }) >= 0
	return !brings && sideOf(m) != consumer && len(m.accesses) > 0 && m.accesses[0].Restores
}

// resultsAt returns what a block returns, looking through the variables that a defer makes of results.
func resultsAt(block []ssa.Instruction) []ssa.Value {
	results := slices.Clone(block[len(block)-1].(*ssa.Return).Results)
	for i, result := range results {
		for _, instr := range block {
			store, stores := instr.(*ssa.Store)
			if load, ok := result.(*ssa.UnOp); ok && stores && store.Addr == load.X {
				results[i] = store.Val
			}
		}
	}
	return results
}

func makesCall(instrs []ssa.Instruction) bool {
	return slices.ContainsFunc(instrs, func(instr ssa.Instruction) bool {
		_, calls := instr.(ssa.CallInstruction)
		return calls
	})
}

// opensWithCAS reports whether m guards itself against a second call.
func (p *planner) opensWithCAS(m *method) bool {
	return slices.ContainsFunc(opening(m.fn).Instrs, func(instr ssa.Instruction) bool {
		call, ok := instr.(*ssa.Call)
		return ok && (p.pkg.SoleStep(call) == atomics.CAS || p.pkg.SoleStep(call) == atomics.Swap)
	})
}

// lostCAS returns the CAS that block branches on, and the instructions that follow
// its failure, if they return with no further branch.
func (p *planner) lostCAS(block *ssa.BasicBlock) (*ssa.Call, []ssa.Instruction) {
	branch, ok := block.Instrs[len(block.Instrs)-1].(*ssa.If)
	if !ok {
		return nil, nil
	}
	call, ok := branch.Cond.(*ssa.Call)
	lost := block.Succs[1].Instrs
	if _, returns := lost[len(lost)-1].(*ssa.Return); !ok || !returns || p.pkg.SoleStep(call) != atomics.CAS {
		return nil, nil
	}
	return call, lost
}

// unsafeOpener returns a helper that must not be called concurrently, and that fn calls
// before any lock or CAS; or nil. The duty then passes to fn's callers.
func (p *planner) unsafeOpener(fn *ssa.Function, depth int) *ssa.Function {
	if fn.Pkg != p.pkg.Program.SSA || !p.pkg.Effects(fn).Has(object.AtomicWrite) || depth == maxDepth {
		return nil
	}
	for instr := range object.Instructions(fn) {
		call, ok := instr.(*ssa.Call)
		if !ok || object.Callee(call) == nil {
			continue
		}
		helper := object.Callee(call)
		if helper.Pkg == fn.Pkg && helper.Signature.Recv() != nil && proseOf(p.pkg.DocOf(helper.Pos())).has(unsafeDoc) {
			return helper
		}
		if inner := p.unsafeOpener(helper, depth+1); inner != nil {
			return inner
		}
		if strings.HasSuffix(helper.Name(), "Lock") || p.pkg.Makes(call, atomics.CAS) {
			return nil
		}
	}
	return nil
}
