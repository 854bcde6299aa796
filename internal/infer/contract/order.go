package contract

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/infer/usage"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

const alone = "%s runs alone"

// readOrder finds the methods that run alone, first, last, once or under a lock.
func (r *reader) readOrder() {
	for _, m := range r.methods {
		r.readAlone(m)
		r.readLast(m)
		r.readUnguarded(m)
		if e := said(rules.Once, m.doc); e != nil {
			r.claim(Once, e, "%s is called at most once", m)
		} else if e := said(rules.Once, r.doc.About(m.name)); e != nil && !r.claimed(m, Once) {
			r.claim(Once, e, "at most one call is made of %s", r.filter(func(m *method) bool { return rules.Sentence{Text: e.Quote}.Mentions(m.name) })...)
		}
		if e := m.says(rules.Closes); e != nil && len(m.params) <= 1 && !anyVar(m.params, isWork) && !r.offered(m) && !r.expectsSecondCall(m) {
			r.claim(Once, e, "%s is called at most once, since it does nothing to make a second call harmless", m)
			if starters := r.filter(func(other *method) bool { return other != m && other.startsUnguarded() }); len(starters) > 0 {
				r.claim(Guarded, e, "%s does not overlap the calls that start its goroutines", m).Others = names(starters)
			}
		}
		if e := m.says(rules.SetsUp); e != nil && m.changes() && !m.does(atomics.CAS) {
			r.claim(First, e, "%s comes before all other calls", m)
			if rules.SetsUp.Names(m.name) {
				r.claim(Once, e, "%s is called at most once", m)
			}
		}
		if e := r.unsafeHelper(m.fn, nil); e != nil && !r.claimed(m, Guarded) && !r.offered(m) {
			r.claim(Guarded, e, "calls of %s do not overlap", r.filter(func(other *method) bool {
				same := r.unsafeHelper(other.fn, nil)
				return same != nil && same.Pos == e.Pos
			})...)
		}
	}
	if closers := r.filter(r.loserLeaves); len(closers) > 0 {
		r.claim(Guarded, closers[0].says(rules.Closes), "calls of %s do not overlap, since one that loses its opening CAS does not wait for the winner", closers...).Only = Results
	}
	held := r.filter(func(m *method) bool {
		return m.says(rules.LockHeld) != nil && (m.changes() || rules.LockHeld.Holds(m.doc))
	})
	if len(held) > 0 {
		r.claim(Guarded, held[0].says(rules.LockHeld), "the callers of %s hold a lock", held...).Others =
			names(r.filter(func(m *method) bool { return m.effects.Has(object.Locks) && !slices.Contains(held, m) }))
	}
}

// startsUnguarded reports whether m is given no work, and starts goroutines without setting a flag.
func (m *method) startsUnguarded() bool {
	return m.effects.Has(object.Spawns) && !anyVar(m.params, isWork) &&
		!m.makes(func(a object.Access) bool { return a.Constant && !a.Borrowed() })
}

func isWork(t types.Type) bool { return !isContext(t) && !flow.IsError(t) }

// expectsSecondCall reports whether m sets a flag or keeps a count that such a call could go by, or uses a sync.Once.
func (r *reader) expectsSecondCall(m *method) bool {
	tests := func(v *types.Var) bool {
		return m.effects.Reads[v] && r.isOwn(v) && !flow.HasInfo(v.Type(), types.IsNumeric) && !flow.IsError(v.Type())
	}
	return m.makes(func(a object.Access) bool { return a.Kind != atomics.Load && (a.Constant || !a.Repeats) }) || m.assigns(tests) && m.effects.Has(object.Locks) ||
		slices.ContainsFunc(r.pkg.Reach(m.fn), func(fn *ssa.Function) bool {
			return slices.ContainsFunc(slices.Collect(flow.Instructions(fn)), func(instr ssa.Instruction) bool { return calls(instr, "(*sync.Once).Do") })
		}) || m.makes(object.Access.Retries) && !r.pkg.Leaves(m.fn)
}

