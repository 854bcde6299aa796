package harness

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
)

// tallied returns the methods that add to the word which m shows, if m only returns a
// number that nothing else reads or sets.
func (p *planner) tallied(m *method) []*method {
	if m.changes() || len(m.accesses) != 1 || len(m.results) != 1 || !hasInfo(m.results[0].Type(), types.IsNumeric) {
		return nil
	}
	word := m.accesses[0].Word
	adders := p.filter(func(other *method) bool {
		return other != m && slices.ContainsFunc(other.accesses, func(a object.Access) bool { return a.Word == word })
	})
	for _, adder := range adders {
		if slices.ContainsFunc(adder.accesses, func(a object.Access) bool { return a.Word == word && (a.Kind != atomics.Add || !a.Blind) }) {
			return nil
		}
	}
	return adders
}

// showsTally reports whether m returns a count that calls keep on the side of their real work.
func (p *planner) showsTally(m *method) bool {
	return slices.ContainsFunc(p.tallied(m), func(adder *method) bool { return len(adder.accesses) > 1 })
}

var failureCountName = newPattern(`reject|refus|shed|den(y|ied)|throttl|skip|busy|miss|fail`)

// findScheduleTallies marks the getters of counts that depend on who gets in whose way.
func (p *planner) findScheduleTallies() {
	for _, m := range p.filter(func(m *method) bool { return !m.op.Unchecked && p.directive(m, directive.Consistency) == nil }) {
		for _, adder := range p.tallied(m) {
			switch {
			case adder.op.MayFail && failureCountName.in(m.words):
				p.assume("%s counts failures of %s, and is not compared", m.name, adder.name)
			case adder.countsWorkThatMayBeWasted(m.accesses[0].Word):
				p.assume("%s counts work that rival calls of %s may repeat, and is not compared", m.name, adder.name)
			default:
				continue
			}
			m.op.Unchecked = true
		}
	}
}

// countsWorkThatMayBeWasted reports whether m adds to a word, and then offers a result by a CAS that it does not mind losing.
func (m *method) countsWorkThatMayBeWasted(word object.Word) bool {
	at := slices.IndexFunc(m.accesses, func(a object.Access) bool { return a.Word == word })
	return len(m.results) > 0 && !m.spins() && slices.ContainsFunc(m.accesses[at:], func(a object.Access) bool { return a.Kind == atomics.CAS && a.Blind })
}

func (p *planner) isStatistic(m *method) bool {
	if m.changes() || len(m.results) != 1 || !hasInfo(m.results[0].Type(), types.IsNumeric) || len(m.accesses) == 0 {
		return false
	}
	// A count of the user's own retries is not one: the word must be bumped beside a CAS loop.
	return all(slices.Values(m.accesses), func(read object.Access) bool {
		named := statisticName.in(m.words) || read.Word.Var != nil && statisticName.in(wordsOf(read.Word.Var.Name()))
		return named && p.some(func(writer *method) bool {
			return len(writer.written()) > 1 && slices.Contains(writer.written(), read.Word)
		})
	})
}

var footprint = newPattern(`\bbytes\b[^;]*\b(allocated|used|in use)\b|\bmem(ory)? (use|used|usage|size|footprint|consum)|\bfootprint\b`)

// measuresFootprint reports whether m says how much a container has taken from its
// allocator. The allocator's own count must be right, and is compared.
func (p *planner) measuresFootprint(m *method) bool {
	return !m.changes() && len(m.results) == 1 && isInteger(m.results[0].Type()) && (footprint.in(m.words) || m.doc.has(footprint)) &&
		all(slices.Values(m.accesses), object.Access.Indirect) && !slices.ContainsFunc(p.pairs, func(pr *pair) bool { return !pr.counted }) &&
		!p.some(func(other *method) bool { return allocatorName.in(other.words) })
}

var shapeName = newPattern(`^(get )?(height|(max|highest|top) level)$`)

// measuresShape reports whether m returns the height of a structure, which an insertion raises on its way.
func (p *planner) measuresShape(m *method) bool {
	return shapeName.in(m.words) && !m.changes() && p.some(func(other *method) bool { return other.changes() && other.followsPointers() })
}

// balances reports whether m goes through counters to find the least or greatest, and adds to one.
func (p *planner) balances(m *method) bool {
	if len(m.results) == 0 || !m.does(atomics.Add) {
		return false
	}
	for instr := range object.Instructions(m.fn) {
		test, ok := instr.(*ssa.BinOp)
		if !ok || !slices.Contains([]token.Token{token.LSS, token.LEQ, token.GTR, token.GEQ}, test.Op) {
			continue
		}
		for _, sides := range [][2]ssa.Value{{test.X, test.Y}, {test.Y, test.X}} {
			read, ok := sides[0].(*ssa.Call)
			if ok && p.pkg.SoleStep(read) == atomics.Load && isCarried(sides[1]) && slices.Contains(p.readsIn(sides[1], map[ssa.Value]bool{}), sides[0]) {
				return true
			}
		}
	}
	return false
}

var monitorName = newPattern(`^(get )?(stats|statistics|metrics)$`)

// onlyMonitors reports whether m reports on an object that has other work to do. Hits,
// misses and the like depend on the schedule. A word that a CAS keeps does not, so
// another method must show it.
func (p *planner) onlyMonitors(m *method) bool {
	answers := func(other *method) bool { return other != m && len(other.results) > 0 }
	if !monitorName.in(m.words) || len(m.written()) > 0 || !p.some(func(other *method) bool { return answers(other) && other.changes() }) {
		return false
	}
	return all(slices.Values(m.accesses), func(read object.Access) bool {
		swaps := func(a object.Access) bool { return a.Word == read.Word && a.Kind == atomics.CAS }
		reads := func(a object.Access) bool { return a.Word == read.Word }
		return !p.some(func(other *method) bool { return slices.ContainsFunc(other.accesses, swaps) }) ||
			p.some(func(other *method) bool {
				return answers(other) && !other.changes() && slices.ContainsFunc(other.accesses, reads)
			})
	})
}
