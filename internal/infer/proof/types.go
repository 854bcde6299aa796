package proof

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// core returns the underlying type that t must have, or nil if t is a type parameter that allows several.
func core(t types.Type) types.Type {
	if _, ok := types.Unalias(t).(*types.TypeParam); !ok {
		return t.Underlying()
	}
	if allowed := allowedBy(t); len(allowed) == 1 {
		return allowed[0]
	}
	return nil
}

// allowedBy returns underlying types that cover all that a constraint allows, or nil if it lists none.
func allowedBy(t types.Type) (allowed []types.Type) {
	switch t := t.Underlying().(type) {
	case *types.Interface:
		for embedded := range t.EmbeddedTypes() {
			if allowed = allowedBy(embedded); allowed != nil {
				break
			}
		}
		return allowed
	case *types.Union:
		for term := range t.Terms() {
			more := allowedBy(term.Type())
			if more == nil {
				return nil
			}
			allowed = append(allowed, more...)
		}
		return allowed
	}
	return []types.Type{t.Underlying()}
}

// isScalar reports whether t is a number, string or boolean, whatever its type parameters are.
func isScalar(t types.Type) bool {
	allowed := allowedBy(t)
	return allowed != nil && !slices.ContainsFunc(allowed, func(t types.Type) bool { return !flow.HasInfo(t, types.IsConstType) })
}

func isUnsafePointer(t types.Type) bool { return core(t) == types.Typ[types.UnsafePointer] }

func isSlice(t types.Type) bool {
	_, ok := core(t).(*types.Slice)
	return ok
}

func pointee(t types.Type) types.Type {
	if pointer, ok := core(t).(*types.Pointer); ok {
		return pointer.Elem()
	}
	return nil
}

func structOf(t types.Type) *types.Struct {
	s, _ := core(t).(*types.Struct)
	return s
}

// element returns what an array holds, through all its dimensions, or else t.
func element(t types.Type) types.Type {
	for {
		array, ok := core(t).(*types.Array)
		if !ok {
			return t
		}
		t = array.Elem()
	}
}

// isInstanceOf reports whether t is the named type, or a pointer to it, with any type arguments.
func isInstanceOf(t types.Type, origin *types.Named) bool {
	if target := pointee(t); target != nil {
		t = target
	}
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Origin() == origin.Origin()
}

// components returns the types that t is written with.
func components(t types.Type) (list []types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return slices.Collect(t.TypeArgs().Types())
	case *types.Map:
		return []types.Type{t.Key(), t.Elem()}
	case interface{ Elem() types.Type }:
		return []types.Type{t.Elem()}
	case *types.Struct:
		for field := range t.Fields() {
			list = append(list, field.Type())
		}
	case *types.Signature:
		for _, v := range slices.Concat(slices.Collect(t.Params().Variables()), slices.Collect(t.Results().Variables())) {
			list = append(list, v.Type())
		}
	case *types.Interface:
		for method := range t.ExplicitMethods() {
			list = append(list, method.Type())
		}
	}
	return list
}

// isGeneric reports whether t mentions a type parameter.
func isGeneric(t types.Type) bool {
	switch t := types.Unalias(t).(type) {
	case *types.TypeParam:
		return true
	case *types.Named:
		if t.TypeParams().Len() > t.TypeArgs().Len() {
			return true
		}
	}
	return slices.ContainsFunc(components(t), isGeneric)
}

// alike reports whether memory of one type may also be memory of the other.
func alike(a, b types.Type) bool {
	x, y := core(a), core(b)
	if x == nil || y == nil || types.IdenticalIgnoreTags(x, y) {
		return true
	}
	if !isGeneric(a) && !isGeneric(b) {
		return false
	}
	switch x := x.(type) {
	case *types.Struct:
		y, ok := y.(*types.Struct)
		return ok && x.NumFields() == y.NumFields() && (x.NumFields() == 0 || x.Field(0).Id() == y.Field(0).Id())
	case *types.Map:
		_, ok := y.(*types.Map)
		return ok
	case *types.Slice:
		return isSlice(y)
	case *types.Pointer:
		return pointee(y) != nil
	}
	_, aBasic := x.(*types.Basic)
	_, bBasic := y.(*types.Basic)
	return !aBasic && !bBasic
}

// renamesFields reports whether a conversion lets the fields of one struct be reached as those of another.
func renamesFields(from, to types.Type) bool {
	if a, b := pointee(from), pointee(to); a != nil && b != nil {
		from, to = a, b
	}
	a, b := structOf(from), structOf(to)
	return a != nil && b != nil && a.NumFields() > 0 && b.NumFields() > 0 && a.Field(0).Origin() != b.Field(0).Origin()
}

// holds reports whether t, or a part that a value of t holds in itself, satisfies f.
func holds(t types.Type, f func(types.Type) bool) bool {
	if f(t) {
		return true
	}
	switch t := core(t).(type) {
	case *types.Array:
		return holds(t.Elem(), f)
	case *types.Struct:
		return slices.ContainsFunc(components(t), func(t types.Type) bool { return holds(t, f) })
	}
	return false
}

func mayHoldInterface(t types.Type) bool { return holds(t, types.IsInterface) }

// hasReferences reports whether a value of t may lead to memory that can be written.
func hasReferences(t types.Type) bool {
	return holds(t, func(t types.Type) bool {
		switch core(t).(type) {
		case *types.Array, *types.Struct:
			return false
		}
		return !isScalar(t)
	})
}

// written returns a function as the source has it, before any instantiation.
func written(fn *ssa.Function) *ssa.Function {
	if origin := fn.Origin(); origin != nil {
		return origin
	}
	return fn
}

// packageOf returns the path of the package that declares fn, or "" for a wrapper.
func packageOf(fn *ssa.Function) string {
	if pkg := written(fn).Pkg; pkg != nil {
		return pkg.Pkg.Path()
	}
	return ""
}

// nameOf returns "time.Now" or "sync.Mutex.Lock", or "" for a wrapper or literal.
func nameOf(fn *ssa.Function) string {
	fn = written(fn)
	if fn.Pkg == nil || fn.Parent() != nil {
		return ""
	}
	name := fn.Name()
	if recv := fn.Signature.Recv(); recv != nil {
		t := recv.Type()
		if target, ok := types.Unalias(t).(*types.Pointer); ok {
			t = target.Elem()
		}
		if named, ok := types.Unalias(t).(*types.Named); ok {
			name = named.Obj().Name() + "." + name
		}
	}
	return packageOf(fn) + "." + name
}

func shortName(fn *ssa.Function) string {
	if name := nameOf(fn); name != "" {
		return written(fn).Pkg.Pkg.Name() + name[len(packageOf(fn)):]
	}
	return fn.Name()
}
