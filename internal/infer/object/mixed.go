package object

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// A plainUse is a read or a write of a word without sync/atomic.
type plainUse struct {
	fn     *ssa.Function
	writes bool
}

// indexPlainUses notes the plain accesses of fn to memory that it has not made.
func (p *Package) indexPlainUses(fn *ssa.Function) {
	if fn.Signature.Recv() == nil && (len(p.made(fn, 0)) > 0 || !p.isCallable(fn)) {
		return
	}
	for instr := range flow.Instructions(fn) {
		var addr ssa.Value
		store, writes := instr.(*ssa.Store)
		if load, ok := instr.(*ssa.UnOp); ok && load.Op == token.MUL && fitsWord(load) {
			addr = load.X
		} else if writes && fitsWord(store.Val) {
			addr = store.Addr
		} else {
			continue
		}
		word, base := flow.SelectorAt(addr)
		if use := (plainUse{fn, writes}); word.Var != nil && !flow.IsLocal(base) && !slices.Contains(p.plain[word], use) {
			p.plain[word] = append(p.plain[word], use)
		}
	}
}

// fitsWord reports whether the functions of sync/atomic could read or write v. A pointer to a lone
// word does not count, since that word has the name of the place where the pointer is kept.
func fitsWord(v ssa.Value) bool {
	if pointer, ok := v.Type().Underlying().(*types.Pointer); ok {
		_, toStruct := pointer.Elem().Underlying().(*types.Struct)
		return toStruct && !atomics.IsTyped(pointer.Elem())
	}
	_, basic := v.Type().Underlying().(*types.Basic)
	return basic
}

// mixers returns the functions that make a plain access which conflicts with an atomic one. One that does
// not synchronise at all is taken to run alone, and so is left out.
func (p *Package) mixers(word Word, kind atomics.Kind) (funcs []*ssa.Function) {
	for _, use := range p.plain[word] {
		if (use.writes || kind != atomics.Load) && p.Effects(use.fn).Has(Synchronises) {
			funcs = append(funcs, use.fn)
		}
	}
	return funcs
}

// mixes reports whether fn, or a member that it calls, makes such an access to one of the words.
func (c *choice) mixes(fn *ssa.Function) bool {
	return slices.ContainsFunc(c.mixers, func(mixer *ssa.Function) bool {
		return mixer == fn || !c.Package.leaves(fn) && slices.Contains(c.Package.localEffects(fn).callees, mixer)
	})
}

// findMixers returns the functions that plainly access one of the words.
func (c *choice) findMixers(members []*ssa.Function) (mixers []*ssa.Function) {
	for _, fn := range members {
		for _, a := range c.reached(fn) {
			if a.mixed && c.contended(a) {
				mixers = append(mixers, c.Package.mixers(a.Word, a.Kind)...)
			}
		}
	}
	return mixers
}

// mixesWith reports whether fn's own code makes either half of such a pair of accesses.
func (c *choice) mixesWith(fn *ssa.Function) bool {
	return slices.Contains(c.mixers, fn) || slices.ContainsFunc(c.steps(fn), func(s site) bool {
		return s.accesses[0].mixed && c.Package.SoleStep(s.call) != 0 && !c.members[flow.Callee(s.call)] && !c.Package.leaves(fn)
	})
}
