package harness

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
)

var (
	aggregateName   = newPattern(`^(get |approx |approximate |estimated )?(len|length|size|count|quantity|range|snapshot|stats|statistics|metrics|keys|values|items|entries|all|each|for each|walk|visit|iter|iterate|iterator|dump|to \w+ map|to (map|slice|list|array)|string|go string|format|marshal \w+|collect|clone|copy)( relaxed)?$`)
	viewName        = newPattern(`^(q|quantile|percentile|pct|now|sec|second|since|window|at)$`)
	conclusionName  = newPattern(`^(get |final )?(results?|summary|aggregate|report)$`)
	accumulatorName = newPattern(`^(add|record|observe|merge|accumulate)\b`)
	occupancyTest   = newPattern(`^(is )?(empty|full)$`)
	approximate     = newPattern(`approximat|estimate|may be (stale|out of date|inaccurate|inconsistent|outdated)|not (an? )?(atomic|consistent|exact|accurate|precise|linearizable)|(n't|not) (necessarily )?(correspond|reflect|include)|best.effort|racy|only a hint|eventually consistent|weakly.consistent`)
)

// findObservers marks the methods whose results are compared only at rest, or never.
func (p *planner) findObservers() {
	var aggregates []*method
	for _, m := range p.methods {
		switch d := p.directive(m, directive.Consistency); {
		case d != nil:
			p.applyCondition(m, d.Condition)
		case p.isStatistic(m):
			m.op.Unchecked = true
			p.assume("%s returns a retry statistic, which is not compared", m.name)
		case p.measuresFootprint(m):
			m.op.Unchecked = true
			p.assume("%s measures memory, some of which a lost race may waste, and is not compared", m.name)
		case p.measuresShape(m):
			m.op.Unchecked = true
			p.assume("%s describes the structure, not its contents, and is not compared", m.name)
		case (encodingName.in(m.words) || p.isAggregate(m) && indexOf(m.params, isFunc) >= 0) && !m.changes() && slices.ContainsFunc(p.pairs, func(pr *pair) bool { return pr.lends }):
			m.op.Unchecked = true
			p.assume("%s may show which items are on loan, and is not compared", m.name)
		case p.onlyMonitors(m):
			m.op.Unchecked = true
			p.assume("%s returns statistics on how the calls went, which are not compared", m.name)
		case p.balances(m):
			m.op.Unchecked = true
			p.assume("%s picks by comparing counters that keep moving, and its choice is not compared", m.name)
		case p.isAggregate(m) || p.showsPassingState(m) || p.showsTally(m):
			m.op.AtRest = true
			aggregates = append(aggregates, m)
		}
	}
	if len(aggregates) > 0 {
		p.assume("%s must be right only when no other call is running", namesOf(aggregates))
	}
}

func (p *planner) applyCondition(m *method, condition grade.Consistency) {
	switch condition {
	case grade.NoConsistency:
		m.op.Unchecked = true
		p.assume("the results of %s are not compared, as its directive says", m.name)
	case grade.Quiescent, grade.Sequential:
		m.op.AtRest = true
		p.assume("%s must be right only when no other call is running, as its directive says", m.name)
	}
}

func (p *planner) isAggregate(m *method) bool {
	if m.pair != nil {
		return false
	}
	keyed := slices.ContainsFunc(m.params, func(v *types.Var) bool {
		return !isFunc(v.Type()) && !isPointer(v.Type()) && !isNamed(v.Type(), "context") && !bufferName.in(v.Name()) && !viewName.in(v.Name())
	})
	if len(m.results) == 1 && yieldOf(m.results[0].Type()) != nil || aggregateName.in(m.words) && (!m.changes() || !keyed && m.words != "collect") {
		// A snapshot that loops until it has a consistent tuple means to be atomic.
		return !(m.words == "snapshot" && m.spins() && indexOf(m.results, isNilable) < 0 && !m.changes())
	}
	writesOwn := slices.ContainsFunc(fieldsIn(m.effects.Writes), p.isOwn)
	if writesOwn || m.effects.Has(object.MapWrite) || len(m.written()) > 0 && !p.onlyLocks(m) || len(m.results)+len(m.params) == 0 {
		return false
	}
	if conclusionName.in(m.words) && p.some(func(other *method) bool { return accumulatorName.in(other.words) }) {
		return true
	}
	if m.doc.has(approximate) || p.doc.about(m.name).has(approximate) {
		return true
	}
	// A figure for this instant, made from a value and its time stamp, is as good as a sum.
	dated := m.effects.Has(object.Clock) && len(m.accesses) > 1 && !m.spins() && len(m.results) == 1 && hasInfo(m.results[0].Type(), types.IsNumeric)
	return !keyed && (dated || p.readsSideCounter(m) || occupancyTest.in(m.words) && (len(m.accesses) > 1 || len(m.accesses) == 0 && m.effects.Has(object.AtomicRead)) || p.sums(m.fn, map[*ssa.Function]bool{}))
}

// showsPassingState reports whether m only reads a word that shows another call to be under way, as "starting" does.
func (p *planner) showsPassingState(m *method) bool {
	if m.changes() || m.spins() || m.pair != nil || len(m.accesses) != 1 || len(m.results) != 1 || m.effects.Has(object.Channels) {
		return false
	}
	word := m.accesses[0].Word
	for field := range m.effects.Reads {
		if field != word.Var && p.some(func(other *method) bool { return other.effects.Writes[field] }) {
			return false // the word guards something else
		}
	}
	return p.some(func(other *method) bool {
		// A closed flag only says "closing" until the channel that goes with it is closed too.
		closes := retireName.in(other.words) && other.effects.Has(object.Channels) && p.loserLeaves(other)
		return slices.ContainsFunc(other.accesses, func(a object.Access) bool { return (a.Passing || closes && a.Kind == atomics.CAS) && a.Word == word })
	})
}

// onlyLocks reports whether m writes atomic words only to take and give up a lock.
func (p *planner) onlyLocks(m *method) bool {
	return !m.effects.Has(object.PlainWrite) && slices.ContainsFunc(p.pkg.Reach(m.fn), func(fn *ssa.Function) bool {
		return fn != m.fn && (wordsOf(fn.Name()) == "unlock" || wordsOf(fn.Name()) == "r unlock")
	})
}

// readsSideCounter reports whether m reads a word that trails the updates which it accounts for.
func (p *planner) readsSideCounter(m *method) bool {
	return slices.ContainsFunc(m.accesses, func(a object.Access) bool { return a.Kind == atomics.Load && !a.Spins && p.isSideCounter(a.Word) })
}

// isSideCounter reports whether a word only accumulates, in calls that also change something else.
func (p *planner) isSideCounter(word object.Word) bool {
	beside := false
	for _, m := range p.methods {
		for _, a := range m.accesses {
			if a.Word != word || a.Kind == atomics.Load || a.Kind == atomics.Swap || a.Kind == atomics.Store && a.Constant {
				continue
			}
			others := len(m.written()) > 1 || m.effects.Has(object.PlainWrite|object.Channels|object.MapWrite)
			// A CAS loop accumulates too, if the caller learns nothing from it.
			accumulates := a.Kind == atomics.Add || a.Kind == atomics.CAS && a.Repeats && len(m.written()) > 1 && p.isTally(word)
			if !accumulates {
				return false
			}
			beside = beside || others
		}
	}
	return beside
}

var tallyName = newPattern(`sum|total|count|max|min|peak|high|low|\bhi\b|\blo\b|[a-z]{3}est\b|best|worst|mark|bits|size|len`)

func (p *planner) isTally(word object.Word) bool { return tallyName.in(word.Path) }
