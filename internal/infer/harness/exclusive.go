package harness

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
)

// inferOrder finds the methods that run alone, first, last or once.
func (p *planner) inferOrder(m *method) {
	if m.pair != nil {
		return
	}
	if m.doc.has(onceDoc) {
		m.op.Once = m.name
		p.assume("%s is called at most once, as its doc comment says", m.name)
	} else if rule := p.doc.about(m.name).matching(onceDoc); rule != "" {
		m.op.Once = rule
		p.assume("at most one call is made of %s, as the comment on %s says", namesOf(p.filter(func(m *method) bool { return mentions(rule, m.name) })), p.obj.Name)
	} else if slices.ContainsFunc(p.pairs, func(pr *pair) bool { return pr.retiredBy(m) }) && len(m.written()) == 1 && !m.does(atomics.CAS) && !m.effects.Has(object.Locks) {
		m.op.Once = m.name
		p.assume("%s gives up the constructor's reference, and is called at most once", m.name)
	} else if m.opensByClosing() {
		m.op.Once = m.name
		p.assume("%s is called at most once, since it always closes a channel", m.name)
	}
	if retireName.in(m.words) && len(m.accesses) > 0 && p.loserLeaves(m) {
		m.op.Lock = "closing " + m.accesses[0].Word.Path
		p.assume("calls of %s do not overlap: one that loses its opening CAS does not wait for the winner", m.name)
	}
	offered := m.shared || token.IsExported(m.name) && (m.doc.affirms(concurrentDoc) || p.doc.affirms(concurrentDoc))
	if helper := p.unsafeOpener(m.fn, 0); helper != nil && !offered {
		m.op.Lock = helper.Name()
		p.assume("calls that open with %s do not overlap, as its doc comment says", helper.Name())
	}
	if closeName.in(m.words) && m.doc.has(finalDoc) {
		m.op.Final, m.op.Exclusive = true, !m.does(atomics.CAS, atomics.Swap)
		p.assume("no call follows %s, as its doc comment says", m.name)
	}
	if m.recyclesObject() {
		m.op.Final, m.op.Exclusive = true, true
		p.assume("no call follows %s, which puts the object in a pool", m.name)
		return
	}
	unsynchronised := m.effects.Has(object.PlainWrite) && !m.effects.Has(object.Synchronises) && p.writesObject(m)
	updatesWord := slices.ContainsFunc(fieldsIn(m.effects.Writes), p.isAtomic)
	switch {
	case m.doc.affirms(setupDoc) && m.changes() && !m.does(atomics.CAS):
		m.op.Setup = true
		p.assume("%s is called before all other methods, as its doc comment says", m.name)
	case openingName.in(m.words) && m.effects.Has(object.PlainWrite) && !p.opensWithCAS(m):
		m.op.Setup, m.op.Once = true, m.name
		p.assume("%s is called once, before all other methods, going by its name", m.name)
	case soleName.in(m.words):
		m.op.Exclusive = true
		p.assume("%s runs alone, since it is for a single goroutine on its side", m.name)
	case m.doc.affirms(testsDoc) && m.changes() && !m.does(atomics.CAS, atomics.Swap):
		m.op.Exclusive = true
		p.assume("%s runs alone, since its doc comment says that it serves tests", m.name)
	case unsafeName.in(m.words) || m.changes() && m.doc.has(racyDoc):
		m.op.Exclusive = true
		p.assume("%s runs alone, as its name or doc comment says", m.name)
	case m.doc.has(silentDoc):
		m.op.Exclusive = true
		p.assume("%s runs alone, since its doc comment says that it wakes no waiter", m.name)
	case m.doc.has(unsafeDoc) && sideIn(m.doc) == "" && !p.isOneSided(m):
		m.op.Exclusive = true
		p.assume("%s runs alone, as its doc comment says", m.name)
	case unsynchronised && (setName.in(m.words) || !updatesWord && !p.isOneSided(m)):
		m.op.Exclusive = true
		p.assume("%s runs alone, since it uses no atomic or lock", m.name)
	case resetName.in(m.words) && indexOf(m.results, func(t types.Type) bool { return !p.isObject(t) }) < 0 && !m.does(atomics.CAS) && (!m.effects.Has(object.Locks) || len(m.written()) > 0):
		m.op.Exclusive = true
		p.assume("%s runs alone", m.name)
	case m.sweeps() && (p.sums(m.fn, map[*ssa.Function]bool{}) || metricName.in(wordsOf(p.obj.Name))):
		m.op.Exclusive = true
		p.assume("%s runs alone, since it sums and clears several words one by one", m.name)
	case p.unlocksForAnother(m):
		m.op.Exclusive = true
		p.assume("%s runs alone, since it gives up a lock that its caller must hold", m.name)
	case closeName.in(m.words) && p.signalled:
		m.op.Exclusive = true
		p.assume("%s runs alone, since its caller would also close the channel that the constructor was given", m.name)
	default:
		if field := p.unguardedField(m); field != nil && !p.isOneSided(m) {
			m.op.Exclusive = true
			p.assume("%s runs alone, since it assigns %s with no synchronisation and nothing promises otherwise", m.name, field.Name())
		}
	}
}

