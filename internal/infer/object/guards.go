package object

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// BareWrites returns the fields and variables that op assigns with no lock held
// and no atomic operation won. Two such calls cannot overlap without a race.
func (o *Object) BareWrites(op *ssa.Function) []*types.Var {
	var bare []*types.Var
	seen := map[*ssa.Function]bool{op: true}
	for work := []*ssa.Function{op}; len(work) > 0 && len(seen) < maxCallees; work = work[1:] {
		for _, block := range work[0].Blocks {
			if o.Package.isGated(block) {
				continue
			}
			for _, instr := range block.Instrs {
				if v := assigned(instr); v != nil && len(heldAt(instr)) == 0 {
					bare = append(bare, v)
				}
				if callee := o.Package.ownCallee(instr); callee != nil && !seen[callee] && len(heldAt(instr)) == 0 {
					seen[callee] = true
					work = append(work, callee)
				}
			}
		}
	}
	return bare
}

func (p *Package) ownCallee(instr ssa.Instruction) *ssa.Function {
	call, ok := instr.(ssa.CallInstruction)
	if _, starts := instr.(*ssa.Go); !ok || starts {
		return nil
	}
	if callee := Callee(call); callee != nil && p.owns(callee) {
		return callee
	}
	return nil
}

// assigned returns the field or variable that instr overwrites, unless it is an element or new.
func assigned(instr ssa.Instruction) *types.Var {
	store, ok := instr.(*ssa.Store)
	if !ok {
		return nil
	}
	for addr := store.Addr; ; {
		switch v := addr.(type) {
		case *ssa.FieldAddr:
			addr = v.X
			continue
		case *ssa.IndexAddr:
			return nil
		}
		if word, base := wordAt(store.Addr); !isFresh(base) {
			return word.Var
		}
		return nil
	}
}

// isGated reports whether block runs only on some outcomes of an atomic update or a wait.
func (p *Package) isGated(block *ssa.BasicBlock) bool {
	for ; block != nil; block = block.Idom() {
		if len(block.Preds) != 1 {
			continue
		}
		instrs := block.Preds[0].Instrs
		if branch, ok := instrs[len(instrs)-1].(*ssa.If); ok && p.decides(branch.Cond, map[ssa.Value]bool{}) {
			return true
		}
	}
	return false
}

func (p *Package) decides(v ssa.Value, seen map[ssa.Value]bool) bool {
	if seen[v] {
		return false
	}
	seen[v] = true
	switch v := v.(type) {
	case *ssa.Select:
		return true
	case *ssa.Call:
		if op, ok := atomics.Direct(v); ok {
			return op.Kind != atomics.Load || newFlow().inLoop(v.Block())
		}
		callee := Callee(v)
		return callee != nil && !isError(v.Type()) && (p.owns(callee) || p.mayWrap(callee)) && p.Effects(callee).Has(AtomicWrite)
	case *ssa.BinOp, *ssa.UnOp, *ssa.Phi, *ssa.Convert, *ssa.Extract:
		return slices.ContainsFunc(v.(ssa.Instruction).Operands(nil), func(operand *ssa.Value) bool { return p.decides(*operand, seen) })
	}
	return false
}

func isError(t types.Type) bool { return types.Identical(t, types.Universe.Lookup("error").Type()) }

// RetriedByCallers returns a call of op by the package's other code, if it makes them only in loops that the result ends.
func (o *Object) RetriedByCallers(op *ssa.Function) (retried token.Pos) {
	for _, use := range o.Package.Uses(op) {
		if slices.Contains(o.Reach, use.Parent()) {
			continue
		}
		call, ok := use.(*ssa.Call)
		if flow := newFlow(); !ok || !flow.inLoop(call.Block()) || !flow.endsLoop(call) || !retriesAtOnce(call) {
			return token.NoPos
		}
		retried = call.Pos()
	}
	return retried
}

// retriesAtOnce reports whether the function of a call never yields or sleeps,
// as it would if it were waiting for room or for an item.
func retriesAtOnce(call *ssa.Call) bool {
	for instr := range Instructions(call.Parent()) {
		if other, ok := instr.(*ssa.Call); ok && Callee(other) != nil && slices.Contains([]string{"Gosched", "Sleep", "Wait"}, Callee(other).Name()) {
			return false
		}
	}
	return true
}
