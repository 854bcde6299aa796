package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
)

// A heldLock is a mutex of the object that the callers of a method take.
type heldLock struct {
	path   string // from the object: ".mu"
	shared bool
}

// inferLock finds a lock that every caller of m holds.
func (p *planner) inferLock(m *method) {
	if m.pair != nil && m.pair.excludes {
		return
	}
	hold, atSites := p.obj.HeldByCallers(m.fn)
	documented := slices.ContainsFunc(m.doc.sentences, func(sentence string) bool {
		return affirms(sentence, holdsLockDoc) && dutyWord.in(sentence) && !strings.Contains(sentence, " not ")
	}) || strings.HasSuffix(m.words, " locked") && m.changes() && !strings.HasPrefix(m.words, "set ")
	switch mutex := p.mutexFor(m); {
	case atSites && p.typ != nil && p.isOwn(hold.Word.Var) && isMutex(hold.Word.Var.Type()):
		m.holds = &heldLock{"." + hold.Word.Var.Name(), hold.Shared}
		p.assume("%s is called with %s held, as at every call in the package", m.name, hold.Word.Var.Name())
	case atSites && !hold.Shared:
		m.op.Lock = hold.Word.Var.Name()
		p.assume("%s is called with %s held, as at every call in the package", m.name, m.op.Lock)
	case documented && mutex != nil && !m.effects.Has(object.Locks):
		m.holds = &heldLock{path: "." + mutex.Name()}
		p.assume("%s is called with %s held, as its name or doc comment says", m.name, mutex.Name())
	case documented && m.pair == nil:
		if i := slices.IndexFunc(p.pairs, func(pr *pair) bool { return pr.excludes && pr.token == nil }); i >= 0 {
			m.op.Pair, m.op.Hold = p.pairs[i].name, plan.Uses
		} else {
			m.op.Lock = "the caller's lock"
		}
		p.assume("%s is called with a lock held, as its name or doc comment says", m.name)
	}
}

// mutexFor returns the mutex of the object that m's comment names, or else its first.
func (p *planner) mutexFor(m *method) *types.Var {
	if p.typ == nil {
		return nil
	}
	mutexes := slices.DeleteFunc(fieldsOf(p.typ), func(field *types.Var) bool { return !isMutex(field.Type()) || field.Name() == "_" })
	for _, mutex := range mutexes {
		if len(m.doc.about(mutex.Name()).sentences) > 0 {
			return mutex
		}
	}
	if len(mutexes) == 0 {
		return nil
	}
	return mutexes[0]
}

// holding writes the statements that take the lock of m's callers.
func (p *planner) holding(m *method) string {
	if m.holds == nil {
		return ""
	}
	mode := ""
	if m.holds.shared {
		mode = "R"
	}
	return fmt.Sprintf("%[1]s.obj%[2]s.%[3]sLock()\ndefer %[1]s.obj%[2]s.%[3]sUnlock()\n", p.src.state(), m.holds.path, mode)
}
