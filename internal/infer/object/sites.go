package object

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/abamodel"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// A casSite is a CAS where the package writes it, outside any wrapper that only passes its operands on.
type casSite struct {
	call   ssa.CallInstruction
	start  token.Pos
	access *Access // in terms of the declared function around it, or nil if no parameter or package-level variable leads to the word
}

func (s casSite) function() *ssa.Function { return flow.Outermost(s.call.Parent()) }

// isOnAnyImplementer reports whether a plain function finds the word behind an interface that it is given.
// The word then belongs to that value, and not to whoever happens to pass one.
func (s casSite) isOnAnyImplementer() bool {
	fn := s.function()
	return s.access != nil && s.access.param >= 0 && fn.Signature.Recv() == nil && s.access.Word.Var != nil && types.IsInterface(fn.Params[s.access.param].Type())
}

func (p *Package) casSites() []casSite {
	var sites []casSite
	index := flow.IndexOf(p.Program)
	for _, fn := range p.Program.Functions() {
		if p.inTest(fn.Pos()) || !p.swapsItself(fn) || fn.Parent() == nil && len(fn.Blocks) == 1 && p.wraps(fn) && len(p.Uses(fn)) > 0 {
			continue
		}
		for _, op := range index.Expand(fn).Ops {
			written := op.Written()
			if call := written.Instr.(ssa.CallInstruction); op.Kind == atomics.CAS && written.Frame.Parent == nil && p.isCAS(call) {
				site := casSite{call: call, start: written.Start()}
				if found := p.accessesAt(flow.Outermost(fn), call, rebase); len(found) > 0 {
					site.access = &found[0]
				}
				sites = append(sites, site)
			}
		}
	}
	return sites
}

func (p *Package) swapsItself(fn *ssa.Function) bool {
	return slices.ContainsFunc(fn.Blocks, func(block *ssa.BasicBlock) bool {
		return slices.ContainsFunc(block.Instrs, func(instr ssa.Instruction) bool {
			call, ok := instr.(ssa.CallInstruction)
			return ok && p.isCAS(call)
		})
	})
}

func (p *Package) isCAS(call ssa.CallInstruction) bool { return p.SoleStep(call) == atomics.CAS }

// withEverySite gives each CAS site to the objects whose word it updates, and adds objects for the sites that have none.
func (p *Package) withEverySite(objects []*Object) []*Object {
	give := func(site casSite, takes func(*Object) bool) (taken bool) {
		for _, o := range objects {
			if takes(o) {
				o.sites, taken = append(o.sites, site), true
			}
		}
		return taken
	}
	for _, site := range p.casSites() {
		fn := site.function()
		runs := func(o *Object) bool { return slices.Contains(o.Reach, fn) }
		builds := func(o *Object) bool { return o.Type != nil && slices.Contains(p.Reach(p.makers[o.Type]...), fn) }
		switch {
		case site.isOnAnyImplementer():
			if !give(site, func(o *Object) bool { return o.Shared != nil && runs(o) && o.hasWordOf(site) }) {
				objects = append(objects, p.objectAround(site))
			}
		case give(site, func(o *Object) bool { return runs(o) && o.hasWordOf(site) }):
		case give(site, func(o *Object) bool { return runs(o) && o.HasCAS && (site.access == nil || !p.leaves(fn)) }):
		case give(site, func(o *Object) bool { return site.access != nil && o.hasWordOf(site) && builds(o) }):
		case site.access == nil && slices.ContainsFunc(objects, func(o *Object) bool { return slices.Contains(o.Ops, flow.Callee(site.call)) }):
			// It only calls an operation, on an object that it makes or finds.
		default:
			objects = append(objects, p.objectAround(site))
		}
	}
	return objects
}

