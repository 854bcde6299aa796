package object

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// A Word names an atomic word by the fields that lead to it from the last pointer followed.
type Word struct {
	Var  *types.Var // the first of those fields, or the package-level variable
	Path string
}

// mayBe reports whether two names may be those of one word. A struct's own methods leave out the
// field that embeds it, and an element may be reached by a pointer that has no name.
func (w Word) mayBe(v Word) bool {
	within := func(outer, inner Word) bool {
		if inner.Var == nil {
			return strings.Contains(outer.Path, "[]")
		}
		return outer.Var != nil && outer.Var.Embedded() && strings.HasSuffix(outer.Path, inner.Path)
	}
	return w == v || within(w, v) || within(v, w)
}

// A root is where the way to a word starts.
type root struct {
	param    int        // or -1
	global   *types.Var // or nil
	indirect bool       // a pointer is followed on the way
}

func isDirect(addr ssa.Value) bool {
	_, base := wordAt(addr)
	switch base.(type) {
	case *ssa.Parameter, *ssa.Global:
		return true
	}
	return false
}

// wordAt names the place that addr points to, and returns the pointer that it
// is an offset from. An element counts as the field that holds its slice.
func wordAt(addr ssa.Value) (word Word, base ssa.Value) {
	for {
		switch v := addr.(type) {
		case *ssa.FieldAddr:
			if field := fieldOf(v); field != nil {
				word = Word{field, "." + field.Name() + word.Path}
			}
			addr = v.X
		case *ssa.IndexAddr:
			addr = v.X
			if load, ok := v.X.(*ssa.UnOp); ok && load.Op == token.MUL {
				if outer, _ := wordAt(load.X); outer.Var != nil {
					return Word{outer.Var, outer.Path + "[]" + word.Path}, load
				}
			}
		case *ssa.Convert:
			addr = v.X
		case *ssa.ChangeType:
			addr = v.X
		case *ssa.UnOp:
			param := spilled(v)
			if outer, _ := wordAt(v.X); param == nil && word.Var == nil && pointsToWord(v) {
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
			word, addr = Word{outer.Var, outer.Path + word.Path}, from
			if strings.Contains(outer.Path, "[]") {
				return word, v
			}
		case *ssa.Global:
			if variable, ok := v.Object().(*types.Var); ok {
				word = Word{variable, v.Name() + word.Path}
			}
			return word, v
		default:
			return word, v
		}
	}
}

// accessed sees through a call of an accessor such as `func (r *ring) at(i int) *slot { return &r.slots[i] }`.
// It returns the part that the accessor selects, and the argument that it selects it from, or nil.
func accessed(call *ssa.Call) (Word, ssa.Value) {
	callee := Callee(call)
	if callee == nil || callee.Pkg != call.Parent().Pkg || len(callee.Blocks) != 1 || len(callee.Params) == 0 || callee.Signature.Results().Len() != 1 {
		return Word{}, nil
	}
	for _, addr := range Returned(callee) {
		switch addr.(type) {
		case *ssa.FieldAddr, *ssa.IndexAddr:
			if slices.ContainsFunc(callee.Blocks[0].Instrs, func(instr ssa.Instruction) bool {
				inner, ok := instr.(*ssa.Call)
				return ok && Callee(inner) != nil && !isBasic(inner.Type())
			}) {
				break // it could lead back here
			}
			if word, base := wordAt(addr); word.Var != nil && (base == callee.Params[0] || strings.Contains(word.Path, "[]")) {
				return word, call.Call.Args[0]
			}
		}
	}
	return Word{}, nil
}

// pointsToWord reports whether v points to a lone atomic word, which is then named by where v is kept.
func pointsToWord(v ssa.Value) bool {
	pointer, ok := v.Type().Underlying().(*types.Pointer)
	if !ok {
		return false
	}
	return isBasic(pointer.Elem()) || atomics.IsTyped(pointer.Elem())
}

func isBasic(t types.Type) bool {
	_, ok := t.Underlying().(*types.Basic)
	return ok
}

func fieldOf(addr *ssa.FieldAddr) *types.Var {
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
	param, _ := soleContent(load.X).(*ssa.Parameter)
	return param
}

func binding(free *ssa.FreeVar) ssa.Value {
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

func storedIn(alloc *ssa.Alloc) []ssa.Value {
	var values []ssa.Value
	for _, ref := range *alloc.Referrers() {
		if store, ok := ref.(*ssa.Store); ok && store.Addr == alloc {
			values = append(values, store.Val)
		}
	}
	return values
}

// rootsOf returns the parameters and package-level variables that v can be reached from.
func rootsOf(v ssa.Value) []root {
	var roots []root
	seen := map[ssa.Value]bool{}
	for work := []ssa.Value{v}; len(work) > 0; {
		v, work = work[0], work[1:]
		if v == nil || seen[v] {
			continue
		}
		seen[v] = true
		switch v := v.(type) {
		case *ssa.Parameter:
			if v.Parent().Parent() == nil {
				roots = append(roots, root{param: slices.Index(v.Parent().Params, v)})
			}
		case *ssa.Global:
			if variable, ok := v.Object().(*types.Var); ok {
				roots = append(roots, root{param: -1, global: variable})
			}
		default:
			work = append(work, sourcesOf(v)...)
		}
	}
	return roots
}

// sourcesOf returns the values that a pointer is derived from.
func sourcesOf(v ssa.Value) []ssa.Value {
	switch v := v.(type) {
	case *ssa.FreeVar:
		return []ssa.Value{binding(v)}
	case *ssa.Alloc:
		return storedIn(v)
	case *ssa.Phi:
		return v.Edges
	case *ssa.UnOp:
		if _, base := wordAt(v.X); base != v.X {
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

// WordAt names the word that addr points to.
func WordAt(addr ssa.Value) Word {
	word, _ := wordAt(addr)
	return word
}
