package object

import (
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// A choice finds the functions that can affect or observe an object's contended words, or the data that goes with them.
type choice struct {
	*Object
	members map[*ssa.Function]bool
	guarded map[*types.Var]bool // what a function that updates a word changes with no lock held
	settled map[*types.Var]bool // what it assigns, with a lock or without

	mixers   []*ssa.Function
	releases bool       // some member does nothing but unlock
	verdicts memo[bool] // of isOperation
	touching memo[bool]
	stepping memo[[]site]
}

// choose sets Ops, Beside and Background for some words. The entries are the members that code outside can call.
func (o *Object) choose(words []Word, members, entries []*ssa.Function) *choice {
	o.words = words
	c := &choice{Object: o, members: setOf(members), guarded: map[*types.Var]bool{}, settled: map[*types.Var]bool{}}
	c.releases, c.mixers = slices.ContainsFunc(members, onlyUnlocks), c.findMixers(members)
	for _, fn := range members {
		if c.wins(fn) {
			maps.Copy(c.guarded, c.Package.unlockedChanges(fn))
			maps.Copy(c.settled, c.Package.localEffects(fn).Writes)
		}
	}
	o.Background = slices.DeleteFunc(o.Package.handedOn(o.Package.makers[o.Type]...), func(fn *ssa.Function) bool { return !c.members[fn] || !c.touches(fn) })
	kept := c.users(slices.Concat(entries, c.handlers()))
	// What a mere observer reads besides the words is no concern of theirs.
	actors := slices.DeleteFunc(append(slices.Collect(maps.Keys(kept)), o.Background...), func(fn *ssa.Function) bool {
		return !o.Package.Effects(fn).Has(changing | Locks | Spawns)
	})
	seen, near := c.footprintOf(actors, c.Package.leaves), c.footprintOf(actors, c.Package.isBusy)
	held := slices.ContainsFunc(actors, c.keepsLock)
	for _, fn := range entries {
		kept[fn] = kept[fn] || c.mixes(fn) || c.matters(fn, seen, near) || held && onlyUnlocks(fn)
	}
	o.Ops = slices.DeleteFunc(slices.Clone(members), func(fn *ssa.Function) bool { return !kept[fn] })
	o.Beside = slices.DeleteFunc(slices.Clone(entries), func(fn *ssa.Function) bool { return kept[fn] })
	return c
}

// handlers returns the members that the Background starts in a loop, as a server does for each connection.
// They stand for calls from outside, which no cut would bring about at will.
func (c *choice) handlers() (handlers []*ssa.Function) {
	var order flow.Order
	for _, fn := range c.Background {
		for _, s := range c.steps(fn) {
			_, starts := s.call.(*ssa.Go)
			if callee := flow.Callee(s.call); starts && c.members[callee] && order.InLoop(s.call.Block()) && c.Package.worksOutside(order.LoopAround(s.call.Block())) {
				handlers = append(handlers, callee)
			}
		}
	}
	return handlers
}

// contendedWords returns the words that members update by CAS, wait for, or check and then act on.
func (o *Object) contendedWords(members []*ssa.Function) []Word {
	var words []Word
	for _, fn := range members {
		for _, a := range o.reached(fn) {
			if (o.Declared || o.isContended(a, fn)) && !slices.Contains(words, a.Word) {
				words = append(words, a.Word)
			}
		}
	}
	return words
}

// isContended reports whether an access of fn is a reason to check o. A function with other business is a
// mere client of the algorithms in o's parts, and, unless it makes a CAS, of the structs that o points to.
func (o *Object) isContended(a Access, fn *ssa.Function) bool {
	if a.nested && !a.rewrites {
		return a.contends() && !o.Package.isBusy(fn)
	}
	borrowed := a.nested || a.Kind != atomics.CAS && a.indirect && o.Type != nil && !HasField(o.Type, a.Word.Var)
	return a.contends() && !(borrowed && o.Package.leaves(fn))
}

// users returns the entries that touch the words. If one has business outside and adds
// nothing to what the members that it calls do to the words, those stand in for it.
func (c *choice) users(entries []*ssa.Function) map[*ssa.Function]bool {
	kept, seen := map[*ssa.Function]bool{}, setOf(entries)
	for work := slices.Clone(entries); len(work) > 0; work = work[1:] {
		fn := work[0]
		switch {
		case !c.touches(fn):
		case c.Declared || c.isOperation(fn):
			kept[fn] = true
		default:
			for _, s := range c.steps(fn) {
				if callee := flow.Callee(s.call); c.members[callee] && !seen[callee] && !s.accesses[0].spawned {
					seen[callee] = true
					work = append(work, callee)
				}
			}
		}
	}
	return kept
}

func (c *choice) touches(fn *ssa.Function) bool {
	return c.touching.get(fn, func(fn *ssa.Function) bool { return slices.ContainsFunc(c.Package.reached(fn), c.contended) })
}

// contended reports whether an access may be to one of the words. One that has no name may be any.
func (c *choice) contended(a Access) bool {
	return slices.ContainsFunc(c.words, func(word Word) bool { return word == Word{} || word.MayBe(a.Word) })
}

// isOperation reports whether fn, which touches the words, is to be called as it stands.
func (c *choice) isOperation(fn *ssa.Function) bool {
	return c.verdicts.getRecursive(fn, func(fn *ssa.Function) bool {
		if !c.Package.isBusy(fn) || c.takesPart(fn) || c.mixesWith(fn) {
			return true
		}
		if !c.Package.leaves(fn) {
			return !c.onlyGates(fn) || c.keepsLock(fn) || footprint{changed: c.settled}.affects(footprint{used: c.Package.localEffects(fn).mentions})
		}
		// It may leave all its business outside to operations that it calls.
		steps := c.steps(fn)
		for instr := range flow.Instructions(fn) {
			delegates := func(s site) bool {
				return s.call == instr && c.members[flow.Callee(s.call)] && c.isOperation(flow.Callee(s.call))
			}
			if c.Package.leavesAt(instr) && !slices.ContainsFunc(steps, delegates) {
				return false
			}
		}
		return true
	})
}

// keepsLock reports whether fn may return with a lock that another member releases.
func (c *choice) keepsLock(fn *ssa.Function) bool {
	return c.releases && fn.Recover == nil && c.Package.Effects(fn).Has(Locks)
}

// onlyUnlocks reports whether all that fn calls is the release of a lock that it did not take.
func onlyUnlocks(fn *ssa.Function) (found bool) {
	for instr := range flow.Instructions(fn) {
		if call, ok := instr.(ssa.CallInstruction); ok {
			callee := call.Common().StaticCallee()
			if found = true; callee == nil || !slices.Contains(unlocks, callee.String()) {
				return false
			}
		}
	}
	return found
}

var unlocks = []string{"(*sync.Mutex).Unlock", "(*sync.RWMutex).Unlock", "(*sync.RWMutex).RUnlock"}

// onlyGates reports whether fn leaves the words alone, but for tests of flags that decide whether it goes on.
func (c *choice) onlyGates(fn *ssa.Function) bool {
	return !slices.ContainsFunc(c.Package.reached(fn), func(a Access) bool {
		return c.contended(a) && (a.Kind != atomics.Load || a.Spins || !a.gates)
	})
}

// steps returns the calls by which fn touches the words.
func (c *choice) steps(fn *ssa.Function) []site {
	if !c.touches(fn) {
		return nil
	}
	return c.stepping.get(fn, func(fn *ssa.Function) (steps []site) {
		for _, s := range c.Package.sites(fn, rebase) {
			if s.accesses = slices.DeleteFunc(s.accesses, func(a Access) bool { return !c.contended(a) }); len(s.accesses) > 0 {
				steps = append(steps, s)
			}
		}
		return steps
	})
}

func (s site) updates() bool {
	return slices.ContainsFunc(s.accesses, func(a Access) bool { return a.Kind != atomics.Load && !a.nested })
}

// onlyStores reports whether a call writes a word without a look at it, and so relies on its caller's.
func (s site) onlyStores() bool {
	return slices.ContainsFunc(s.accesses, func(a Access) bool {
		return a.Kind == atomics.Store && !slices.ContainsFunc(s.accesses, func(b Access) bool { return b.Word == a.Word && b.Kind != atomics.Store })
	})
}

// feeds reports whether fn leaves work for a step that wakes a goroutine to do it.
func (c *choice) feeds(fn *ssa.Function, wake site) bool {
	waker := c.Package.Effects(flow.Callee(wake.call))
	if !waker.Has(Spawns|Dynamic) || !slices.ContainsFunc(wake.accesses, func(a Access) bool { return a.Kind == atomics.CAS }) {
		return false
	}
	for _, helper := range c.Package.localEffects(fn).callees {
		if !c.touches(helper) && !c.Package.leaves(helper) && c.footprintOf([]*ssa.Function{helper}, c.Package.leaves).affects(footprint{used: waker.mentions}) {
			return flow.IsDropped(wake.call) && c.givesBack(flow.Callee(wake.call))
		}
	}
	return false
}

// givesBack reports whether something that fn starts or hands on updates the words too.
func (c *choice) givesBack(fn *ssa.Function) bool {
	handedOn := c.Package.handed.get(fn, func(fn *ssa.Function) []*ssa.Function { return c.Package.handedOn(fn) })
	return slices.ContainsFunc(handedOn, func(later *ssa.Function) bool {
		return slices.ContainsFunc(c.steps(flow.Outermost(later)), site.updates)
	})
}

// wins reports whether fn updates a word itself, or learns how a member's update went.
func (c *choice) wins(fn *ssa.Function) bool {
	return slices.ContainsFunc(c.steps(fn), func(s site) bool {
		callee := flow.Callee(s.call)
		return s.updates() && (!c.members[callee] || !flow.IsDropped(s.call) && !c.Package.leaves(callee))
	})
}

// takesPart reports whether the protocol on the words lies partly in fn's own code.
func (c *choice) takesPart(fn *ssa.Function) bool {
	steps, order := c.steps(fn), new(flow.Order)
	for _, s := range steps {
		follows := func(first site) bool {
			return !c.Package.leaves(flow.Callee(first.call)) && (first.call != s.call || order.EndsLoop(s.call)) && order.Precedes(first.call, s.call)
		}
		callee := flow.Callee(s.call)
		switch {
		case !s.updates():
		case !c.members[callee], s.accesses[0].spawned, c.feeds(fn, s):
			return true
		case (!c.Package.leaves(callee) || s.onlyStores()) && slices.ContainsFunc(steps, follows):
			return true
		}
	}
	return c.usesGuarded(fn) || answers(fn, steps) || c.Package.isAnnotated(fn)
}

// usesGuarded reports whether fn's own code, with no lock held, uses data that only the words protect.
func (c *choice) usesGuarded(fn *ssa.Function) bool {
	for instr := range flow.Instructions(fn) {
		if field, ok := instr.(*ssa.FieldAddr); ok && c.guarded[flow.FieldOf(field)] && len(flow.HeldAt(instr)) == 0 && !onlyAwaited(field) {
			return true
		}
	}
	return false
}

// onlyAwaited reports whether the channel at addr is only received from, which is safe whatever becomes of it.
func onlyAwaited(addr *ssa.FieldAddr) bool {
	return !slices.ContainsFunc(*addr.Referrers(), func(ref ssa.Instruction) bool {
		load, ok := ref.(*ssa.UnOp)
		return !ok || slices.ContainsFunc(*load.Referrers(), func(use ssa.Instruction) bool { return !slices.Contains(flow.Awaited(use), ssa.Value(load)) })
	})
}

// answers reports whether fn returns what it learns from an atomic step of its own.
func answers(fn *ssa.Function, steps []site) bool {
	if results := fn.Signature.Results(); results.Len() == 0 || flow.IsError(results.At(0).Type()) {
		return false
	}
	return slices.ContainsFunc(flow.Returned(fn), func(v ssa.Value) bool {
		return flow.DependsOn(v, func(source ssa.Value) bool {
			return slices.ContainsFunc(steps, func(s site) bool { return s.call.Value() == source && SubjectOf(flow.Callee(s.call)) != SubjectOf(fn) })
		})
	})
}

// unlockedChanges returns the fields that fn's own code assigns, and the channels that it closes, with no lock held.
func (p *Package) unlockedChanges(fn *ssa.Function) map[*types.Var]bool {
	changed := map[*types.Var]bool{}
	for instr := range flow.Instructions(fn) {
		field := flow.Assigned(instr)
		if call, ok := instr.(ssa.CallInstruction); ok && flow.IsClose(call) {
			field = WordAt(flow.Container(call.Common().Args[0])).Var
		}
		if field != nil && len(flow.HeldAt(instr)) == 0 {
			changed[field] = true
		}
	}
	return changed
}

// A footprint holds the fields and variables that some functions use, and those of them that they change.
type footprint struct{ used, changed map[*types.Var]bool }

// footprintOf follows the functions that have other business only as far as they keep to the words.
func (c *choice) footprintOf(funcs []*ssa.Function, hasBusiness func(*ssa.Function) bool) footprint {
	f := footprint{map[*types.Var]bool{}, map[*types.Var]bool{}}
	var busy []*ssa.Function
	for _, fn := range funcs {
		if hasBusiness(fn) {
			busy = append(busy, fn)
			continue
		}
		e := c.Package.Effects(fn)
		maps.Copy(f.used, e.mentions)
		maps.Copy(f.used, e.Reads)
		maps.Copy(f.changed, e.Writes)
		maps.Copy(f.changed, e.changes)
		f.addAtomics(c.Package.reached(fn))
	}
	c.addProtocol(f, busy)
	maps.Copy(f.used, f.changed)
	delete(f.changed, nil)
	return f
}

// addProtocol adds what functions with other business do close to the words: the rest of their code is about that business.
func (c *choice) addProtocol(f footprint, funcs []*ssa.Function) {
	for _, part := range c.Package.Reach(funcs...) {
		if !c.touches(flow.Outermost(part)) {
			continue
		}
		e := c.Package.localEffects(part)
		maps.Copy(f.changed, e.changes)
		if c.wins(flow.Outermost(part)) {
			maps.Copy(f.changed, e.Writes)
			for _, s := range c.Package.sites(flow.Outermost(part), rebase) {
				if c.Package.SoleStep(s.call) != 0 {
					f.addAtomics(s.accesses)
				}
			}
		}
	}
}

func (f footprint) addAtomics(accesses []Access) {
	for _, a := range accesses {
		if f.used[a.Word.Var] = true; a.Kind != atomics.Load {
			f.changed[a.Word.Var] = true
		}
	}
}

func (f footprint) affects(g footprint) bool {
	for v := range f.changed {
		if g.used[v] {
			return true
		}
	}
	return false
}

// matters reports whether an entry that is no user of the words changes what their users read, or reads what they change.
// Data under a mutex is the mutex's concern, so seen has it, to be observed, and near does not.
func (c *choice) matters(fn *ssa.Function, seen, near footprint) bool {
	p := c.Package
	if p.isAnnotated(fn) || c.Directive(directive.Spec) != nil || c.Type != nil && fieldsOf(c.Type) == nil {
		return true
	}
	if c.Declared {
		own := c.footprintOf([]*ssa.Function{fn}, p.leaves)
		return p.leaves(fn) || len(own.changed) > 0 || c.footprintOf(slices.Collect(maps.Keys(c.members)), p.leaves).affects(own) || p.Effects(fn).Has(Dynamic)
	}
	if !p.leaves(fn) && !c.touches(fn) {
		own := p.footprints.get(fn, func(fn *ssa.Function) footprint { return c.footprintOf([]*ssa.Function{fn}, p.leaves) })
		return own.affects(near) || near.affects(own) || len(own.changed) == 0 && seen.affects(own)
	}
	// Calls that wait on a channel need the one that closes it.
	for field, closers := range p.closers {
		if near.used[field] && field != nil && slices.Contains(closers, fn) {
			return true
		}
	}
	return false
}

// handedOn returns the functions that calls of roots leave to a goroutine, a timer or a collaborator.
func (p *Package) handedOn(roots ...*ssa.Function) []*ssa.Function {
	var started []*ssa.Function
	seen := map[*ssa.Function]bool{}
	for _, fn := range p.Reach(roots...) {
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				if call, ok := instr.(*ssa.Call); ok && fn.Parent() == nil && flow.Callee(call) != nil {
					continue
				}
				for named := range p.Named(instr) {
					if !seen[named] {
						seen[named], started = true, append(started, named)
					}
				}
			}
		}
	}
	return started
}