// hasWordOf reports whether a site may update one of o's words, by whatever way its own function comes to it.
func (o *Object) hasWordOf(site casSite) bool {
	if site.access == nil {
		return o.Local && o.Ops[0] == site.function() || o.Factory == site.function()
	}
	return slices.ContainsFunc(o.words, func(w Word) bool {
		return w.MayBe(site.access.Word) || endsIn(w, site.access.Word)
	})
}

// endsIn reports whether the way to a word can end in the fields that lead to another.
func endsIn(outer, inner Word) bool {
	if !strings.HasSuffix(outer.Path, inner.Path) || inner.Var == nil || outer.Var == nil {
		return strings.HasSuffix(outer.Path, inner.Path)
	}
	t := outer.Var.Type()
	for flow.NamedOf(t) == nil {
		container, ok := t.Underlying().(interface{ Elem() types.Type })
		if !ok {
			return outer.Path != inner.Path
		}
		t = container.Elem()
	}
	return holds(flow.NamedOf(t), inner.Var)
}

// objectAround makes an object for a CAS whose word is no part of its function's receiver, if it has one.
func (p *Package) objectAround(site casSite) *Object {
	fn := site.function()
	o := p.functionObject(fn)
	o.sites = []casSite{site}
	switch a := site.access; {
	case !p.isCallable(fn):
		o.Ops, o.Pos = nil, site.call.Pos()
	case a == nil && o.Type != nil && len(p.accessesAt(fn, site.call, toLocal)) == 0:
		methods := slices.DeleteFunc(slices.Clone(p.Funcs), func(other *ssa.Function) bool { return flow.ReceiverType(other) != o.Type })
		o.Name, o.Pos = o.Type.Obj().Name(), o.Type.Obj().Pos()
		o.chooseAround(fn, Word{}, methods)
	case a != nil:
		o.placeWord(fn, *a)
		members := slices.DeleteFunc(slices.Clone(p.Funcs), func(other *ssa.Function) bool {
			uses := slices.ContainsFunc(o.reached(other), func(b Access) bool { return b.Word == a.Word && (o.Shared == nil || o.Type == nil || b.param > 0) })
			return other != fn && (a.Word.Var == nil || flow.ReceiverType(other) != o.Type || !p.isCallable(other) || !uses)
		})
		o.chooseAround(fn, a.Word, members)
	}
	o.settle()
	o.HasCAS = true
	return o
}

// chooseAround chooses operations among members, and sees to it that they lead to fn.
func (o *Object) chooseAround(fn *ssa.Function, word Word, members []*ssa.Function) {
	p := o.Package
	entries := p.entries(members, p.interior(members))
	if o.Shared != nil && slices.Contains(entries, fn) {
		// Its other callers are clients like any.
		entries = slices.DeleteFunc(entries, func(other *ssa.Function) bool { return other != fn && slices.Contains(p.Reach(other), fn) })
	}
	o.choose([]Word{word}, members, entries)
	if !slices.Contains(p.Reach(o.Ops...), fn) {
		o.Ops = append(o.Ops, fn)
	}
}

// placeWord says where the word of one of fn's accesses is kept, and names o after that place if it has a name.
func (o *Object) placeWord(fn *ssa.Function, a Access) {
	p := o.Package
	switch {
	case a.global != nil:
		o.Name, o.Vars = a.global.Name(), []*types.Var{a.global}
		return
	case a.param > 0 || o.Type == nil:
		param := fn.Params[a.param].Type()
		o.Shared = &Sharing{Param: param, Holder: cmp.Or(p.implementerWith(param, a.Word.Var), param)}
	}
	if host := p.hostOf(a.Word.Var); host != nil {
		if o.Name = host.Obj().Name(); o.Type != nil && o.Type != host {
			o.Name += "." + nameOf(a.Word)
		}
	}
}

// namedTypes returns the types that the package declares outside its tests, by name.
func (p *Package) namedTypes() []*types.Named {
	var named []*types.Named
	scope := p.Program.Types.Scope()
	for _, name := range scope.Names() {
		if typeName, ok := scope.Lookup(name).(*types.TypeName); ok && !typeName.IsAlias() && !p.inTest(typeName.Pos()) {
			if t, ok := typeName.Type().(*types.Named); ok {
				named = append(named, t)
			}
		}
	}
	return named
}

