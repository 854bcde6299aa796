package object

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// maxAccesses bounds a summary, so that the top of a deep call graph stays cheap.
const maxAccesses = 256

// An Access is an atomic operation that a function makes, itself or through its
// callees, on a word that it reaches from a parameter or a package-level variable.
type Access struct {
	Kind     atomics.Kind
	Word     Word
	Repeats  bool // it lies in a loop
	Spins    bool // its result decides whether it is made again
	Constant bool // it writes a constant
	Blind    bool // its result is dropped
	Undone   bool // it is an addition that is tested, and then perhaps taken back by the same call
	Passing  bool // it is a CAS to a constant that the same call goes on to replace
	Restores bool // and the replacement is the constant that it expected
	Lowers   bool // it adds a negative constant
	InFlight bool // it raises a count that the same call goes on to lower

	root
	rewrites bool // it is the second of two steps on a word that only make sense as one: a check and an act
	mixed    bool // other code reads or writes the word plainly
	gates    bool // it is a load of a number or a boolean that its own function only compares
	polls    bool // the loop that it ends has work in the outside world
	spawned  bool // a go statement leads to it
	nested   bool // it is inside a method of another type, and not a mere wrapper
	foreign  bool // that type belongs to another package
}

// Indirect reports whether a pointer is followed on the way to the word.
func (a Access) Indirect() bool { return a.indirect }

// Borrowed reports whether the word belongs to another struct that the function only points to, and whose own method is called.
func (a Access) Borrowed() bool { return a.nested && a.indirect }

// Retries reports whether it is a CAS that is tried again if it fails.
func (a Access) Retries() bool { return a.Kind == atomics.CAS && a.Spins }

// contends reports whether the access is a reason to check its word.
func (a Access) contends() bool {
	return a.Kind == atomics.CAS || a.Spins && !a.polls && !a.spawned || a.rewrites || a.mixed
}

// reached returns the accesses of fn and of the goroutines that it starts.
func (p *Package) reached(fn *ssa.Function) []Access {
	return p.summaries.getRecursive(fn, func(fn *ssa.Function) []Access { return p.summarise(fn, p.sites(fn, rebase)) })
}

// accesses returns those that a call of fn makes before it returns.
func (p *Package) accesses(fn *ssa.Function) []Access {
	all := p.reached(fn)
	if spawned := func(a Access) bool { return a.spawned }; slices.ContainsFunc(all, spawned) {
		return slices.DeleteFunc(slices.Clone(all), spawned)
	}
	return all
}

// A site is a call and the accesses that it makes.
type site struct {
	call     ssa.CallInstruction
	accesses []Access
}

// A restating turns accesses to what a pointer points to into the accesses that the pointer's function makes.
type restating func(addr ssa.Value) func(Access) []Access

// sites returns the calls in fn and its literals that lead to an access.
func (p *Package) sites(fn *ssa.Function, restate restating) []site {
	var sites []site
	for instr := range flow.Instructions(fn) {
		call, ok := instr.(ssa.CallInstruction)
		if !ok {
			continue
		}
		found := p.accessesAt(fn, call, restate)
		if _, starts := instr.(*ssa.Go); starts {
			for i := range found {
				found[i].spawned = true
			}
		}
		if len(found) > 0 {
			sites = append(sites, site{call, found})
		}
	}
	return sites
}

