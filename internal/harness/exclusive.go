package harness

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/atomics"
	"github.com/casvet/casvet/internal/object"
)

// inferOrder finds the methods that run alone, first, last or once.
func (p *planner) inferOrder(m *method) {
	if m.pair != nil {
		return
	}
	if m.doc.has(onceDoc) {
		m.op.Once = true
		p.assume("%s is called at most once, as its doc comment says", m.name)
	} else if slices.ContainsFunc(p.pairs, func(pr *pair) bool { return pr.retiredBy(m) }) && len(m.written()) == 1 && !m.does(atomics.CAS) && !m.effects.Has(object.Locks) {
		m.op.Once = true
		p.assume("%s gives up the constructor's reference, and is called at most once", m.name)
	} else if m.opensByClosing() {
		m.op.Once = true
		p.assume("%s is called at most once, since it always closes a channel", m.name)
	}
	if retireName.in(m.words) && m.loserLeaves() {
		m.op.Lock = m.name
		p.assume("calls of %s do not overlap: one that loses its opening CAS does not wait for the winner", m.name)
	}
	if closeName.in(m.words) && m.doc.has(finalDoc) {
		m.op.Final, m.op.Exclusive = true, !m.does(atomics.CAS, atomics.Swap)
		p.assume("no call follows %s, as its doc comment says", m.name)
	}
	unsynchronised := m.effects.Has(object.PlainWrite) && !m.effects.Has(object.Synchronises) && p.writesObject(m)
	updatesWord := slices.ContainsFunc(fieldsIn(m.effects.Writes), p.isAtomic)
	switch {
	case m.doc.affirms(setupDoc) && m.changes() && !m.does(atomics.CAS):
		m.op.Setup = true
		p.assume("%s is called before all other methods, as its doc comment says", m.name)
	case openingName.in(m.words) && m.effects.Has(object.PlainWrite) && !m.opensWithCAS():
		m.op.Setup, m.op.Once = true, true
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
	case resetName.in(m.words) && len(m.results) == 0 && !m.does(atomics.CAS) && (!m.effects.Has(object.Locks) || len(m.written()) > 0):
		m.op.Exclusive = true
		p.assume("%s runs alone", m.name)
	case m.sweeps() && p.sums(m.fn, map[*ssa.Function]bool{}):
		m.op.Exclusive = true
		p.assume("%s runs alone, since it sums and clears several words one by one", m.name)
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

// loserLeaves reports whether m opens with a CAS of constants, and just returns if that
// fails. This makes a second Close harmless; it does not promise that the first is done.
func (m *method) loserLeaves() bool {
	if len(m.fn.Blocks) == 0 || indexOf(m.results, func(t types.Type) bool { return !isError(t) }) >= 0 {
		return false
	}
	op, lost := lostCAS(m.fn.Blocks[0])
	if lost == nil {
		return false
	}
	_, fixed := op.Old.(*ssa.Const)
	return fixed && !slices.ContainsFunc(lost, func(instr ssa.Instruction) bool {
		_, calls := instr.(ssa.CallInstruction)
		return calls
	})
}

// opensWithCAS reports whether m guards itself against a second call.
func (m *method) opensWithCAS() bool {
	return len(m.fn.Blocks) > 0 && slices.ContainsFunc(m.fn.Blocks[0].Instrs, func(instr ssa.Instruction) bool {
		call, ok := instr.(*ssa.Call)
		if !ok {
			return false
		}
		op, ok := atomics.Direct(call)
		return ok && (op.Kind == atomics.CAS || op.Kind == atomics.Swap)
	})
}

// lostCAS returns the CAS that block branches on, and the instructions that follow
// its failure, if they return with no further branch.
func lostCAS(block *ssa.BasicBlock) (atomics.Op, []ssa.Instruction) {
	branch, ok := block.Instrs[len(block.Instrs)-1].(*ssa.If)
	if !ok {
		return atomics.Op{}, nil
	}
	call, ok := branch.Cond.(*ssa.Call)
	if !ok {
		return atomics.Op{}, nil
	}
	op, ok := atomics.Direct(call)
	lost := block.Succs[1].Instrs
	if _, returns := lost[len(lost)-1].(*ssa.Return); !ok || op.Kind != atomics.CAS || !returns {
		return atomics.Op{}, nil
	}
	return op, lost
}

// replaces reports whether m assigns the field that v was loaded from.
func (m *method) replaces(v ssa.Value) bool {
	load, ok := v.(*ssa.UnOp)
	return !ok || m.effects.Writes[object.WordAt(load.X).Var]
}

// sweeps reports whether m does nothing but swap a constant into each of many words.
func (m *method) sweeps() bool {
	return len(m.accesses) > 0 && all(slices.Values(m.accesses), func(a object.Access) bool {
		return a.Kind == atomics.Swap && a.Constant && a.Repeats && !a.Spins
	})
}

var (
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
	promised := p.doc.affirms(concurrentDoc) || m.doc.affirms(concurrentDoc) || p.packageDoc().affirms(concurrentDoc)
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
