// Package object decides which types and groups of variables are concurrent
// objects, and which functions are their operations.
package object

import (
	"cmp"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// An Object is some contended words, and the functions that can affect or observe them. The
// words belong to a named type, to the package, or to one function and its callers.
type Object struct {
	Name string
	Pos  token.Pos
	Type *types.Named // whose methods the operations are, or nil
	Vars []*types.Var // the package-level variables, in the order of their declaration
	// TypeArgs holds, by index, the type arguments that make it a further instance of a generic object.
	TypeArgs map[int]types.Type
	// Shared is set if the words come in by a parameter, for which all calls must get one value.
	Shared *Sharing
	// Local says that the words are variables of the one operation, which starts workers over them.
	Local bool
	// Factory is set if the words are its variables, and the one operation is the literal that it returns.
	Factory *ssa.Function

	Ops   []*ssa.Function // generic origins, in source order; promoted methods last
	Reach []*ssa.Function // Ops, Background, and the functions and literals of this package that they can call
	// Beside holds the functions that code outside can call but that are not operations:
	// they cannot matter to the contended words, or an operation does all that they do to them.
	Beside []*ssa.Function
	// Background holds the methods that touch the contended words from a goroutine or a timer that a constructor starts.
	Background []*ssa.Function

	HasCAS   bool
	Retries  bool // a CAS that fails is tried again
	Spins    bool // a loop ends on the value of an atomic word
	Declared bool // a directive asks for it to be checked

	Package *Package

	words  []Word
	locals []Access // to the words of a Local object, or of a Factory
	sites  []casSite
}

// A Sharing says how the words of an object reach its operations.
type Sharing struct {
	Param  types.Type // of the parameter
	Holder types.Type // of a value to pass for it: Param, unless that is an interface
}

// IsCalled reports whether a user may mean o by a name: its own, or that of the type whose words it is some of.
func (o *Object) IsCalled(name string) bool {
	return o.Name == name || strings.HasPrefix(o.Name, name+".") || strings.HasPrefix(o.Name, name+"[")
}

// Find returns the objects of a package, in source order.
func Find(prog *program.Program) []*Object {
	pkg := newPackage(prog)
	objects := pkg.withoutFragments(append(pkg.typeObjects(), pkg.variableObjects()...))
	objects = append(objects, pkg.localObjects()...)
	objects = pkg.withEverySite(objects)
	distinguish(objects)
	for _, o := range objects {
		objects = append(objects, o.instances()...)
	}
	slices.SortStableFunc(objects, func(a, b *Object) int { return pkg.compare(a.Pos, b.Pos) })
	pkg.Objects = objects
	return objects
}

// Directive returns the directive with the given name on the object, or nil.
func (o *Object) Directive(name directive.Name) *directive.Directive {
	for _, v := range o.Vars {
		if d := o.Package.Directives.First(v.Pos(), name); d != nil {
			return d
		}
	}
	d := o.Package.Directives.First(o.Pos, name)
	if d == nil && o.Type != nil && name == directive.New {
		return o.Package.Directives.First(o.Type.Obj().Pos(), name)
	}
	return d
}

// Clients returns the functions marked as clients that call the object.
func (o *Object) Clients() []*ssa.Function {
	return slices.DeleteFunc(slices.Clone(o.Package.Funcs), func(fn *ssa.Function) bool {
		return o.Package.Directives.First(fn.Pos(), directive.Client) == nil ||
			!slices.ContainsFunc(o.Package.Reach(fn), func(reached *ssa.Function) bool { return slices.Contains(o.Ops, reached) })
	})
}

// Owners returns the other objects that call o's operations.
func (o *Object) Owners() []*Object {
	return slices.DeleteFunc(slices.Clone(o.Package.Objects), func(other *Object) bool {
		return other == o || !slices.ContainsFunc(o.Ops, func(op *ssa.Function) bool { return slices.Contains(other.Reach, op) })
	})
}

// HasToItself reports whether no function but op and its helpers names the field of a word.
func (o *Object) HasToItself(op *ssa.Function, word Word) bool {
	p, own := o.Package, setOf(o.Package.Reach(op))
	if word.Var == nil || !word.Var.IsField() || word.Var.Exported() {
		return false
	}
	return !slices.ContainsFunc(p.Reach(p.Funcs...), func(fn *ssa.Function) bool {
		return p.localEffects(fn).mentions[word.Var] && (!own[fn] || fn != op && p.usedOutside(fn, own))
	})
}

// Accesses returns the atomic operations that a call of op can make on the object.
func (o *Object) Accesses(op *ssa.Function) []Access { return o.own(op, o.Package.accesses(op)) }

// reached is like Accesses, but counts the goroutines that fn starts.
func (o *Object) reached(fn *ssa.Function) []Access { return o.own(fn, o.Package.reached(fn)) }

func (o *Object) own(fn *ssa.Function, accesses []Access) []Access {
	if o.Local || o.Factory != nil {
		return o.locals
	}
	var own []Access
	for _, a := range accesses {
		shared := o.Shared != nil && a.param >= 0 && types.Identical(fn.Params[a.param].Type(), o.Shared.Param)
		if shared || o.Type != nil && a.param == 0 || a.global != nil && slices.Contains(o.Vars, a.global) {
			own = append(own, a)
		}
	}
	return own
}

// settle derives the rest of o from its operations, and reports whether it is an object.
func (o *Object) settle() bool {
	running := slices.Concat(o.Ops, o.Background)
	written := map[Word]bool{}
	for _, fn := range running {
		for _, a := range o.Package.reached(fn) {
			written[a.Word] = written[a.Word] || a.Kind != atomics.Load
		}
	}
	rewrites := false
	for i, fn := range running {
		for _, a := range o.reached(fn) {
			isCAS, waits := a.Kind == atomics.CAS, i < len(o.Ops) && !a.spawned && !a.polls
			o.HasCAS = o.HasCAS || isCAS
			o.Retries = o.Retries || a.Retries()
			o.Spins = o.Spins || a.Spins && (isCAS || waits && (written[a.Word] || !a.indirect))
			rewrites = rewrites || a.rewrites && !a.foreign || a.mixed
		}
	}
	o.Reach = o.Package.Reach(running...)
	return o.Declared || o.HasCAS || len(o.Ops) > 0 && (o.Spins || rewrites)
}

// declares reports whether a directive on a type or variable asks for a check.
func (p *Package) declares(pos token.Pos) bool {
	return slices.ContainsFunc(
		[]directive.Name{directive.Check, directive.Spec, directive.Progress, directive.Consistency},
		func(name directive.Name) bool { return p.Directives.First(pos, name) != nil })
}

// withoutFragments drops the nodes and slots of other objects. Their owner
// reaches into their fields, so their methods alone keep no invariant.
func (p *Package) withoutFragments(objects []*Object) []*Object {
	users := map[*ssa.Function][]*Object{}
	for _, o := range objects {
		for _, fn := range o.Reach {
			users[fn] = append(users[fn], o)
		}
	}
	return slices.DeleteFunc(objects, func(o *Object) bool {
		if o.Type == nil || o.Declared {
			return false
		}
		for _, op := range o.Ops {
			for _, owner := range users[op] {
				if owner != o && p.isPartOf(o, owner) {
					return true
				}
			}
		}
		return false
	})
}

func (p *Package) isPartOf(part, owner *Object) bool {
	if slices.ContainsFunc(p.makers[part.Type], isExported) {
		return false
	}
	words := map[*types.Var]bool{}
	for _, op := range part.Ops {
		for _, a := range part.Accesses(op) {
			words[a.Word.Var] = words[a.Word.Var] || !a.indirect
		}
	}
	for _, op := range part.Ops {
		maps.Copy(words, p.Effects(op).changes)
	}
	unreached := func(op *ssa.Function) bool {
		return p.swapsItself(op) && !slices.Contains(owner.Reach, op) && len(p.Uses(op)) > 0
	}
	if slices.ContainsFunc(part.Ops, p.leaves) || slices.ContainsFunc(part.Ops, unreached) {
		return false // it has a life of its own
	}
	if !part.HasCAS && !part.Spins && !part.Type.Obj().Exported() && !slices.ContainsFunc(part.Ops, func(op *ssa.Function) bool { return p.usedOutside(op, setOf(owner.Reach)) }) {
		return true // its steps add up only in the owner's protocol
	}
	inside := setOf(part.Reach)
	for _, fn := range owner.Reach {
		if inside[fn] || SubjectOf(fn) == part.Type || p.constructs(flow.Outermost(fn), part.Type) {
			continue
		}
		for field := range p.localEffects(fn).mentions {
			if words[field] && HasField(part.Type, field) {
				return true
			}
		}
	}
	// A node links to its own kind, and only its owner can keep the links in order.
	return linksToItself(part.Type)
}

func linksToItself(t *types.Named) bool {
	s, ok := t.Underlying().(*types.Struct)
	return ok && slices.ContainsFunc(slices.Collect(s.Fields()), func(field *types.Var) bool {
		target := flow.NamedOf(field.Type())
		if target != nil && atomics.IsTyped(target) && target.TypeArgs().Len() == 1 {
			target = flow.NamedOf(target.TypeArgs().At(0))
		}
		return target != nil && target.Origin() == t
	})
}

// HasField reports whether field is one of the fields of t.
func HasField(t *types.Named, field *types.Var) bool {
	s, ok := t.Origin().Underlying().(*types.Struct)
	for i := 0; ok && i < s.NumFields(); i++ {
		if s.Field(i) == field {
			return true
		}
	}
	return false
}

func fieldsOf(t *types.Named) []*types.Var {
	if s, ok := t.Origin().Underlying().(*types.Struct); ok {
		return slices.Collect(s.Fields())
	}
	return nil
}

// compare orders positions by file name, which unlike token.Pos does not depend
// on the order in which files were parsed.
func (p *Package) compare(a, b token.Pos) int {
	x, y := p.Program.Fset.PositionFor(a, false), p.Program.Fset.PositionFor(b, false)
	return cmp.Or(cmp.Compare(x.Filename, y.Filename), cmp.Compare(x.Offset, y.Offset))
}

func setOf[T comparable](list []T) map[T]bool {
	set := make(map[T]bool, len(list))
	for _, item := range list {
		set[item] = true
	}
	return set
}