// opensByClosing reports whether the first thing that m does is to close a channel of the object.
func (m *method) opensByClosing() bool {
	for _, block := range m.fn.Blocks[:min(1, len(m.fn.Blocks))] {
		for _, instr := range block.Instrs {
			if call, ok := instr.(*ssa.Call); ok {
				builtin, ok := call.Call.Value.(*ssa.Builtin)
				return ok && builtin.Name() == "close" && len(m.params) == 0 && !m.replaces(call.Call.Args[0])
			}
		}
	}
	return false
}

// replaces reports whether m assigns the field that v was loaded from.
func (m *method) replaces(v ssa.Value) bool {
	load, ok := v.(*ssa.UnOp)
	return !ok || m.effects.Writes[object.WordAt(load.X).Var]
}

// sweeps reports whether m does nothing but swap a constant into each of several words.
func (m *method) sweeps() bool {
	return len(m.accesses) > 0 && all(slices.Values(m.accesses), func(a object.Access) bool {
		return a.Kind == atomics.Swap && a.Constant && (a.Repeats || len(m.accesses) > 1) && !a.Spins
	})
}

// recyclesObject reports whether m always puts its receiver in a sync.Pool.
func (m *method) recyclesObject() bool {
	return m.fn.Signature.Recv() != nil && !m.does(atomics.CAS, atomics.Swap, atomics.Add) && slices.ContainsFunc(*m.fn.Params[0].Referrers(), func(ref ssa.Instruction) bool {
		boxed, ok := ref.(*ssa.MakeInterface)
		return ok && slices.ContainsFunc(*boxed.Referrers(), func(use ssa.Instruction) bool {
			call, ok := use.(ssa.CallInstruction)
			return ok && object.Callee(call) != nil && object.Callee(call).String() == "(*sync.Pool).Put"
		})
	})
}

var (
	metricName  = newPattern(`\b(metrics?|stats?|statistics|meter|timer|histogram|summary)\b`)
	openingName = newPattern(`^on (subscribe|start|open|init)$`)
	soleName    = newPattern(`\bsingle (producer|consumer|writer|reader)\b`)
	unsafeName  = newPattern(`\b(not (thread|goroutine) ?safe|non ?atomic|unsync\w*|no ?lock|racy)\b|\bunsafe$|^unsafe (set|reset|clear|store|update)`)
	racyDoc     = newPattern(`\b(if|when|while|provided|requires?|assum\w+)\b[^;]*\bno concurrent (updates|calls|writ\w+|access|modif)|(intrinsically|inherently) racy|(not |n't |un)safe to (call|use) (while|when|during)`)
)

var testsDoc = newPattern(`\b(unit tests?|(start|end) of (the|a|each) test|(in|for|by|during) (tests|testing))\b`)

var silentDoc = newPattern(`\b(without|does not|doesn't|skips?) (\w+ )?((notif|wak|signal)\w* (\w+ ){0,2}waiters?|waiters? (notif|wak|signal))`)

var lifecycleName = newPattern(`^(close|stop|start|run|open|shutdown|destroy|dispose|detach|attach|finish|release)\b`)

// unguardedField returns a field that m assigns in a way that no concurrent call
// could survive, where that is more likely the design than a slip. It is a slip
// in a public operation of a small type, or of any that is said to be safe.
func (p *planner) unguardedField(m *method) *types.Var {
	public := m.fn.Object().Exported()
	promised := p.isPromised() || m.doc.affirms(concurrentDoc)
	configures := setName.in(m.words) || lifecycleName.in(m.words)
	if public && (promised || !configures && !p.obj.Large) || !public && promised && !p.some(func(m *method) bool { return m.fn.Object().Exported() }) {
		return nil
	}
	if _, held := p.obj.HeldByCallers(m.fn); held || p.obj.SoleGoroutine(m.fn) != nil || saysOneGoroutine(m.doc, nil) || sideIn(m.doc) != "" {
		return nil
	}
	for _, field := range p.obj.BareWrites(m.fn) {
		if p.isOwn(field) || configures || p.obj.Large {
			return field
		}
	}
	return nil
}

// writesObject reports whether m plainly writes something that another call could see.
func (p *planner) writesObject(m *method) bool {
	return len(m.effects.Writes) == 0 || slices.ContainsFunc(fieldsIn(m.effects.Writes), func(v *types.Var) bool {
		return p.isOwn(v) || p.isAtomic(v) || p.some(func(other *method) bool { return other != m && other.effects.Reads[v] })
	})
}

// unlocksForAnother reports whether m tidies up and then stores to a word, and
// another operation calls it after taking that word by CAS.
func (p *planner) unlocksForAnother(m *method) bool {
	if !m.effects.Has(object.PlainWrite) || len(m.accesses) != 1 || !m.does(atomics.Store) {
		return false
	}
	return p.some(func(other *method) bool {
		return slices.Contains(p.pkg.Reach(other.fn), m.fn) && slices.ContainsFunc(other.accesses, func(a object.Access) bool {
			return a.Kind == atomics.CAS && a.Word == m.accesses[0].Word
		})
	})
}