// offered reports whether m is offered for concurrent use.
func (r *reader) offered(m *method) bool {
	return r.obj.Declared || rules.Concurrent.Holds(m.doc) || token.IsExported(m.name) && rules.Concurrent.Holds(r.about)
}

func (r *reader) readAlone(m *method) {
	bare := usage.BareWrites(r.obj, m.fn)
	atOnce := m.does(atomics.CAS, atomics.Swap)
	switch unsafe, resets := m.says(rules.NotConcurrent), m.says(rules.Resets); {
	case unsafe != nil && !r.claimed(m, Role):
		r.claim(Alone, unsafe, alone, m)
	case m.says(rules.ForTests) != nil && m.changes() && !atOnce && r.some(func(other *method) bool { return other.says(rules.ForTests) == nil }):
		r.claim(Alone, m.says(rules.ForTests), alone, m)
	case !r.offered(m) && !r.claimed(m, Role) && !r.expectsRival(m, len(bare) > 0):
		r.claim(Alone, r.shown(Code, m.fn.Pos()), "%s runs alone, since it does nothing to keep a rival out", m)
	case resets != nil && !m.does(atomics.CAS) && !anyVar(m.results, r.isData) && (!m.effects.Has(object.Locks) || len(m.written()) > 0):
		r.claim(Alone, resets, alone, m)
	case m.says(rules.Configures) != nil && len(bare) > 0 && !atOnce && !(r.offered(m) && m.effects.Has(object.Synchronises)):
		r.claim(Alone, m.says(rules.Configures), alone, m).Only = Races
	case r.unlocksForAnother(m):
		r.claim(Alone, r.shown(Code, m.fn.Pos()), "%s runs alone, since it gives up a lock that its caller must hold", m)
	case m.sweeps():
		r.claim(Alone, r.shown(Code, m.fn.Pos()), "%s runs alone, since it collects several words one by one and loses none", m).Only = Results
	default:
		return
	}
	// It could not run alone beside a goroutine that an earlier call has started.
	if c := r.out.Claims[len(r.out.Claims)-1]; !m.effects.Has(object.Spawns) && r.some(func(other *method) bool { return other.effects.Has(object.Spawns) }) {
		r.claim(First, &c.For, "%s comes before the calls that start goroutines", m).Only = Races
	}
}

// readUnguarded allows for a method that synchronises with some rival, but not over all that it assigns.
// One that makes a CAS, or draws a ticket and waits, expects a rival like itself, unless it is a loop that serves the outside.
func (r *reader) readUnguarded(m *method) {
	contends := m.makes(func(a object.Access) bool {
		return a.Kind == atomics.CAS && !a.Borrowed() || a.Kind == atomics.Load && a.Spins && m.does(atomics.Add)
	})
	if r.offered(m) || !m.effects.Has(object.PlainWrite) || contends && !r.pkg.Serves(m.fn) || r.synchronisesWithItself(m) {
		return
	}
	var guards []string
	for _, a := range m.accesses {
		if a.Word.Var != nil && a.Kind == atomics.Store {
			guards = append(guards, a.Word.Var.Name(), a.Word.Path[strings.LastIndexByte(a.Word.Path, '.')+1:])
		}
	}
	for _, c := range []*Claim{
		r.claim(Guarded, r.shown(Code, m.fn.Pos()), "calls of %s do not overlap, since it assigns a field with nothing to keep a rival out", m),
		r.claim(Alone, r.shown(Code, m.fn.Pos()), "%s runs alone, since it assigns a field with nothing to keep a rival out", m),
	} {
		c.Only, c.Guards = BareRaces, guards
	}
}

// isSignalled reports whether a constructor is given a channel to receive from, which its caller may close.
func (r *reader) isSignalled() bool {
	return r.obj.Type != nil && slices.ContainsFunc(r.pkg.Constructors(r.obj.Type), func(fn *ssa.Function) bool {
		return anyVar(slices.Collect(fn.Signature.Params().Variables()), func(t types.Type) bool {
			channel, ok := t.Underlying().(*types.Chan)
			return ok && channel.Dir() == types.RecvOnly
		})
	})
}

