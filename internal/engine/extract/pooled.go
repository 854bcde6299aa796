package extract

import (
	"go/types"
	"slices"
)

// isPooled reports whether the package keeps collections of what a t is. Calls
// that overlap then need more of them than calls that do not, so how many are
// open says nothing.
func (e *Extractor) isPooled(t types.Type) bool {
	if e.pooled == nil {
		e.pooled = &pools{own: e.prog.Types, seen: map[poolPlace]bool{}}
		for _, name := range e.prog.Types.Scope().Names() {
			if obj := e.prog.Types.Scope().Lookup(name); !isFunc(obj) {
				e.pooled.visit(obj.Type(), nil, false)
			}
		}
	}
	return slices.ContainsFunc(e.pooled.closers, func(kept types.Type) bool { return types.AssignableTo(t, kept) || types.AssignableTo(kept, t) })
}

func isFunc(obj types.Object) bool {
	_, ok := obj.(*types.Func)
	return ok
}

// pools finds the types with a Close method that a package keeps many of.
type pools struct {
	own     *types.Package
	seen    map[poolPlace]bool
	closers []types.Type
}

type poolPlace struct {
	named *types.Named
	many  bool
}

// visit looks into t, which lies within the named types of path, and in a collection if many is set.
func (p *pools) visit(t types.Type, path []*types.Named, many bool) {
	if many && isCloser(t) {
		p.closers = append(p.closers, t)
	}
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		many = many || slices.Contains(path, t) // a linked list
		if p.seen[poolPlace{t, many}] {
			return
		}
		p.seen[poolPlace{t, many}], path = true, append(slices.Clip(path), t)
		for arg := range t.TypeArgs().Types() {
			p.visit(arg, path, many || !isFrom(t, "sync/atomic"))
		}
		if t.Obj().Pkg() == p.own && t.TypeArgs().Len() == 0 {
			p.visit(t.Underlying(), path, many)
		}
	case *types.Struct:
		for field := range t.Fields() {
			p.visit(field.Type(), path, many)
		}
	case *types.Pointer:
		p.visit(t.Elem(), path, many)
	case interface{ Elem() types.Type }:
		p.visit(t.Elem(), path, true)
	}
}
