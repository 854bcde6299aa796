package proof

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// exposure holds the references that both the object and its callers may have.
type exposure struct {
	exposed []exposed
	boxed   []boxedType
	// looseWords says that what an atomic.Value holds also travels as an interface elsewhere.
	looseWords bool
}

type exposed struct {
	typ   types.Type
	from  source
	op    *ssa.Function
	stack []token.Pos
}

// A boxedType is one that the operations put in an interface, or take from one.
type boxedType struct {
	typ    types.Type
	inWord bool // the interface is an atomic.Value itself
}

// exposeParts finds the references in a sealed value of type t that come from the other side.
func (r *run) exposeParts(p *path, v *term, t types.Type, from source) {
	if r.alone() || v.isConstant() || v.form == receiver || !hasReferences(t) {
		return
	}
	foreign := func(v *term) bool {
		if from == fromCaller {
			return v.contains(func(t *term) bool { return t.form == parameter && hasReferences(t.typ) })
		}
		return v.sources&fromObject != 0 || v.contains(func(t *term) bool { return p.hasPublished(t) })
	}
	own := v
	if v.form == window {
		own = v.args[0]
	}
	switch {
	case v.form == record && structOf(t) != nil && structOf(t).NumFields() == len(v.args):
		for i, part := range v.args {
			r.exposeParts(p, part, structOf(t).Field(i).Type(), from)
		}
	case v.form == box:
		r.exposeParts(p, v.args[0], v.typ, from)
	case own.form != sealed || core(t) == nil || from == fromObject && p.hasPublished(own.args[0]):
		if foreign(v) {
			r.expose(p, t, from)
		}
	case pointee(t) != nil || isUnsafePointer(t):
		r.exposeParts(p, own.args[1], own.args[0].typ, from)
	case foreign(own.args[1]):
		for _, part := range components(core(t)) {
			r.expose(p, part, from)
		}
	}
}

func (p *path) hasPublished(addr *term) bool {
	return addr.form == local && slices.ContainsFunc(p.writes, func(c cell) bool {
		return c.value.contains(func(t *term) bool { return t.form == sealed && t.args[0] == addr })
	})
}

func (r *run) expose(p *path, t types.Type, from source) {
	if r.alone() || !hasReferences(t) {
		return
	}
	list := []types.Type{t}
	if isGeneric(t) {
		// The type parameters of a helper may stand for anything that the operation has.
		if from == fromObject && p.caller != nil {
			r.refuse(p, "it writes a generic value to its caller's memory")
		}
		for v := range r.op.Signature.Params().Variables() {
			if from == fromCaller && p.caller != nil {
				list = append(list, v.Type())
			}
		}
	}
	for _, t := range list {
		if !slices.ContainsFunc(r.exposed, func(e exposed) bool { return e.typ == t }) {
			r.exposed = append(r.exposed, exposed{t, from, r.op, p.stack()})
		}
	}
}

// checkExposure makes sure that no caller holds a way to write what the operations read.
func (a *attempt) checkExposure() {
	for _, e := range a.exposed {
		if l, ok := a.reachable(e.typ, false); ok && e.from == fromCaller {
			a.stopAt(e.op, e.stack, fmt.Sprintf("it keeps a reference through which its caller can still write %s", l), nil)
		} else if ok {
			a.stopAt(e.op, e.stack, fmt.Sprintf("it hands out a reference through which its caller can write %s", l), nil)
		}
	}
}

// reachable returns a location of the operations that the holder of a t could
// write without naming an unexported field behind a pointer. Those that do name
// one are found in the package's code. An insider holds it within this package.
func (a *attempt) reachable(t types.Type, insider bool) (location, bool) {
	s := reach{attempt: a, insider: insider}
	s.value(t)
	if s.found == nil {
		return location{}, false
	}
	return *s.found, true
}

type reach struct {
	*attempt
	insider bool
	seen    []visit
	found   *location
}

func (s *reach) find(match func(location) bool) {
	for i, access := range s.accesses {
		if s.found == nil && access.use.isShared() && match(access.location) {
			s.found = &s.accesses[i].location
		}
	}
}

func (s *reach) value(t types.Type) {
	if s.found != nil || isValue(t) {
		return
	}
	switch u := core(t).(type) {
	case *types.Basic: // unsafe.Pointer
		s.find(func(l location) bool {
			return l.bare != nil && !l.self || l.bare == nil && (!s.insider || l.chain[0].Exported())
		})
	case *types.Pointer:
		s.memory(element(u.Elem()), false)
	case *types.Slice:
		s.memory(element(u.Elem()), true)
	case *types.Map:
		s.memory(t, true)
	case *types.Array:
		s.value(u.Elem())
	case *types.Chan:
		s.value(u.Elem())
	case *types.Interface:
		for _, b := range s.boxed {
			if (!b.inWord || s.looseWords || s.insider) && !types.IsInterface(b.typ) && (isGeneric(b.typ) || isGeneric(t) || types.AssignableTo(b.typ, t)) && s.enter(visit{b.typ, false, true}) {
				s.value(b.typ)
			}
		}
	case *types.Struct:
		if arguments := components(t); atomics.IsTyped(t) && len(arguments) == 1 {
			s.value(types.NewPointer(arguments[0]))
			return
		}
		for field := range u.Fields() {
			s.value(field.Type())
		}
	}
}

type visit struct {
	typ          types.Type
	whole, boxed bool
}

func (s *reach) enter(v visit) bool {
	if slices.ContainsFunc(s.seen, func(u visit) bool { return u.whole == v.whole && u.boxed == v.boxed && types.Identical(u.typ, v.typ) }) {
		return false
	}
	s.seen = append(s.seen, v)
	return true
}

// memory visits a t that can be written. Its holder may assign an element whole, but not a struct of this package behind a pointer.
func (s *reach) memory(t types.Type, whole bool) {
	if whole || !s.isOwnStruct(t) {
		s.find(func(l location) bool { return l.bare != nil && !l.self && alike(l.bare, t) })
	}
	if !s.enter(visit{t, whole, false}) {
		return
	}
	s.find(func(l location) bool { return l.bare == nil && isOpen(l.chain) && holdsField(t, l.chain[0]) })
	if m, ok := core(t).(*types.Map); ok {
		s.value(m.Key())
		s.value(m.Elem())
	} else if whole || !s.isOwnStruct(t) {
		s.value(t)
	} else {
		for field := range structOf(t).Fields() {
			if field.Exported() || field.Embedded() {
				s.value(field.Type())
			}
		}
	}
}

// isOpen reports whether another package can write a chain of fields, or a part of it.
func isOpen(chain []*types.Var) bool {
	for _, v := range chain {
		if v.Exported() || !v.Embedded() {
			return v.Exported()
		}
	}
	return true
}