// hostOf returns the struct of this package that has a field, or nil.
func (p *Package) hostOf(field *types.Var) *types.Named {
	for _, t := range p.namedTypes() {
		if HasField(t, field) {
			return t
		}
	}
	return nil
}

// implementerWith returns a pointer type of this package that implements an interface and holds a field, or nil.
func (p *Package) implementerWith(param types.Type, field *types.Var) types.Type {
	iface, ok := param.Underlying().(*types.Interface)
	if !ok {
		return nil
	}
	var first types.Type
	for _, t := range p.namedTypes() {
		if pointer := types.NewPointer(t); t.TypeParams().Len() == 0 && types.Implements(pointer, iface) {
			if field == nil || holds(t, field) {
				return pointer
			}
			first = cmp.Or(first, types.Type(pointer))
		}
	}
	return first
}

// holds reports whether a field lies within t's own memory.
func holds(t *types.Named, field *types.Var) bool {
	return slices.ContainsFunc(fieldsOf(t), func(own *types.Var) bool {
		inner, ok := types.Unalias(own.Type()).(*types.Named)
		return own == field || ok && holds(inner, field)
	})
}

// SetsOnce reports whether a field is assigned only by the winner of a CAS that is never undone, in a
// function that returns the field's struct to winner and loser alike. Each of them may then read it.
func (o *Object) SetsOnce(field *types.Var) bool {
	assigners := o.Package.assigned[field]
	return len(assigners) > 0 && slices.ContainsFunc(o.sites, func(site casSite) bool {
		fn := site.function()
		if site.access == nil || !site.access.Constant || fn.Signature.Results().Len() == 0 {
			return false
		}
		returned := flow.NamedOf(fn.Signature.Results().At(0).Type())
		undoes := func(op *ssa.Function) bool {
			return slices.ContainsFunc(o.reached(op), func(a Access) bool {
				return a.Word == site.access.Word && a.Kind != atomics.Load && a.Kind != atomics.CAS
			})
		}
		return len(o.sites) == 1 && returned != nil && HasField(returned, field) && !slices.ContainsFunc(o.Ops, undoes) &&
			!slices.ContainsFunc(assigners, func(other *ssa.Function) bool { return other != fn })
	})
}

// Sites returns the CAS sites that belong to the object, classified, in source order.
// The sites of other objects that its operations happen to pass are left out.
func (o *Object) Sites() []abamodel.Site {
	prog := o.Package.Program
	writers := slices.DeleteFunc(slices.Clone(o.Beside), func(fn *ssa.Function) bool { return len(o.Package.reached(fn)) == 0 })
	rows := abamodel.Sites(prog, slices.Concat(o.Ops, o.Background, writers))
	rows = slices.DeleteFunc(rows, func(row abamodel.Site) bool { return !o.lists(row.Pos) })
	for _, site := range o.sites {
		at := func(row abamodel.Site) bool { return row.Pos == site.start }
		if !slices.ContainsFunc(rows, at) {
			// It lies too deep to be seen from an operation, or in a function that is only handed on.
			more := abamodel.Sites(prog, slices.Concat(o.Ops, []*ssa.Function{site.call.Parent()}))
			rows = append(rows, slices.DeleteFunc(more, func(row abamodel.Site) bool { return !at(row) })...)
		}
	}
	slices.SortStableFunc(rows, func(a, b abamodel.Site) int { return o.Package.compare(a.Pos, b.Pos) })
	return rows
}

// lists reports whether the CAS that starts at pos is o's. One inside another package's algorithm is that package's.
func (o *Object) lists(pos token.Pos) bool {
	return slices.ContainsFunc(o.sites, func(site casSite) bool { return site.start == pos })
}
