package extract

import (
	"go/token"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// An initPlan splits a package's initialization into independent groups, so
// that a variable costs only the initializers and init functions that concern it.
//
// A group holds instructions of the synthesized init function, and the
// variables that they write. It runs once, in the original order.
type initPlan struct {
	init    *ssa.Function
	leader  map[ssa.Node]ssa.Node // a union-find forest
	written map[*ssa.Global]bool
	funcs   map[ssa.Node]*model.Func // by leader
}

func (p *initPlan) find(n ssa.Node) ssa.Node {
	up, ok := p.leader[n]
	if !ok {
		return n
	}
	p.leader[n] = p.find(up)
	return p.leader[n]
}

func (p *initPlan) join(x, y ssa.Node) {
	if x, y = p.find(x), p.find(y); x != y {
		p.leader[x] = y
	}
}

// initializer returns the function that runs v's group, or nil if nothing writes v.
func (e *Extractor) initializer(v *ssa.Global) *model.Func {
	if e.inits[v.Pkg] == nil {
		e.inits[v.Pkg] = planInit(v.Pkg.Func("init"))
	}
	p := e.inits[v.Pkg]
	if !p.written[v] {
		return nil
	}
	group := p.find(v)
	if p.funcs[group] == nil {
		f := &model.Func{Name: "init of " + v.Name(), Origin: e.origin(p.init)}
		if e.cutting {
			f.Fallback = e.sampleGroup(p, group)
		}
		p.funcs[group] = e.declare(f, func() *model.Body { return e.lowerGroup(p, group) })
	}
	return p.funcs[group]
}

// sampleGroup returns a function that cuts what is left of a group: its variables that are still zero get samples.
func (e *Extractor) sampleGroup(p *initPlan, group ssa.Node) *model.Func {
	return e.synthesize(&model.Func{Name: "init", Origin: model.Library}, 0, func(b *builder) {
		for _, name := range slices.Sorted(maps.Keys(p.init.Pkg.Members)) {
			v, ok := p.init.Pkg.Members[name].(*ssa.Global)
			if !ok || !p.written[v] || p.find(v) != group || sizeOf(elem(v.Type())) == 0 {
				continue
			}
			b.list(&model.Cut{Name: "the rest of the initializer of " + name, Why: "it does not finish here", Echo: -1, Counts: -1, Saves: -1})
			t, at, first := elem(v.Type()), b.use(v), b.temp(1)
			switch {
			case sizeOf(t) >= wordSize:
				b.load(first, tUintptr, at, 0)
			case kindOf(t).Scalar():
				b.load(first, t, at, 0)
			default:
				continue
			}
			b.ifElse(b.nonNil(first), nil, func() { sampler{builder: b, source: name}.fill(at, 0, t, 0) })
		}
		b.emit(instr{Op: model.Return})
	})
}

func (e *Extractor) lowerGroup(p *initPlan, group ssa.Node) *model.Body {
	b := e.newBuilder(0)
	b.fn = p.init
	b.pruned = &pruning{live: map[ssa.Instruction]bool{}, bypass: map[*ssa.BasicBlock]edge{}}
	for in := range instructions(p.init) {
		_, returns := in.(*ssa.Return)
		if returns || p.find(in.(ssa.Node)) == group {
			b.pruned.live[in] = true
		} else if _, ok := in.(*ssa.If); ok {
			// Another group's && or ||, whose arms meet again, or the guard of the package.
			b.pruned.bypass[in.Block()] = edge{in.Block(), in.Block().Succs[1]}
		}
	}
	if len(b.pruned.live) > maxInstrs {
		return b.refuse("the initialization of a huge variable")
	}
	if p.variablesIn(group) > 1 {
		b.attempt(b.returnIfRepeated)
	}
	b.lowerBlocks()
	return b.finish()
}

func (p *initPlan) variablesIn(group ssa.Node) (n int) {
	for v := range p.written {
		if p.find(v) == group {
			n++
		}
	}
	return n
}

// returnIfRepeated emits a guard that lets the rest of the function run once.
func (b *builder) returnIfRepeated() {
	flag, started, t := b.temp(1), b.temp(1), types.Typ[types.Bool]
	b.emit(instr{Op: model.Address, Dst: flag, Global: b.newGlobal("init$started", t, nil)})
	b.load(started, t, flag, 0)
	b.ifElse(started, func() { b.emit(instr{Op: model.Return}) }, nil)
	b.store(flag, 0, t, b.number(1))
}

func planInit(init *ssa.Function) *initPlan {
	p := &initPlan{init: init, leader: map[ssa.Node]ssa.Node{}, written: map[*ssa.Global]bool{}, funcs: map[ssa.Node]*model.Func{}}
	var steps []ssa.Instruction
	touched := map[ssa.Instruction]map[*ssa.Global]bool{}
	changed := map[*ssa.Global]bool{} // by anything but the variable's own initializer
	for in := range instructions(init) {
		p.joinOperands(in)
		steps, touched[in] = append(steps, in), map[*ssa.Global]bool{}
		noteGlobals(in, init.Pkg, touched[in], map[*ssa.Function]bool{})
		for v, writes := range touched[in] {
			if writes {
				_, called := in.(*ssa.Call)
				p.written[v], changed[v] = true, changed[v] || called
				p.join(in.(ssa.Node), v)
			}
		}
	}
	// An initializer that reads a changing variable must do so at the right moment.
	writers := map[ssa.Node]bool{}
	for v := range p.written {
		writers[p.find(v)] = true
	}
	steps = slices.DeleteFunc(steps, func(in ssa.Instruction) bool { return !writers[p.find(in.(ssa.Node))] })
	for _, in := range steps {
		for v := range touched[in] {
			if changed[v] {
				p.join(in.(ssa.Node), v)
			}
		}
	}
	return p
}

// joinOperands groups in with what it needs: its operands, and for a phi the branches that decide it.
func (p *initPlan) joinOperands(in ssa.Instruction) {
	for _, operand := range in.Operands(nil) {
		if def, ok := (*operand).(ssa.Instruction); ok {
			p.join(in.(ssa.Node), def.(ssa.Node))
		}
	}
	if phi, ok := in.(*ssa.Phi); ok {
		top := phi.Block().Idom()
		for _, block := range p.init.Blocks {
			if top.Dominates(block) && reaches(block, phi.Block()) {
				p.join(phi, terminator(block).(ssa.Node))
			}
		}
	}
}

// noteGlobals records the variables of pkg that in, or what it calls in pkg,
// touches, and whether it may change them or what they refer to.
func noteGlobals(in ssa.Instruction, pkg *ssa.Package, touched map[*ssa.Global]bool, seen map[*ssa.Function]bool) {
	if _, ok := in.(*ssa.Go); ok {
		return // the model is a run in which that goroutine has yet to do anything
	}
	_, calls := in.(ssa.CallInstruction)
	for _, operand := range in.Operands(nil) {
		switch v := (*operand).(type) {
		case *ssa.Global:
			if v.Pkg == pkg && v.Object() != nil {
				touched[v] = touched[v] || mayChange(in, v, in.Parent() == pkg.Func("init"))
			}
		case *ssa.Function:
			// A literal within an init function is taken to run; one in an initializer is only stored.
			runs := calls || v.Parent() != nil && v.Parent() != pkg.Func("init")
			if !runs || seen[v] || packageOf(v) != pkg.Pkg {
				continue
			}
			seen[v] = true
			for inner := range instructions(v) {
				noteGlobals(inner, pkg, touched, seen)
			}
		}
	}
}

// mayChange reports whether in may write through ref, which is derived from a variable.
// An initializer is trusted not to change a variable by passing it to another package.
func mayChange(in ssa.Instruction, ref ssa.Value, initializer bool) bool {
	switch in := in.(type) {
	case *ssa.Store:
		return in.Addr == ref
	case *ssa.MapUpdate:
		return in.Map == ref
	case *ssa.Send:
		return in.Chan == ref
	case ssa.CallInstruction:
		name, callee := builtinName(in.Common()), in.Common().StaticCallee()
		trusted := initializer && (callee == nil || packageOf(callee) != in.Parent().Pkg.Pkg)
		return !trusted && name != "len" && name != "cap" && in.Common().Value != ref
	case *ssa.UnOp:
		if kind := kindOf(in.Type()); in.Op != token.MUL || kind != model.Pointer && kind != model.Map && kind != model.Slice && kind != model.Chan {
			return false
		}
	case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Slice, *ssa.Convert, *ssa.ChangeType, *ssa.MakeInterface:
	default:
		return false
	}
	derived := in.(ssa.Value)
	return slices.ContainsFunc(*derived.Referrers(), func(user ssa.Instruction) bool { return mayChange(user, derived, initializer) })
}