// isData reports whether a result of type t tells the caller something of the object.
func (r *reader) isData(t types.Type) bool {
	named := flow.NamedOf(t)
	return !flow.IsError(t) && (named == nil || named.Origin() != r.obj.Type)
}

// expectsRival reports whether m synchronises on the object. If it also assigns a field outside
// any lock, only a step that could keep a second call out counts: to look at a flag, to set
// one, or to keep a count would not make that assignment safe.
func (r *reader) expectsRival(m *method, assignsBare bool) bool {
	if usage.Synchronises(r.obj, m.fn) || assignsBare && r.synchronisesWithItself(m) {
		return true
	}
	if !assignsBare {
		return len(m.accesses) > 0 || m.effects.Has(object.AtomicRead|object.AtomicWrite|object.Dynamic)
	}
	regardless := usage.AssignsRegardless(r.obj, m.fn)
	return m.spins() || m.makes(func(a object.Access) bool {
		stores := func(b object.Access) bool {
			return b.Kind == atomics.Store && b.Word == a.Word && !(b.Constant && regardless)
		}
		return a.Kind == atomics.CAS || a.Kind == atomics.Swap && !a.Blind || a.Kind == atomics.Load && m.makes(stores)
	})
}

// synchronisesWithItself reports whether m reads and updates an atomic word that no other code uses. Only a second call of m could need that.
func (r *reader) synchronisesWithItself(m *method) bool {
	return m.makes(func(a object.Access) bool {
		return a.Kind == atomics.Add && !a.Indirect() && m.tests(a.Word) && r.obj.HasToItself(m.fn, a.Word)
	})
}

// sweeps reports whether m does nothing but swap a constant into each of several words.
func (m *method) sweeps() bool {
	return m.only(func(a object.Access) bool {
		return a.Kind == atomics.Swap && a.Constant && (a.Repeats || len(m.accesses) > 1) && !a.Spins
	}) && anyVar(m.results, func(t types.Type) bool { return flow.Is[*types.Struct](t) || flow.HasInfo(t, types.IsNumeric) })
}

// unlocksForAnother reports whether m tidies up and then stores to a word, and
// another operation calls it after taking that word by CAS.
func (r *reader) unlocksForAnother(m *method) bool {
	return m.effects.Has(object.PlainWrite) && len(m.accesses) == 1 && m.does(atomics.Store) && r.some(func(other *method) bool {
		return slices.Contains(r.pkg.Reach(other.fn), m.fn) && other.makes(func(a object.Access) bool { return a.Kind == atomics.CAS && a.Word == m.accesses[0].Word })
	})
}

// readLast finds the calls that m must not be followed by.
func (r *reader) readLast(m *method) {
	if closes := m.says(rules.Closes); closes != nil && r.isSignalled() {
		r.claim(Alone, closes, "%s runs alone, since its caller would also close the channel that the constructor was given", m).Only = Hangs
	}
	var early []*method
	var evidence *Evidence
	switch closes, last := m.says(rules.Closes), cmp.Or(said(rules.Last, m.doc), said(rules.Last, r.doc.About(m.name))); {
	case m.recyclesObject():
		early, evidence = r.methods, r.shown(Code, m.fn.Pos())
	case r.dropsLastReference(m):
		evidence = r.shown(Code, m.fn.Pos())
		early = r.filter(func(other *method) bool { return !slices.ContainsFunc(m.written(), other.uses) })
	case closes == nil:
	case last != nil && m.does(atomics.CAS, atomics.Swap):
		early, evidence = r.filter(func(other *method) bool { return other != m }), last
	case last != nil:
		early, evidence = r.methods, last
	case len(m.written()) > 0:
		early, evidence = r.filter(func(other *method) bool { return other.changes() && !r.heeds(other, m) }), closes
	}
	if len(early) > 0 {
		r.claim(Early, evidence, "%s is not called beside or after "+m.name, early...).Others = []string{m.name}
	}
}

