package harness

import (
	"go/types"
	"iter"
	"slices"

	"github.com/casvet/casvet/internal/source/flow"
)

var errorType = types.Universe.Lookup("error").Type()

func isError(t types.Type) bool { return types.Identical(t, errorType) }

func isBool(t types.Type) bool    { return flow.HasInfo(t, types.IsBoolean) }
func isInteger(t types.Type) bool { return flow.HasInfo(t, types.IsInteger) }

func isKind(t types.Type, kinds ...types.BasicKind) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && slices.Contains(kinds, basic.Kind())
}

func isAny(t types.Type) bool {
	iface, ok := t.Underlying().(*types.Interface)
	return ok && iface.Empty()
}

func isPointer(t types.Type) bool {
	_, ok := t.Underlying().(*types.Pointer)
	return ok
}

func isSlice(t types.Type) bool {
	_, ok := t.Underlying().(*types.Slice)
	return ok
}

func isFunc(t types.Type) bool {
	_, ok := t.Underlying().(*types.Signature)
	return ok
}

func isNilable(t types.Type) bool {
	switch t.Underlying().(type) {
	case *types.Pointer, *types.Interface, *types.Slice, *types.Map, *types.Chan, *types.Signature:
		return true
	}
	return isKind(t, types.UnsafePointer)
}

// isNamed reports whether t is one of the given types of a package.
func isNamed(t types.Type, path string, names ...string) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == path &&
		(len(names) == 0 || slices.Contains(names, named.Obj().Name()))
}

// fieldsOf returns the fields of the struct that t is or points to.
func fieldsOf(t types.Type) []*types.Var {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if s, ok := t.Underlying().(*types.Struct); ok {
		return slices.Collect(s.Fields())
	}
	return nil
}

func varsOf(tuple *types.Tuple) []*types.Var { return slices.Collect(tuple.Variables()) }

// indexOf returns the first of vars whose type passes the test, or -1.
func indexOf(vars []*types.Var, test func(types.Type) bool) int {
	return slices.IndexFunc(vars, func(v *types.Var) bool { return test(v.Type()) })
}

func identicalTo(t types.Type) func(types.Type) bool {
	return func(u types.Type) bool { return types.Identical(t, u) }
}

func all[T any](items iter.Seq[T], test func(T) bool) bool {
	for item := range items {
		if !test(item) {
			return false
		}
	}
	return true
}
