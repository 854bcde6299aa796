package object

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// localObjects returns the functions that start workers, or return a literal, over atomic variables of their own.
func (p *Package) localObjects() []*Object {
	var objects []*Object
	for _, fn := range p.Funcs {
		if !p.isCallable(fn) {
			continue
		}
		if o := p.closureObject(fn); o != nil {
			objects = append(objects, o)
			continue
		}
		if !p.startsWorkers(fn) {
			continue
		}
		sites := p.localSites(fn)
		if words := p.wordsThatSteerWorkers(fn, sites); len(words) > 0 {
			o := p.functionObject(fn)
			o.Local, o.words, o.locals = true, words, p.summarise(fn, sites)
			o.settle()
			objects = append(objects, o)
		}
	}
	return objects
}

// localSites returns the calls by which fn and its literals touch the words that they make.
func (p *Package) localSites(fn *ssa.Function) []site {
	sites := p.sites(fn, toLocal)
	for i := range sites {
		sites[i].accesses = slices.DeleteFunc(sites[i].accesses, func(a Access) bool { return a.global != nil || a.nested })
	}
	return slices.DeleteFunc(sites, func(s site) bool { return len(s.accesses) == 0 })
}

// functionObject returns an object whose one operation is fn.
func (p *Package) functionObject(fn *ssa.Function) *Object {
	return &Object{Name: fn.Name(), Pos: fn.Pos(), Type: flow.ReceiverType(fn), Ops: []*ssa.Function{fn}, Declared: p.declares(fn.Pos()), Package: p}
}

// startsWorkers reports whether fn has a go statement, or hands a closure to something that has one.
func (p *Package) startsWorkers(fn *ssa.Function) bool {
	for instr := range flow.Instructions(fn) {
		switch call := instr.(type) {
		case *ssa.Go:
			return true
		case *ssa.Call:
			if callee := flow.Callee(call); callee != nil && slices.ContainsFunc(call.Call.Args, isClosure) && p.spawns(callee) {
				return true
			}
		}
	}
	return false
}

func isClosure(v ssa.Value) bool {
	return flow.DependsOn(v, func(source ssa.Value) bool {
		_, ok := source.(*ssa.MakeClosure)
		return ok
	})
}

func (p *Package) spawns(fn *ssa.Function) bool {
	if !p.owns(fn) && isStandardFunc(fn) {
		return slices.Contains([]string{"(*sync.WaitGroup).Go", "time.AfterFunc", "context.AfterFunc"}, fn.String())
	}
	return (p.owns(fn) || p.Program.HasBody(fn)) && p.Effects(fn).Has(Spawns)
}

// wordsThatSteerWorkers returns the words that something writes and a worker looks at. A count
// that workers only add to cannot lead them astray.
func (p *Package) wordsThatSteerWorkers(fn *ssa.Function, sites []site) []Word {
	var words []Word
	for _, s := range sites {
		for _, a := range s.accesses {
			inWorker := s.call.Parent() != fn || a.spawned
			writes := func(other site) bool {
				return slices.ContainsFunc(other.accesses, func(b Access) bool {
					return b.Word == a.Word && b.Kind != atomics.Load && (other.call.Parent() != fn || b.spawned || !flow.IsDropped(other.call))
				})
			}
			looks := a.Kind == atomics.CAS || a.Kind != atomics.Store && (a.spawned && !a.Blind || !flow.IsDropped(s.call))
			if a.Kind == atomics.Load && !a.spawned {
				looks = flow.IsTested(s.call) || slices.ContainsFunc(sites, func(other site) bool { return other.call.Parent() == s.call.Parent() && writes(other) })
			}
			if inWorker && looks && slices.ContainsFunc(sites, writes) && !slices.Contains(words, a.Word) {
				words = append(words, a.Word)
			}
		}
	}
	return words
}

// toLocal restates an access to what addr points to, if that is memory that its function makes.
func toLocal(addr ssa.Value) func(Access) []Access {
	return func(a Access) []Access { return asLocal(a, addr) }
}

func asLocal(a Access, addr ssa.Value) []Access {
	word, base := flow.SelectorAt(addr)
	for seen := map[ssa.Value]bool{}; !seen[base]; {
		seen[base] = true
		switch v := base.(type) {
		case *ssa.FreeVar:
			base = flow.Binding(v)
		case *ssa.Slice:
			base = v.X
		case *ssa.UnOp:
			if v.Op == token.MUL {
				base = flow.SoleContent(v.X)
			}
		case *ssa.Alloc, *ssa.MakeSlice:
			if a.indirect {
				return nil
			}
			a.root = root{param: -1}
			a.Word = Word{Var: word.Var, Path: v.Parent().Name() + ":" + v.Name() + word.Path + a.Word.Path}
			return []Access{a}
		}
	}
	return nil
}
