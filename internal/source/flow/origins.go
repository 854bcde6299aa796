package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// DependsOn reports whether v, or a value that goes into it within its function, passes a test.
func DependsOn(v ssa.Value, test func(ssa.Value) bool) bool {
	seen := map[ssa.Value]bool{}
	for work := []ssa.Value{v}; len(work) > 0; work = work[1:] {
		if v = work[0]; v == nil || seen[v] {
			continue
		}
		if seen[v] = true; test(v) {
			return true
		}
		switch v := v.(type) {
		case *ssa.FreeVar:
			work = append(work, Binding(v))
		case *ssa.Alloc:
			work = append(work, contentsOf(v)...)
		case ssa.Instruction:
			for _, operand := range v.Operands(nil) {
				work = append(work, *operand)
			}
		}
	}
	return false
}

// Sources returns the values that a pointer is derived from.
func Sources(v ssa.Value) []ssa.Value {
	switch v := v.(type) {
	case *ssa.FreeVar:
		return []ssa.Value{Binding(v)}
	case *ssa.Alloc:
		return storedIn(v)
	case *ssa.Phi:
		return v.Edges
	case *ssa.UnOp:
		if _, base := SelectorAt(v.X); base != v.X {
			if local, ok := base.(*ssa.Alloc); ok {
				return append(contentsOf(local), fillersOf(local)...)
			}
		}
		return append(fillersOf(v.X), v.X)
	case *ssa.Call:
		if v.Call.IsInvoke() {
			return []ssa.Value{v.Call.Value}
		} else if args := v.Call.Args; len(args) > 0 {
			return args[:1]
		}
	case ssa.Instruction:
		if operands := v.Operands(nil); len(operands) > 0 {
			return []ssa.Value{*operands[0]}
		}
	}
	return nil
}

// Binding returns the variable that a literal captures as free, or nil.
func Binding(free *ssa.FreeVar) ssa.Value {
	fn := free.Parent()
	if refs := fn.Referrers(); refs != nil {
		for _, ref := range *refs {
			if closure, ok := ref.(*ssa.MakeClosure); ok {
				return closure.Bindings[slices.Index(fn.FreeVars, free)]
			}
		}
	}
	return nil
}

// SoleContent returns the one value that a variable, perhaps a captured one, is ever given, or nil.
func SoleContent(cell ssa.Value) ssa.Value {
	for {
		free, ok := cell.(*ssa.FreeVar)
		if !ok {
			break
		}
		cell = Binding(free)
	}
	if alloc, ok := cell.(*ssa.Alloc); ok {
		if stored := storedIn(alloc); len(stored) == 1 {
			return stored[0]
		}
	}
	return nil
}

func storedIn(alloc *ssa.Alloc) []ssa.Value {
	var values []ssa.Value
	for _, ref := range *alloc.Referrers() {
		if store, ok := ref.(*ssa.Store); ok && store.Addr == alloc {
			values = append(values, store.Val)
		}
	}
	return values
}

// contentsOf returns what is stored at addr, or in its fields and elements.
func contentsOf(addr ssa.Value) []ssa.Value {
	var values []ssa.Value
	for _, ref := range *addr.Referrers() {
		switch ref := ref.(type) {
		case *ssa.Store:
			if ref.Addr == addr {
				values = append(values, ref.Val)
			}
		case *ssa.FieldAddr:
			values = append(values, contentsOf(ref)...)
		case *ssa.IndexAddr:
			values = append(values, contentsOf(ref)...)
		}
	}
	return values
}

// fillersOf returns the first arguments of the calls that are given a local variable to fill in.
func fillersOf(variable ssa.Value) []ssa.Value {
	if _, local := variable.(*ssa.Alloc); !local {
		return nil
	}
	var from []ssa.Value
	for _, ref := range *variable.Referrers() {
		if call, ok := ref.(*ssa.Call); ok && len(call.Call.Args) > 1 && call.Call.Args[0] != variable {
			from = append(from, call.Call.Args[0])
		}
	}
	return from
}
