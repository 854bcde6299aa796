package kept

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// passesOn reports whether s reads or writes the flag, or lets code that the walk does not enter write it.
func (l *loan) passesOn(s flow.Step) bool {
	if write, plain := s.Write(); plain && write.Addr.Place() == l.cas.Place || len(l.writesAt(s)) > 0 {
		return true
	}
	if op := s.Op(); op != nil && op.Word == l.cas.Word {
		return true // what follows rests on the state that it finds
	}
	isHolder := func(v flow.Value) bool { return v == l.cas.Place.Root || v == l.cas.Addr }
	if send, ok := s.Instr.(*ssa.Send); ok {
		return isHolder(s.Frame.Value(send.X))
	}
	return s.Dynamic() && slices.ContainsFunc(s.Args(), isHolder)
}

// writesAt returns the atomic writes to the flag that s makes, or that are in a function which it
// defers, starts, hands on or calls unseen.
func (l *loan) writesAt(s flow.Step) []*flow.Op {
	if op := s.Op(); op != nil {
		return l.writesAmong([]*flow.Op{op})
	}
	if callee := s.Callee(); callee != nil && !callee.Deferred {
		return nil
	} else if callee != nil {
		return slices.DeleteFunc(l.writesAmong(callee.Body.Ops), func(op *flow.Op) bool { return !callee.Encloses(op.Frame) })
	}
	if write, ok := s.Write(); ok && write.Addr.Place().Private() {
		return nil
	}
	var writes []*flow.Op
	for _, operand := range s.Instr.Operands(nil) {
		_, closes := s.Instr.(*ssa.MakeClosure)
		if fn := functionOf(s.Frame.Value(*operand)); fn != nil && !closes {
			writes = append(writes, l.writesIn(fn)...)
		}
	}
	return writes
}

func functionOf(v flow.Value) *ssa.Function {
	if closure, ok := v.Value.(*ssa.MakeClosure); ok {
		return closure.Fn.(*ssa.Function)
	}
	fn, _ := v.Value.(*ssa.Function)
	return fn
}

func (l *loan) writesIn(fn *ssa.Function) []*flow.Op {
	if index := l.pkg.Index; index.Effects(fn)&flow.UsesAtomic == 0 || !index.Program.HasBody(fn) {
		return nil
	}
	writes := l.writesAmong(l.pkg.Body(fn).Ops)
	for _, literal := range fn.AnonFuncs {
		writes = append(writes, l.writesIn(literal)...)
	}
	return writes
}

func (l *loan) writesAmong(ops []*flow.Op) []*flow.Op {
	return slices.DeleteFunc(slices.Clone(ops), func(op *flow.Op) bool { return op.Kind == atomics.Load || op.Word != l.cas.Word })
}
