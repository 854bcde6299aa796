package flow

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// A Selector names memory, in any function and with no helper inlined, by the fields that lead to it from the last pointer followed.
type Selector struct {
	Var  *types.Var // the first of those fields, or the package-level variable
	Path string
}

// MayBe reports whether two names may be those of one word. A struct's own methods leave out the
// field that embeds it, and an element may be reached by a pointer that has no name.
func (w Selector) MayBe(v Selector) bool {
	within := func(outer, inner Selector) bool {
		if inner.Var == nil {
			return strings.Contains(outer.Path, "[]")
		}
		return outer.Var != nil && outer.Var.Embedded() && strings.HasSuffix(outer.Path, inner.Path)
	}
	return w == v || within(w, v) || within(v, w)
}

// SelectorAt names the place that addr points to, and returns the pointer that it
// is an offset from. An element counts as the field that holds its slice.
func SelectorAt(addr ssa.Value) (word Selector, base ssa.Value) {
	for {
		switch v := addr.(type) {
		case *ssa.FieldAddr:
			if field := FieldOf(v); field != nil {
				word = Selector{field, "." + field.Name() + word.Path}
			}
			addr = v.X
		case *ssa.IndexAddr:
			addr = v.X
			if load, ok := v.X.(*ssa.UnOp); ok && load.Op == token.MUL {
				if outer, _ := SelectorAt(load.X); outer.Var != nil {
					return Selector{outer.Var, outer.Path + "[]" + word.Path}, load
				}
			}
		case *ssa.Convert:
			addr = v.X
		case *ssa.ChangeType:
			addr = v.X
		case *ssa.UnOp:
			param := spilled(v)
			if outer, _ := SelectorAt(v.X); param == nil && word.Var == nil && pointsToWord(v) {
				return outer, v
			} else if param == nil {
				return word, v
			}
			addr = param
		case *ssa.Call:
			outer, from := accessed(v)
			if from == nil {
				return word, v
			}
			word, addr = Selector{outer.Var, outer.Path + word.Path}, from
			if strings.Contains(outer.Path, "[]") {
				return word, v
			}
		case *ssa.Global:
			if variable, ok := v.Object().(*types.Var); ok {
				word = Selector{variable, v.Name() + word.Path}
			}
			return word, v
		default:
			return word, v
		}
	}
}

// accessed sees through a call of an accessor such as `func (r *ring) at(i int) *slot { return &r.slots[i] }`.
// It returns the part that the accessor selects, and the argument that it selects it from, or nil.
func accessed(call *ssa.Call) (Selector, ssa.Value) {
	callee := Callee(call)
	if callee == nil || callee.Pkg != call.Parent().Pkg || len(callee.Blocks) != 1 || len(callee.Params) == 0 || callee.Signature.Results().Len() != 1 {
		return Selector{}, nil
	}
	for _, addr := range Returned(callee) {
		switch addr.(type) {
		case *ssa.FieldAddr, *ssa.IndexAddr:
			if slices.ContainsFunc(callee.Blocks[0].Instrs, func(instr ssa.Instruction) bool {
				inner, ok := instr.(*ssa.Call)
				return ok && Callee(inner) != nil && !Is[*types.Basic](inner.Type())
			}) {
				break // it could lead back here
			}
			if word, base := SelectorAt(addr); word.Var != nil && (base == callee.Params[0] || strings.Contains(word.Path, "[]")) {
				return word, call.Call.Args[0]
			}
		}
	}
	return Selector{}, nil
}

// pointsToWord reports whether v points to a lone atomic word, which is then named by where v is kept.
func pointsToWord(v ssa.Value) bool {
	pointer, ok := v.Type().Underlying().(*types.Pointer)
	if !ok {
		return false
	}
	return Is[*types.Basic](pointer.Elem()) || atomics.IsTyped(pointer.Elem())
}

// FieldOf returns the field that addr selects, or nil.
func FieldOf(addr *ssa.FieldAddr) *types.Var {
	if pointer, ok := addr.X.Type().Underlying().(*types.Pointer); ok {
		if s, ok := pointer.Elem().Underlying().(*types.Struct); ok {
			return s.Field(addr.Field).Origin()
		}
	}
	return nil
}

// spilled returns the parameter that load reads, if a closure has forced it into memory.
func spilled(load *ssa.UnOp) *ssa.Parameter {
	if load.Op != token.MUL {
		return nil
	}
	param, _ := SoleContent(load.X).(*ssa.Parameter)
	return param
}

// Container returns the address that a map or slice was loaded from, or else v.
func Container(v ssa.Value) ssa.Value {
	switch v := v.(type) {
	case *ssa.Slice:
		return Container(v.X)
	case *ssa.UnOp:
		return v.X
	}
	return v
}

// IsLocal reports whether the base of a Selector is memory that its function makes or captures.
func IsLocal(base ssa.Value) bool {
	switch base := base.(type) {
	case *ssa.Alloc, *ssa.MakeSlice, *ssa.MakeMap, *ssa.FreeVar:
		return true
	case *ssa.Slice:
		return IsLocal(base.X)
	}
	return false
}
