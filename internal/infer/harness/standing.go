package harness

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
)

var primitiveName = newPattern(`\b(atomic|concurrent|sync|lock ?free|limiter|bucket|semaphore|breaker|gate|lock|mutex|latch|barrier|phaser|once|pool|cache|set|map|queue|stack|deque|ring|list|counter|gauge|ref ?count\w*|machine|fsm)\b`)

// isPromised reports whether a comment offers the object for concurrent use.
func (p *planner) isPromised() bool {
	return p.doc.affirms(concurrentDoc) || p.packageDoc().affirms(concurrentDoc)
}

// isIncidental reports whether the object merely has atomic words, as a connection
// or a task does. Its author has then promised little about calls that overlap.
func (p *planner) isIncidental() bool {
	switch {
	case p.obj.Declared || p.isPromised() || sideIn(p.doc) != "" || p.some(func(m *method) bool { return sideIn(m.doc) != "" }):
		return false
	case p.obj.Large || !p.obj.HasCAS && !p.obj.Spins:
	case p.some(p.isSequential):
	case p.isPrimitive() || p.isContainer() || p.fillsPackage():
		return false
	}
	p.assume("nothing offers %s as a concurrent object, so only plain mistakes with its atomic words are findings", p.obj.Name)
	return true
}

// isSequential reports whether m does everyday work on the object with no synchronisation at all.
func (p *planner) isSequential(m *method) bool {
	configures := setName.in(m.words) || resetName.in(m.words) || lifecycleName.in(m.words) || m.isInit()
	return !configures && !m.effects.Has(object.Synchronises) && slices.ContainsFunc(fieldsIn(m.effects.Writes), p.isOwn)
}

// isPrimitive reports whether names or comments show the object to be a means of synchronisation.
func (p *planner) isPrimitive() bool {
	offered := p.some(func(m *method) bool { return token.IsExported(m.name) }) && (token.IsExported(p.obj.Name) || p.typ == nil ||
		slices.ContainsFunc(p.pkg.Constructors(p.typ), func(fn *ssa.Function) bool { return token.IsExported(fn.Name()) }))
	named, paired := primitiveName.in(wordsOf(p.obj.Name)), len(p.pairs) > 0
	return named && paired || offered && (named || paired || p.some(func(m *method) bool { return m.shared || m.doc.affirms(concurrentDoc) }))
}

// isContainer reports whether items go in through one method and come out through another, by atomic steps.
func (p *planner) isContainer() bool {
	moves := func(side string, items func(*method) int) bool {
		return p.some(func(m *method) bool {
			return sideOf(m) == side && items(m) > 0 && !setName.in(m.words) && m.effects.Has(object.AtomicWrite)
		})
	}
	return moves(producer, func(m *method) int { return len(m.params) }) && moves(consumer, func(m *method) int { return len(m.results) })
}

// fillsPackage reports whether the object's code is a good part of its package, which is then about it.
func (p *planner) fillsPackage() bool {
	const share = 4 // a quarter
	return share*len(p.obj.Reach) >= len(p.pkg.Funcs)
}