func (p *Package) summarise(fn *ssa.Function, sites []site) []Access {
	if len(sites) == 0 {
		return nil
	}
	recursive := false
	for instr := range flow.Instructions(fn) {
		call, ok := instr.(*ssa.Call)
		recursive = recursive || ok && flow.Callee(call) == fn
	}
	var summary []Access
	seen := map[Access]bool{}
	order := new(flow.Order)
	for _, s := range sites {
		repeats := order.InLoop(s.call.Block())
		spins := repeats && order.EndsLoop(s.call)
		polls := spins && p.worksOutside(order.LoopAround(s.call.Block()))
		for _, a := range s.accesses {
			a.polls = a.polls || polls && !a.Spins
			a.Spins = a.Spins || spins || recursive && a.Kind == atomics.CAS
			a.Repeats = a.Repeats || repeats || a.Spins
			a.rewrites = a.rewrites || followsCheck(order, sites, s, a) || a.Kind == atomics.Add && p.mayRevive(s.call)
			a.InFlight = a.InFlight || isLoweredLater(order, sites, s, a)
			if next, ok := movesOn(order, sites, s, a); ok {
				a.Passing, a.Restores = true, next != "" && next == constantFromEnd(s.call, 2)
			}
			if len(s.accesses) == 1 && s.call.Value() != nil && s.call.Common().Signature().Results().Len() > 0 {
				a.Blind = len(*s.call.Value().Referrers()) == 0
				a.Undone = a.Undone || a.Kind == atomics.Add && !a.Blind && takenBack(sites, s, a.Word)
			}
			if !seen[a] && len(summary) < maxAccesses {
				seen[a] = true
				summary = append(summary, a)
			}
		}
	}
	return summary
}

// accessesAt returns what one call in fn does, in terms of fn's own parameters.
func (p *Package) accessesAt(fn *ssa.Function, call ssa.CallInstruction, restate restating) []Access {
	if op, ok := atomics.Direct(call); ok {
		_, constant := op.New.(*ssa.Const)
		mixed := p.owns(fn) && len(p.mixers(WordAt(op.Addr), op.Kind)) > 0
		return restate(op.Addr)(Access{Kind: op.Kind, Constant: constant, Lowers: op.Kind == atomics.Add && isNegative(op.New), mixed: mixed, gates: op.Kind == atomics.Load && isOnlyCompared(call.Value())})
	}
	callee := flow.Callee(call)
	if strings.HasPrefix(syncMapMethod(callee), "CompareAnd") && len(call.Common().Args) > 0 {
		return restate(call.Common().Args[0])(Access{Kind: atomics.CAS})
	}
	if callee == nil || callee.Parent() != nil || !p.Reads(callee) {
		return nil
	}
	inner, args := p.reached(callee), call.Common().Args
	if len(inner) == 0 || len(args) != len(callee.Params) {
		return nil
	}
	host := flow.ReceiverType(callee)
	nested := host != nil && host != SubjectOf(fn) && !p.wraps(callee)
	if nested && p.leaves(callee) {
		return nil
	}
	var found []Access
	byParam := make([]func(Access) []Access, len(args))
	for _, a := range inner {
		a.nested = a.nested || nested
		a.foreign = a.foreign || nested && !p.owns(callee)
		if a.global != nil {
			if p.owns(callee) {
				found = append(found, a)
			}
			continue
		}
		if byParam[a.param] == nil {
			byParam[a.param] = restate(args[a.param])
		}
		for _, outer := range byParam[a.param](a) {
			// A public object behind a pointer is a collaborator, not a part.
			if !nested || !p.isPublic(host) || isDirect(args[a.param]) {
				found = append(found, outer)
			}
		}
	}
	return found
}

// NumbersWhatItMakes reports whether fn adds to a package-level word, as a constructor that hands out ids does.
func (p *Package) NumbersWhatItMakes(fn *ssa.Function) bool {
	return slices.ContainsFunc(p.accesses(fn), func(a Access) bool { return a.global != nil && a.Kind == atomics.Add })
}

// Makes reports whether a call makes an atomic operation of a kind, itself or through its callees.
func (p *Package) Makes(call *ssa.Call, kind atomics.Kind) bool {
	return p.kinds.get(call.Parent(), p.kindsByCall)[call]>>kind&1 != 0
}

// kindsByCall returns, for each call in fn, a bit for each kind of atomic operation that it makes.
func (p *Package) kindsByCall(fn *ssa.Function) map[*ssa.Call]uint {
	kinds := map[*ssa.Call]uint{}
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			if call, ok := instr.(*ssa.Call); ok {
				for _, a := range p.accessesAt(fn, call, rebase) {
					if !a.spawned {
						kinds[call] |= 1 << a.Kind
					}
				}
			}
		}
	}
	return kinds
}

