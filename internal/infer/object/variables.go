package object

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// A group is some package-level variables and the plain functions that name them.
type group struct {
	vars  []*types.Var
	funcs []*ssa.Function
}

func (p *Package) variableObjects() []*Object {
	var objects []*Object
	for _, g := range p.groups() {
		slices.SortFunc(g.vars, func(a, b *types.Var) int { return p.compare(a.Pos(), b.Pos()) })
		members := p.withFacades(g.funcs)
		o := &Object{Name: g.vars[0].Name(), Pos: g.vars[0].Pos(), Vars: g.vars, Package: p}
		o.Declared = slices.ContainsFunc(g.vars, func(v *types.Var) bool { return p.declares(v.Pos()) })
		o.choose(o.contendedWords(members), members, p.entries(members, p.interior(members)))
		if o.settle() && (o.Declared || !o.onlyForwards()) {
			objects = append(objects, o)
		}
	}
	return objects
}

// onlyForwards reports whether the group is just an instance of a type that is an object itself.
func (o *Object) onlyForwards() bool {
	return len(o.Vars) == 1 && !slices.ContainsFunc(o.Ops, func(op *ssa.Function) bool {
		return slices.ContainsFunc(o.reached(op), func(a Access) bool { return a.contends() && !a.nested })
	})
}

// groups joins the variables that one function updates together with a contended one.
func (p *Package) groups() []*group {
	contended := p.contendedVariables()
	if len(contended) == 0 {
		return nil
	}
	var groups []*group
	for _, fn := range p.Funcs {
		if p.mayOperate(fn) && slices.ContainsFunc(p.variablesIn(fn), func(v *types.Var) bool { return contended[v] }) {
			groups = merge(groups, p.updatedBy(fn, contended))
		}
	}
	for _, fn := range p.Funcs {
		if !p.mayOperate(fn) {
			continue
		}
		named := p.variablesIn(fn)
		for _, g := range groups {
			if g.holdsAny(named) {
				g.funcs = append(g.funcs, fn)
			}
		}
	}
	return groups
}

func (g *group) holdsAny(vars []*types.Var) bool {
	return slices.ContainsFunc(vars, func(v *types.Var) bool { return slices.Contains(g.vars, v) })
}

func merge(groups []*group, vars []*types.Var) []*group {
	merged := &group{vars: vars}
	groups = slices.DeleteFunc(groups, func(g *group) bool {
		if !g.holdsAny(vars) {
			return false
		}
		for _, v := range g.vars {
			if !slices.Contains(merged.vars, v) {
				merged.vars = append(merged.vars, v)
			}
		}
		return true
	})
	return append(groups, merged)
}

func (p *Package) contendedVariables() map[*types.Var]bool {
	contended := map[*types.Var]bool{}
	for _, fn := range p.Funcs {
		if !p.mayOperate(fn) {
			continue
		}
		for _, a := range p.reached(fn) {
			if a.global != nil && a.global.Pkg() == p.Program.Types && (a.contends() || p.declares(a.global.Pos())) {
				contended[a.global] = true
			}
		}
	}
	return contended
}

// mayOperate reports whether fn could be an operation of a group of variables.
func (p *Package) mayOperate(fn *ssa.Function) bool {
	return fn.Signature.Recv() == nil && p.isCallable(fn)
}

// isCallable reports whether fn may be an operation: it is declared, and is neither a program's start nor a client.
func (p *Package) isCallable(fn *ssa.Function) bool {
	starts := fn.Object() == nil || fn.Signature.Recv() == nil && (fn.Object().Name() == "init" || fn.Name() == "main")
	return !starts && p.Directives.First(fn.Pos(), directive.Client) == nil
}

// variablesIn returns the variables of this package that fn names.
func (p *Package) variablesIn(fn *ssa.Function) []*types.Var {
	var vars []*types.Var
	var room [8]*ssa.Value
	for instr := range flow.Instructions(fn) {
		for _, operand := range instr.Operands(room[:0]) {
			global, ok := (*operand).(*ssa.Global)
			if !ok || global.Pkg != p.Program.SSA {
				continue
			}
			if v, ok := global.Object().(*types.Var); ok && !slices.Contains(vars, v) {
				vars = append(vars, v)
			}
		}
	}
	return vars
}

// updatedBy returns the variables that fn names and does more with than read plainly.
func (p *Package) updatedBy(fn *ssa.Function, contended map[*types.Var]bool) []*types.Var {
	effects := p.Effects(fn)
	return slices.DeleteFunc(p.variablesIn(fn), func(v *types.Var) bool {
		return !contended[v] && (!effects.Writes[v] || effects.Has(Heavy)) && !slices.ContainsFunc(p.accesses(fn), func(a Access) bool { return a.global == v })
	})
}

// withFacades adds the functions that call members, and have no business in the outside world.
func (p *Package) withFacades(members []*ssa.Function) []*ssa.Function {
	isMember := setOf(members)
	for _, member := range members {
		if isExported(member) {
			continue
		}
		for _, use := range p.Uses(member) {
			fn := flow.Outermost(use.Parent())
			if p.mayOperate(fn) && !p.leaves(fn) && !p.Effects(fn).Has(Dynamic|Heavy|Spawns) {
				isMember[fn] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(p.Funcs), func(fn *ssa.Function) bool { return !isMember[fn] })
}
