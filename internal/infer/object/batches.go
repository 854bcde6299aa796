package object

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// A Batching says how a function goes through the items of a slice.
type Batching uint8

// The ways, from the most atomic to the least.
const (
	Whole      Batching = iota // no other goroutine can see it go from item to item
	Publishing                 // it writes an atomic word for each item, but claims nothing
	ItemByItem                 // each item is an operation of its own
)

// BatchingOf returns how the items of a slice parameter are handled.
func (p *Package) BatchingOf(param *ssa.Parameter) Batching {
	worst, order := Whole, new(flow.Order)
	seen := map[ssa.Value]bool{}
	for work := []ssa.Value{param}; len(work) > 0; work = work[1:] {
		if seen[work[0]] {
			continue
		}
		seen[work[0]] = true
		for _, ref := range *work[0].Referrers() {
			switch ref := ref.(type) {
			case *ssa.IndexAddr:
				worst = max(worst, p.batchingIn(order.LoopAround(ref.Block())))
			case *ssa.Slice:
				worst = max(worst, p.batchingIn(order.LoopAround(ref.Block())))
				work = append(work, ref)
			case *ssa.Phi, *ssa.ChangeType:
				work = append(work, ref.(ssa.Value))
			case *ssa.Store:
				if _, captured := ref.Addr.(*ssa.Alloc); captured && p.Effects(ref.Parent()).Has(Spawns|Dynamic) {
					return ItemByItem
				}
			case ssa.CallInstruction:
				callee, at := flow.Callee(ref), slices.Index(ref.Common().Args, work[0])
				if callee != nil && at >= 0 && !isStandardFunc(callee) && (p.owns(callee) || p.Program.HasBody(callee)) && at < len(callee.Params) {
					work = append(work, callee.Params[at])
				} else if ref.Common().StaticCallee() == nil && !flow.IsBuiltin(ref) {
					return ItemByItem
				}
			}
		}
	}
	return worst
}

func isStandardFunc(fn *ssa.Function) bool { return fn.Pkg != nil && isStandard(fn.Pkg.Pkg) }

func (p *Package) batchingIn(loop []*ssa.BasicBlock) Batching {
	worst := Whole
	for _, block := range loop {
		for _, instr := range block.Instrs {
			worst = max(worst, p.batchingAt(instr))
		}
	}
	return worst
}

func (p *Package) batchingAt(instr ssa.Instruction) Batching {
	const visible = Synchronises | Dynamic | Spawns
	if call, ok := instr.(ssa.CallInstruction); ok {
		if op, ok := atomics.Direct(call); ok && op.Kind != atomics.CAS && op.Kind != atomics.Swap {
			return Publishing
		}
	}
	e := newEffects()
	e.add(instr)
	p.addCallees(e, instr)
	if e.Has(visible) || slices.ContainsFunc(e.callees, func(fn *ssa.Function) bool { return p.Effects(fn).Has(visible) }) {
		return ItemByItem
	}
	return Whole
}
