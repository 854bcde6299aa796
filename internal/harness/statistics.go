package harness

import (
	"go/types"
	"slices"

	"github.com/casvet/casvet/internal/atomics"
	"github.com/casvet/casvet/internal/directive"
	"github.com/casvet/casvet/internal/object"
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
