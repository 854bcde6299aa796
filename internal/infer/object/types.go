package object

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

func (p *Package) typeObjects() []*Object {
	members := map[*types.Named][]*ssa.Function{}
	for _, fn := range p.Funcs {
		if t := SubjectOf(fn); t != nil && (fn.Signature.Recv() != nil || p.actsAsMethod(fn, t)) {
			members[t] = append(members[t], fn)
		}
	}
	var objects []*Object
	for _, t := range p.namedTypes() {
		objects = append(objects, p.objectsOf(t, members[t])...)
	}
	return objects
}

// actsAsMethod reports whether a plain function works on the words of its first parameter.
func (p *Package) actsAsMethod(fn *ssa.Function, t *types.Named) bool {
	return fn.TypeParams().Len() == t.TypeParams().Len() && !p.constructs(fn, t) &&
		slices.ContainsFunc(p.accesses(fn), func(a Access) bool { return a.param == 0 && !a.nested }) &&
		(t.NumMethods() == 0 || isExported(fn) && !p.callsOnlyEntries(fn, t))
}

// callsOnlyEntries reports whether fn leaves the words of t to t's methods, as a client does.
func (p *Package) callsOnlyEntries(fn *ssa.Function, t *types.Named) bool {
	for field := range p.localEffects(fn).mentions {
		if HasField(t, field) {
			return false
		}
	}
	return true
}

// objectsOf returns the objects of a type: one, or one for each group of words that has nothing to do with the rest.
func (p *Package) objectsOf(t *types.Named, members []*ssa.Function) []*Object {
	whole := Object{Name: t.Obj().Name(), Pos: t.Obj().Pos(), Type: t, Package: p}
	whole.Declared = p.declares(whole.Pos) || slices.ContainsFunc(members, func(fn *ssa.Function) bool { return p.declares(fn.Pos()) })
	if !whole.Declared && len(whole.contendedWords(members)) == 0 {
		return nil
	}
	inside := p.interior(append(slices.Clone(members), p.makers[t]...))
	promoted := p.promoted(t)
	return named(slices.DeleteFunc(whole.split(slices.Concat(members, promoted), append(p.entries(members, inside), promoted...)),
		func(o *Object) bool { return !o.settle() || !o.Declared && p.isHandle(o) }))
}

// promoted returns the exported methods that t gets from the private types that
// it embeds, other than locks.
func (p *Package) promoted(t *types.Named) []*ssa.Function {
	var methods []*ssa.Function
	for selection := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		method := selection.Obj().(*types.Func).Origin()
		if len(selection.Index()) == 1 || !method.Exported() {
			continue
		}
		for _, fn := range p.methods[method.Name()] {
			host := flow.ReceiverType(fn)
			if fn.Object() == method && !host.Obj().Exported() && !isLocker(host) && len(p.accesses(fn)) > 0 {
				methods = append(methods, fn)
			}
		}
	}
	return methods
}

// isLocker reports whether t has the methods of a sync.Locker.
func isLocker(t *types.Named) bool {
	lock, _, _ := types.LookupFieldOrMethod(t, true, nil, "Lock")
	unlock, _, _ := types.LookupFieldOrMethod(t, true, nil, "Unlock")
	return lock != nil && unlock != nil
}

// interior returns members and the unexported helpers that only they use.
func (p *Package) interior(members []*ssa.Function) map[*ssa.Function]bool {
	inside := setOf(members)
	helpers := slices.DeleteFunc(p.Reach(members...), func(fn *ssa.Function) bool {
		return inside[fn] || fn.Parent() != nil || isExported(fn) && fn.Signature.Recv() == nil
	})
	for grown := true; grown; {
		grown = false
		for _, fn := range helpers {
			if host := flow.ReceiverType(fn); inside[fn] || host != nil && host.Obj().Exported() {
				continue
			}
			if !p.usedOutside(fn, inside) {
				inside[fn], grown = true, true
			}
		}
	}
	return inside
}

func (p *Package) usedOutside(fn *ssa.Function, inside map[*ssa.Function]bool) bool {
	return slices.ContainsFunc(p.Uses(fn), func(use ssa.Instruction) bool {
		user := flow.Outermost(use.Parent())
		return user != fn && !inside[user]
	})
}

// entries returns the members that code outside can call. If nothing calls any
// of them yet, those that the others do not call will be the way in.
func (p *Package) entries(members []*ssa.Function, inside map[*ssa.Function]bool) []*ssa.Function {
	entries := slices.DeleteFunc(slices.Clone(members), func(fn *ssa.Function) bool {
		return !isExported(fn) && (!p.usedOutside(fn, inside) || p.isHalfAnUpdate(fn, inside)) && !p.isAnnotated(fn)
	})
	if len(entries) > 0 {
		return entries
	}
	return slices.DeleteFunc(slices.Clone(members), func(fn *ssa.Function) bool { return p.usedOutside(fn, nil) })
}

// isHalfAnUpdate reports whether fn only stores to a word, and each of its callers outside assigns more of the same struct.
func (p *Package) isHalfAnUpdate(fn *ssa.Function, inside map[*ssa.Function]bool) bool {
	host := SubjectOf(fn)
	if host == nil || !p.wraps(fn) || p.reached(fn)[0].Kind != atomics.Store {
		return false
	}
	return !slices.ContainsFunc(p.Uses(fn), func(use ssa.Instruction) bool {
		writes := p.localEffects(use.Parent()).Writes
		return !inside[flow.Outermost(use.Parent())] && !slices.ContainsFunc(fieldsOf(host), func(field *types.Var) bool { return writes[field] })
	})
}

func (p *Package) isAnnotated(fn *ssa.Function) bool {
	return p.declares(fn.Pos()) || slices.ContainsFunc(
		[]directive.Name{directive.Args, directive.Single, directive.MayFail, directive.Exclusive},
		func(name directive.Name) bool { return p.Directives.First(fn.Pos(), name) != nil })
}

// isHandle reports whether o is one goroutine's view of something shared, as an
// iterator is: it writes its own fields plainly, and has no atomic word or lock.
func (p *Package) isHandle(o *Object) bool {
	writesItself := false
	for _, op := range o.Ops {
		if slices.ContainsFunc(o.Accesses(op), func(a Access) bool { return !a.indirect || HasField(o.Type, a.Word.Var) }) {
			return false
		}
		// What it remembers of an object that it is handed is not its own.
		for _, a := range p.accesses(op) {
			if a.param > 0 && !a.indirect && a.Kind == atomics.CAS {
				writesItself = true
			}
		}
		effects := p.Effects(op)
		for field := range effects.Writes {
			writesItself = writesItself || HasField(o.Type, field) && !effects.Has(Locks)
		}
	}
	return writesItself
}