// dropsLastReference reports whether m only counts a word down, and takes the object apart when that comes to zero.
// Whoever calls another method must hold a reference, or it would be no safer one call at a time.
func (r *reader) dropsLastReference(m *method) bool {
	if len(m.params) > 0 || !m.makes(func(a object.Access) bool { return a.Kind == atomics.Add && a.Constant && !a.Blind && !a.Indirect() }) {
		return false
	}
	for instr := range flow.Instructions(m.fn) {
		if store, ok := instr.(*ssa.Store); ok && flow.IsZero(store.Val) && !flow.Is[*types.Basic](store.Val.Type()) && r.isOwn(flow.Assigned(store)) {
			return len(m.written()) == 1 && len(usage.BareWrites(r.obj, m.fn)) == 0 && !m.effects.Has(object.Locks)
		}
	}
	return false
}

// heeds reports whether m could notice a call of closer: they share a word, or both lock or use channels.
func (r *reader) heeds(m, closer *method) bool {
	shared := m.effects.Traits & closer.effects.Traits
	return m == closer || slices.ContainsFunc(closer.written(), m.uses) || shared.Has(object.Locks) || shared.Has(object.Channels) && m.effects.Has(object.Spawns)
}

// recyclesObject reports whether m always puts its receiver in a sync.Pool.
func (m *method) recyclesObject() bool {
	return m.fn.Signature.Recv() != nil && len(m.fn.Params) > 0 && !m.does(atomics.CAS, atomics.Swap, atomics.Add) && slices.ContainsFunc(*m.fn.Params[0].Referrers(), func(ref ssa.Instruction) bool {
		boxed, ok := ref.(*ssa.MakeInterface)
		return ok && slices.ContainsFunc(*boxed.Referrers(), func(use ssa.Instruction) bool { return calls(use, "(*sync.Pool).Put") })
	})
}

// calls reports whether instr is a call of the function with a full name.
func calls(instr ssa.Instruction, name string) bool {
	call, ok := instr.(ssa.CallInstruction)
	return ok && flow.Callee(call) != nil && flow.Callee(call).String() == name
}

// unsafeHelper returns the comment of a helper that must not be called concurrently, and that fn
// calls before any lock or CAS; or nil. The duty then passes to fn's callers.
func (r *reader) unsafeHelper(fn *ssa.Function, path []*ssa.Function) *Evidence {
	if fn.Pkg != r.pkg.Program.SSA || slices.Contains(path, fn) || len(path) > 3 || !r.pkg.Effects(fn).Has(object.AtomicWrite) {
		return nil
	}
	for instr := range flow.Instructions(fn) {
		call, ok := instr.(*ssa.Call)
		if !ok || flow.Callee(call) == nil {
			continue
		}
		helper := flow.Callee(call)
		if e := said(rules.NotConcurrent, r.docOf(helper.Pos())); e != nil && helper.Pkg == fn.Pkg && helper.Signature.Recv() != nil {
			return e
		}
		if e := r.unsafeHelper(helper, append(path, fn)); e != nil {
			return e
		}
		if usage.IsLocking(call) || r.pkg.Makes(call, atomics.CAS) {
			return nil
		}
	}
	return nil
}

// loserLeaves reports whether m closes the object by a CAS of constants, and just returns if that
// fails. This makes a second Close harmless; it does not promise that the first is done.
func (r *reader) loserLeaves(m *method) bool {
	if !rules.Closes.Names(m.name) || len(m.accesses) == 0 || anyVar(m.results, r.isData) {
		return false
	}
	first := m.accesses[0]
	return first.Kind == atomics.CAS && !first.Repeats && slices.ContainsFunc(r.pkg.Reach(m.fn), func(fn *ssa.Function) bool {
		if len(fn.Blocks) == 0 {
			return false
		}
		cas, _ := r.lostCAS(fn.Blocks[0])
		return cas != nil || len(fn.Blocks) > 1 && len(m.results) == 0
	})
}
