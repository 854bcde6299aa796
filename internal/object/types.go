package object

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/atomics"
	"github.com/casvet/casvet/internal/directive"
)

// A struct with more fields or methods than these is large.
const (
	maxFields  = 10
	maxMethods = 30
)

func isLarge(t *types.Named) bool {
	s, ok := t.Underlying().(*types.Struct)
	if !ok {
		return false
	}
	fields := 0
	for field := range s.Fields() {
		if _, padding := field.Type().Underlying().(*types.Array); !padding && field.Name() != "_" {
			fields++
		}
	}
	return fields > maxFields || t.NumMethods() > maxMethods
}

func (p *Package) typeObjects() []*Object {
	members := map[*types.Named][]*ssa.Function{}
	for _, fn := range p.Funcs {
		if t := subject(fn); t != nil && (fn.Signature.Recv() != nil || p.actsAsMethod(fn, t)) {
			members[t] = append(members[t], fn)
		}
	}
	var objects []*Object
	scope := p.Program.Types.Scope()
	for _, name := range scope.Names() {
		typeName, ok := scope.Lookup(name).(*types.TypeName)
		if !ok || typeName.IsAlias() || p.inTest(typeName.Pos()) {
			continue
		}
		if t, ok := typeName.Type().(*types.Named); ok {
			if o := p.typeObject(t, members[t]); o != nil {
				objects = append(objects, o)
			}
		}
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

func (p *Package) typeObject(t *types.Named, members []*ssa.Function) *Object {
	o := &Object{Name: t.Obj().Name(), Pos: t.Obj().Pos(), Type: t, Package: p}
	o.Declared = p.declares(o.Pos) || slices.ContainsFunc(members, func(fn *ssa.Function) bool { return p.declares(fn.Pos()) })
	if !o.Declared && !slices.ContainsFunc(members, func(fn *ssa.Function) bool {
		return slices.ContainsFunc(o.Accesses(fn), Access.qualifies)
	}) {
		return nil
	}
	inside := p.interior(append(slices.Clone(members), p.makers[t]...))
	o.Ops = p.entries(members, inside)
	if o.Large = isLarge(t) && o.Directive(directive.Check) == nil; o.Large {
		p.narrow(o, members)
	}
	if !o.settle() || !o.Declared && p.isHandle(o) {
		return nil
	}
	return o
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
			if host := receiverType(fn); inside[fn] || host != nil && host.Obj().Exported() {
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
		user := outermost(use.Parent())
		return user != fn && !inside[user]
	})
}

// entries returns the members that code outside can call. If nothing calls any
// of them yet, those that the others do not call will be the way in.
func (p *Package) entries(members []*ssa.Function, inside map[*ssa.Function]bool) []*ssa.Function {
	entries := slices.DeleteFunc(slices.Clone(members), func(fn *ssa.Function) bool {
		return !isExported(fn) && !p.usedOutside(fn, inside) && !p.isAnnotated(fn)
	})
	if len(entries) > 0 {
		return entries
	}
	return slices.DeleteFunc(slices.Clone(members), func(fn *ssa.Function) bool { return p.usedOutside(fn, nil) })
}

func (p *Package) isAnnotated(fn *ssa.Function) bool {
	return p.declares(fn.Pos()) || slices.ContainsFunc(
		[]directive.Name{directive.Args, directive.Single, directive.MayFail, directive.Exclusive},
		func(name directive.Name) bool { return p.Directives.First(fn.Pos(), name) != nil })
}

// narrow keeps the methods of a large struct that touch its contended words.
// Where one does much else besides, the methods that it calls stand in for it.
func (p *Package) narrow(o *Object, members []*ssa.Function) {
	words := o.contendedWords(members)
	touches := func(fn *ssa.Function) bool {
		return slices.ContainsFunc(o.Accesses(fn), func(a Access) bool { return words[a.Word] })
	}
	isMember, kept, seen := setOf(members), map[*ssa.Function]bool{}, setOf(o.Ops)
	for work := slices.Clone(o.Ops); len(work) > 0; work = work[1:] {
		fn := work[0]
		if touches(fn) && (!p.Effects(fn).Has(Heavy) || p.swapsItself(fn, words)) {
			kept[fn] = true
			continue
		}
		for _, callee := range p.calledWithin(fn) {
			if isMember[callee] && !seen[callee] {
				seen[callee] = true
				work = append(work, callee)
			}
		}
	}
	o.Beside = slices.DeleteFunc(o.Ops, func(fn *ssa.Function) bool { return kept[fn] })
	o.Ops = slices.DeleteFunc(slices.Clone(members), func(fn *ssa.Function) bool { return !kept[fn] })
}

// contendedWords returns the words that members update by CAS, and those that
// they update along with one.
func (o *Object) contendedWords(members []*ssa.Function) map[Word]bool {
	words := map[Word]bool{}
	for _, fn := range members {
		accesses := slices.DeleteFunc(o.Accesses(fn), func(a Access) bool { return a.nested })
		for _, a := range accesses {
			if a.Kind == atomics.CAS {
				words[a.Word] = true
			}
		}
	}
	for _, fn := range members {
		if o.Package.swapsItself(fn, words) && !o.Package.Effects(fn).Has(Heavy) {
			for _, a := range o.Accesses(fn) {
				words[a.Word] = words[a.Word] || a.Kind != atomics.Load && !a.nested
			}
		}
	}
	return words
}

// swapsItself reports whether fn has a CAS on one of words that is not inside another of its type's methods.
func (p *Package) swapsItself(fn *ssa.Function, words map[Word]bool) bool {
	for instr := range Instructions(fn) {
		call, ok := instr.(ssa.CallInstruction)
		if !ok || Callee(call) == nil || receiverType(Callee(call)) == subject(fn) {
			continue
		}
		if slices.ContainsFunc(p.accessesAt(fn, call), func(a Access) bool { return a.Kind == atomics.CAS && words[a.Word] }) {
			return true
		}
	}
	return false
}

// calledWithin returns what fn and the literals inside it call.
func (p *Package) calledWithin(fn *ssa.Function) []*ssa.Function {
	callees := slices.Clone(p.localEffects(fn).callees)
	for _, literal := range fn.AnonFuncs {
		callees = append(callees, p.calledWithin(literal)...)
	}
	return callees
}

// isHandle reports whether o is one goroutine's view of something shared, as an
// iterator is: it writes its own fields plainly, and has no atomic word or lock.
func (p *Package) isHandle(o *Object) bool {
	writesItself := false
	for _, op := range o.Ops {
		if slices.ContainsFunc(o.Accesses(op), func(a Access) bool { return !a.indirect || HasField(o.Type, a.Word.Var) }) {
			return false
		}
		effects := p.Effects(op)
		for field := range effects.Writes {
			writesItself = writesItself || HasField(o.Type, field) && !effects.Has(Locks)
		}
	}
	return writesItself
}
