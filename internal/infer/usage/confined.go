package usage

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/flow"
)

// Confined reports whether every value of the object's type stays in the goroutine
// that made it, and where the first is made. Whatever is not understood escapes.
func Confined(o *object.Object) (made token.Pos, ok bool) {
	if o.Type == nil || o.Type.Obj().Exported() || heldElsewhere(o) {
		return token.NoPos, false
	}
	t := tracker{pkg: o.Package, seen: map[ssa.Value]bool{}}
	for _, fn := range o.Package.Funcs {
		for instr := range flow.Instructions(fn) {
			if alloc, ok := instr.(*ssa.Alloc); ok && holds(alloc.Type().(*types.Pointer).Elem(), o.Type) {
				if t.escapes(alloc) {
					return token.NoPos, false
				}
				if !made.IsValid() {
					made = alloc.Pos()
				}
			}
		}
	}
	return made, made.IsValid()
}

// heldElsewhere reports whether a value of the type can come to be other than by an allocation in a function.
func heldElsewhere(o *object.Object) bool {
	for _, def := range o.Package.Program.Info.Defs {
		if v, ok := def.(*types.Var); ok && (v.IsField() || v.Parent() == v.Pkg().Scope()) && mentions(v.Type(), o.Type) {
			return true
		}
	}
	for expr, tv := range o.Package.Program.Info.Types {
		if _, isPointer := tv.Type.(*types.Pointer); expr != nil && !isPointer && !holds(tv.Type, o.Type) && mentions(tv.Type, o.Type) {
			return true
		}
	}
	return false
}

// holds reports whether t is the named type.
func holds(t types.Type, named *types.Named) bool {
	n, ok := types.Unalias(t).(*types.Named)
	return ok && n.Origin() == named
}

// mentions reports whether t is the named type, or a pointer to it, or a container of either.
func mentions(t types.Type, named *types.Named) bool {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return t.Origin() == named || slices.ContainsFunc(slices.Collect(t.TypeArgs().Types()), func(arg types.Type) bool { return mentions(arg, named) })
	case interface{ Elem() types.Type }:
		return mentions(t.Elem(), named)
	}
	return false
}

// A tracker follows a pointer through the package.
type tracker struct {
	pkg   *object.Package
	seen  map[ssa.Value]bool
	skips func(ssa.Instruction) bool // the uses that do not count, if set
}

func (t *tracker) escapes(v ssa.Value) bool {
	if t.seen[v] {
		return false
	}
	t.seen[v] = true
	return slices.ContainsFunc(*v.Referrers(), func(use ssa.Instruction) bool {
		return (t.skips == nil || !t.skips(use)) && t.escapesAt(use, v)
	})
}

func (t *tracker) escapesAt(use ssa.Instruction, v ssa.Value) bool {
	switch use := use.(type) {
	case *ssa.DebugRef, *ssa.BinOp:
		return false
	case *ssa.Phi, *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Extract:
		return t.escapes(use.(ssa.Value))
	case *ssa.UnOp:
		// What a field holds is not the object, but a variable may hold the pointer.
		_, ofField := v.(*ssa.FieldAddr)
		return !ofField && flow.Is[*types.Pointer](use.Type()) && t.escapes(use)
	case *ssa.Store:
		cell, local := use.Addr.(*ssa.Alloc)
		return use.Val == v && (!local || t.escapes(cell))
	case *ssa.MakeClosure:
		free := use.Fn.(*ssa.Function).FreeVars[slices.Index(use.Bindings, v)]
		return t.escapes(free) || slices.ContainsFunc(*use.Referrers(), func(call ssa.Instruction) bool { return !callsInPlace(call, use) })
	case *ssa.Return:
		fn := use.Parent()
		return fn.Object() == nil || fn.Object().Exported() || slices.ContainsFunc(t.pkg.Uses(fn), func(caller ssa.Instruction) bool {
			call, ok := caller.(*ssa.Call)
			return !ok || flow.Callee(call) != fn || t.escapes(call)
		})
	case *ssa.Call, *ssa.Defer:
		return t.escapesInto(use.(ssa.CallInstruction), v)
	}
	return true
}

func (t *tracker) escapesInto(call ssa.CallInstruction, v ssa.Value) bool {
	callee := flow.Callee(call)
	switch {
	case callee == nil:
		return true
	case callee.Object() != nil && callee.Object().Pkg() != nil && slices.Contains([]string{"sync", "sync/atomic"}, callee.Object().Pkg().Path()):
		return slices.Contains(call.Common().Args[1:], v)
	case callee.Pkg != t.pkg.Program.SSA || len(callee.Params) != len(call.Common().Args):
		return true
	}
	for i, arg := range call.Common().Args {
		if arg == v && t.escapes(callee.Params[i]) {
			return true
		}
	}
	return false
}

// callsInPlace reports whether instr calls or defers a closure, in the goroutine that made it.
func callsInPlace(instr ssa.Instruction, closure ssa.Value) bool {
	call, ok := instr.(ssa.CallInstruction)
	_, starts := instr.(*ssa.Go)
	return ok && !starts && call.Common().Value == closure
}
