package contract

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// sums reports whether fn combines the values of several atomic reads arithmetically
// into something that it returns or stores.
func (r *reader) sums(fn *ssa.Function, seen map[*ssa.Function]bool) bool {
	seen[fn] = true
	for instr := range flow.Instructions(fn) {
		switch instr := instr.(type) {
		case *ssa.BinOp:
			if r.combines(instr) && escapes(instr, map[ssa.Value]bool{}) {
				return true
			}
		case *ssa.Call:
			if builtin, ok := instr.Call.Value.(*ssa.Builtin); ok && builtin.Name() == "append" && isCarried(instr.Call.Args[0]) {
				return true
			}
			callee := flow.Callee(instr)
			if callee != nil && !seen[callee] && callee.Pkg == fn.Pkg && escapes(instr, map[ssa.Value]bool{}) && r.sums(callee, seen) {
				return true
			}
		}
	}
	return false
}

func (r *reader) combines(op *ssa.BinOp) bool {
	if !flow.HasInfo(op.X.Type(), types.IsNumeric) || !slices.Contains([]token.Token{token.ADD, token.SUB, token.MUL, token.QUO}, op.Op) {
		return false
	}
	x, y := r.readsIn(op.X, map[ssa.Value]bool{}), r.readsIn(op.Y, map[ssa.Value]bool{})
	return len(x) > 0 && len(y) > 0 && !slices.Equal(x, y) || isCarried(op.X) || isCarried(op.Y)
}

// isCarried reports whether v is carried round a loop.
func isCarried(v ssa.Value) bool {
	phi, ok := v.(*ssa.Phi)
	return ok && slices.ContainsFunc(phi.Block().Preds, phi.Block().Dominates)
}

// readsIn returns the calls that read shared numbers into v.
func (r *reader) readsIn(v ssa.Value, seen map[ssa.Value]bool) []ssa.Value {
	instr, ok := v.(ssa.Instruction)
	if !ok || seen[v] || !flow.HasInfo(v.Type(), types.IsNumeric) {
		return nil
	}
	seen[v] = true
	if call, ok := v.(*ssa.Call); ok {
		if _, atomic := atomics.Direct(call); atomic || flow.Callee(call) != nil && flow.Callee(call).Signature.Recv() != nil {
			return []ssa.Value{v}
		}
	}
	var reads []ssa.Value
	for _, operand := range instr.Operands(nil) {
		if *operand != nil {
			reads = append(reads, r.readsIn(*operand, seen)...)
		}
	}
	return reads
}

// escapes reports whether v, or a number computed from it, is returned or stored.
func escapes(v ssa.Value, seen map[ssa.Value]bool) bool {
	if seen[v] {
		return false
	}
	seen[v] = true
	return slices.ContainsFunc(*v.Referrers(), func(ref ssa.Instruction) bool {
		switch ref := ref.(type) {
		case *ssa.Return, *ssa.Store:
			return true
		case *ssa.BinOp, *ssa.Phi, *ssa.Convert, *ssa.ChangeType, *ssa.MakeInterface, *ssa.Extract:
			return escapes(ref.(ssa.Value), seen)
		case *ssa.Call:
			return ref.Call.Signature().Recv() == nil && escapes(ref, seen)
		}
		return false
	})
}

// balances reports whether m goes through counters to find the least or greatest, and adds to one.
func (r *reader) balances(m *method) bool {
	if len(m.results) == 0 || !m.does(atomics.Add) {
		return false
	}
	for instr := range flow.Instructions(m.fn) {
		test, ok := instr.(*ssa.BinOp)
		if !ok || !slices.Contains([]token.Token{token.LSS, token.LEQ, token.GTR, token.GEQ}, test.Op) {
			continue
		}
		for _, sides := range [][2]ssa.Value{{test.X, test.Y}, {test.Y, test.X}} {
			read, ok := sides[0].(*ssa.Call)
			if ok && r.pkg.SoleStep(read) == atomics.Load && isCarried(sides[1]) && slices.Contains(r.readsIn(sides[1], map[ssa.Value]bool{}), sides[0]) {
				return true
			}
		}
	}
	return false
}
