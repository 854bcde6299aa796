package mixed

import (
	"fmt"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/flow"
)

// onCopy matches a CAS on a local variable that is a copy of shared memory and goes nowhere:
//
//	func (c Counter) Inc() { atomic.CompareAndSwapInt64(&c.n, …) }
func onCopy(cas *flow.Op) *finding.Finding {
	local, ok := cas.Place.Root.Value.(*ssa.Alloc)
	if !ok || !cas.Place.Inside() || !cas.Place.Root.Frame.Local() {
		return nil
	}
	frame := cas.Place.Root.Frame
	copied := slices.ContainsFunc(frame.Body.WritesThrough(cas.Place.Root), func(w flow.Write) bool {
		return w.Op() == nil && w.Addr == cas.Place.Root && isOriginal(w, local)
	})
	if !copied || escapes(cas.Place.Root, frame) {
		return nil
	}
	return &finding.Finding{
		Pos:     cas.In(frame).Start(),
		Message: fmt.Sprintf("this CAS acts on %s, a local copy, so the original never changes\nno other goroutine can make it fail", local.Comment),
		Hint:    "use a pointer",
		Origin:  local.Pos(),
		Cause:   dataflow.Positions(cas.Step),
	}
}

// isOriginal reports whether w fills a variable from a struct passed by value, or from memory that is not the function's own.
func isOriginal(w flow.Write, local *ssa.Alloc) bool {
	switch source := w.Instr.(*ssa.Store).Val.(type) {
	case *ssa.Parameter:
		_, isStruct := source.Type().Underlying().(*types.Struct)
		return isStruct || source == local.Parent().Params[0] && local.Parent().Signature.Recv() != nil
	case *ssa.UnOp:
		addr, reads := flow.Step{Frame: w.Frame, Instr: source}.Read()
		return reads && !addr.Place().Private()
	case *ssa.Lookup, *ssa.Index, *ssa.Field:
		return true
	}
	return false
}

// escapes reports whether a variable's address or whole contents can outlive the frame or reach another goroutine.
func escapes(local flow.Value, frame *flow.Frame) bool {
	for s := range frame.Body.Steps {
		if !frame.Encloses(s.Frame) || s.Op() != nil && s.Op().New != local {
			continue
		}
		var passed []ssa.Value
		switch instr := s.Instr.(type) {
		case *ssa.Store:
			passed = append(passed, instr.Val)
		case *ssa.Return:
			if s.Frame == frame {
				passed = instr.Results
			}
		case *ssa.MapUpdate, *ssa.Send, *ssa.MakeClosure, *ssa.Go, *ssa.Phi, *ssa.Select, *ssa.Call, *ssa.Defer:
			if _, concurrent := instr.(*ssa.Go); s.Callee() == nil || concurrent {
				for _, operand := range instr.Operands(nil) {
					passed = append(passed, *operand)
				}
			}
		}
		if slices.ContainsFunc(passed, func(v ssa.Value) bool { return exposes(s.Frame.Value(v), local) }) {
			return true
		}
	}
	return false
}

func exposes(v, local flow.Value) bool {
	if v.Value == nil {
		return false
	}
	if load, ok := v.Step(); ok {
		if addr, ok := load.Read(); ok {
			return addr == local
		}
	}
	return v.Place().Root == local && v.Place().Inside()
}