// SoleStep returns the kind of the one atomic operation that a call is or wraps, or 0.
func (p *Package) SoleStep(call ssa.CallInstruction) atomics.Kind {
	if op, ok := atomics.Direct(call); ok {
		return op.Kind
	}
	callee := flow.Callee(call)
	if callee == nil || !p.Reads(callee) || !p.wraps(callee) {
		return 0
	}
	return p.reached(callee)[0].Kind
}

// wraps reports whether fn makes one atomic step, and changes nothing else.
func (p *Package) wraps(fn *ssa.Function) bool {
	inner := p.reached(fn)
	return len(inner) == 1 && !inner[0].Repeats && !inner[0].spawned && !p.Effects(fn).Has(PlainWrite|Locks|Channels|Spawns) && !p.leaves(fn)
}

func (p *Package) isPublic(t *types.Named) bool {
	return t.Obj().Exported() || slices.ContainsFunc(p.makers[t], isExported)
}

// Reads reports whether the summaries go into fn: it is the package's own, or may wrap an atomic word for it.
func (p *Package) Reads(fn *ssa.Function) bool { return p.owns(fn) || p.mayWrap(fn) }

// mayWrap reports whether a function of another package is worth reading for atomics.
func (p *Package) mayWrap(fn *ssa.Function) bool {
	if fn.Pkg == nil || isStandard(fn.Pkg.Pkg) {
		return false
	}
	takesPointer := fn.Signature.Recv() != nil
	for param := range fn.Signature.Params().Variables() {
		_, ok := param.Type().Underlying().(*types.Pointer)
		takesPointer = takesPointer || ok
	}
	return takesPointer && p.Program.HasBody(fn)
}

// SubjectOf returns the type that fn is a method of, or that its first parameter points to.
func SubjectOf(fn *ssa.Function) *types.Named {
	if t := flow.ReceiverType(fn); t != nil || len(fn.Params) == 0 {
		return t
	}
	if _, ok := types.Unalias(fn.Params[0].Type()).(*types.Pointer); ok {
		if t := flow.NamedOf(fn.Params[0].Type()); t != nil {
			return t.Origin()
		}
	}
	return nil
}

// rebase restates an access to what addr points to, once for each root of addr.
func rebase(addr ssa.Value) func(Access) []Access {
	word, _ := flow.SelectorAt(addr)
	roots, direct := rootsOf(addr), isDirect(addr)
	return func(a Access) (found []Access) {
		if (!a.indirect || a.Word.Var == nil) && word.Var != nil {
			a.Word = Word{Var: word.Var, Path: word.Path + a.Word.Path}
		}
		indirect := a.indirect || !direct
		for _, r := range roots {
			a.root = r
			a.indirect = indirect
			found = append(found, a)
		}
		return found
	}
}

// syncMapMethod returns the name of fn if it is a method of sync.Map, or "".
func syncMapMethod(fn *ssa.Function) string {
	if fn == nil {
		return ""
	}
	if t := flow.ReceiverType(fn); t == nil || t.Obj().Name() != "Map" || t.Obj().Pkg() == nil || t.Obj().Pkg().Path() != "sync" {
		return ""
	}
	return fn.Name()
}

// isOnlyCompared reports whether a loaded value is a boolean, or a number that is only compared with constants.
func isOnlyCompared(load *ssa.Call) bool {
	if load == nil || !flow.HasInfo(load.Type(), types.IsBoolean|types.IsInteger) {
		return false
	}
	var compared func(v ssa.Value) bool
	compared = func(v ssa.Value) bool {
		return flow.HasInfo(v.Type(), types.IsBoolean) || !slices.ContainsFunc(*v.Referrers(), func(use ssa.Instruction) bool {
			switch use := use.(type) {
			case *ssa.BinOp:
				_, constant := use.Y.(*ssa.Const)
				return !constant || !compared(use)
			case *ssa.Convert, *ssa.ChangeType:
				return !compared(use.(ssa.Value))
			}
			return true
		})
	}
	return compared(load)
}
