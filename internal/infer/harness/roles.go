package harness

import (
	"cmp"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
)

// The roles that are inferred.
const (
	producer = "producer"
	consumer = "consumer"
	owner    = "owner"
)

var (
	producerName = newPattern(`\b(push|put|puts|enqueue|enq|offer|add|send|write|set|publish|produce|insert|store|append|submit|post|emit|reserve|commit)\b`)
	consumerName = newPattern(`\b(pop|get|gets|dequeue|deq|poll|take|recv|receive|read|next|consume|peek|front|drain|remove|steal|flush|fetch)\b`)

	oneProducer = newPattern(`\bsp[sm]c|\bswmr\b|\bone to (one|many)\b|\b(single|one|sole|only the|only a)[- ](producer|writer|sender|publisher)\b|\bnot\b[^;]*\b(multiple|concurrent|several|many) (producers|writers|senders)`)
	oneConsumer = newPattern(`\b[sm]psc|\b(one|many) to one\b|\b(single|one|sole|only the|only a)[- ](consumer|reader|receiver)\b|\bnot\b[^;]*\b(multiple|concurrent|several|many) (consumers|readers|receivers)`)
	// "One writer at a time" describes a lock, not a duty of its callers.
	describesLock = newPattern(`at a time|\bor\b|\b(wins?|succeeds?|ensur\w+|guarantee\w*|admits?|holds?|held)\b`)
	oneGoroutine  = newPattern(`\b(a single|only one|exactly one|the same|its own|the own(er|ing)|from one|by one|^one|^single)[- ](\w+ )?(go-?routine|thread)\b|\bowner[- ]only\b|\bonly (by |from )?(the|its) own(er|ing)\b|\bby (the|its) owner\b|single[- ]threaded`)
	callingVerb   = newPattern(`\b(call\w*|use[ds]?|invoke\w*|access\w*|owner.only|run by|run from)\b`)
	onlyWord      = newPattern(`\bonly$|^(single|one)[- ]\w+$`)
	anyGoroutine  = newPattern(`\b(any|multiple|many|several|other) (number of )?(goroutines?|threads?|producers|consumers|readers|writers)\b[^;]*\b(may|can)\b|\b(may|can) be (called|used) (concurrently|(by|from) (any|multiple|many|several))`)
	unsafeDoc     = newPattern(`(not|n't|non)[- ](\w+ )?(thread|goroutine|concurrency|concurrent)[- ]?safe|(not |n't |un)safe (for|to)[^;]*(concurren|parallel|multiple goroutines)|` +
		`(\bnot|n't|never|cannot) (\w+ ){0,3}(call|use|run|invoke|overlap|race)\w*[^;,]*(concurrently|in parallel|at the same time|simultaneously|while (any )?other)|` +
		`no (other|concurrent) (\w+ )?(calls?|goroutines?|operations?|access\w*|users?)[^;,]* (is|are|may|can|must)\b|thread[- ]compatible|\bnone of [^;]*\b(can|may) be (called|used) concurrently|external(ly)? synchroni|requires exclusive|(may|can|will|could) (run into|cause|result in|lead to) (a )?(data )?race`)
	setupDoc  = newPattern(`(must|should|only|to) (only )?be (called|set|used|invoked)[^;]* (before|prior to|during (init|set|start|construct))|\bcall (it |this )?(only )?before\b|before (the )?first use|before (any|all) other`)
	onceDoc   = newPattern(`(must|should|may|can)( only)? be (only )?called (only |exactly |at most )?once|(not|never) be called (more than once|twice)|call (it )?(only|exactly|at most) once`)
	finalDoc  = newPattern(`(not|n't|never|cannot|no longer)[^;,]*\b(used?|called)\b[^;,]*\bafter|after\b[^;]*(must not|should not|cannot|can no longer|may not) be (used|called)|no (other |further )?(methods?|calls?)[^;,]*\bafter`)
	closeName = newPattern(`^(close|stop|shutdown|destroy|dispose|free|release|finish)$`)
	resetName = newPattern(`^(reset|reinit|init|reboot)\b`)
	setName   = newPattern(`^(set|with|use|enable|disable|register|configure|on|clear|reset)\b`)

	holdsLockDoc = newPattern(`(lock|mutex|\bmu\b|\w+mu\b)[^;]*\b(held|locked|acquired)\b|\b(must|should) (\w+ )?hold|\bholds?(ing)? (the |a )?[\w.]*(lock|mutex|mu)\b|\bunder (the )?[\w.]*(lock|mutex|mu)\b`)
	dutyWord     = newPattern(`\b(must|should|caller|callers|assumes?|requires?|expects?|called|needs?|on entry|upon entry)\b`)
)

// sideOf guesses from its name whether m puts items in or takes them out.
func sideOf(m *method) string {
	takes := consumerName().FindStringIndex(m.words)
	puts := producerName().FindStringIndex(m.words)
	switch {
	case takes != nil && (puts == nil || takes[0] < puts[0]):
		return consumer
	case puts != nil:
		return producer
	}
	return ""
}

// findRoles decides which calls may overlap.
func (p *planner) findRoles() {
	declared := p.some(func(m *method) bool { return p.directive(m, directive.Single) != nil })
	for _, m := range p.methods {
		m.shared = m.doc.affirms(anyGoroutine)
		switch single := p.directive(m, directive.Single); {
		case p.directive(m, directive.Exclusive) != nil:
			m.op.Exclusive = true
			p.assume("%s never runs beside another call, as its directive says", m.name)
		case single != nil:
			m.op.Role = single.Word
		case !m.isInit():
			p.inferOrder(m)
			p.inferLock(m)
			if m.op.Exclusive && resetName.in(m.words) && !m.effects.Has(object.Spawns) && p.some(func(other *method) bool { return other.effects.Has(object.Spawns) }) {
				m.op.Setup = true
				p.assume("%s comes before the calls that start goroutines, which it could not run beside", m.name)
			}
			m.op.ReadOnly = m.op.ReadOnly && m.holds == nil
			if !declared && !m.op.Exclusive && !m.op.Setup {
				m.op.Role = p.inferRole(m)
			}
		}
	}
	if !declared {
		p.inferOwners()
	}
	var roles []string
	for _, m := range p.methods {
		m.op.Guards = len(m.written()) > 0 || m.effects.Has(object.Locks)
		if role := m.op.Role; role != "" && !slices.Contains(roles, role) {
			roles = append(roles, role)
			p.assume("only one goroutine, the %s, calls %s", role, namesOf(p.filter(func(m *method) bool { return m.op.Role == role })))
		}
	}
}

// isOwn reports whether v is a field of the object, or one of its variables.
func (p *planner) isOwn(v *types.Var) bool {
	return slices.Contains(p.obj.Vars, v) || p.typ != nil && object.HasField(p.typ, v)
}

func fieldsIn(set map[*types.Var]bool) []*types.Var { return slices.Collect(maps.Keys(set)) }

// sideIn returns the side of which a comment says that there is only one, or "".
func sideIn(doc prose) string {
	for _, side := range []string{producer, consumer} {
		if saysSingle(doc, side) {
			return side
		}
	}
	return ""
}

func saysSingle(doc prose, side string) bool {
	one := oneProducer
	if side == consumer {
		one = oneConsumer
	}
	return slices.ContainsFunc(doc.sentences, func(sentence string) bool {
		return one.in(sentence) && (!describesLock.in(sentence) || dutyWord.in(sentence))
	})
}

// isOneSided reports whether the object as a whole allows only one goroutine on m's side.
func (p *planner) isOneSided(m *method) bool {
	side := sideOf(m)
	if side == "" && m.changes() && len(m.params) == 0 && len(m.results) > 0 && !isError(m.results[0].Type()) && !isBool(m.results[0].Type()) {
		side = consumer
	}
	if side == "" || m.pair != nil && m.pair.excludes {
		return false
	}
	name := prose{sentences: []string{wordsOf(p.obj.Name), p.obj.Name}}
	if saysSingle(name, side) || saysSingle(p.doc, side) || saysSingle(p.constructorDoc(), side) {
		return true
	}
	return saysSingle(p.packageDoc(), side) || p.isSoleExport() && saysSingle(prose{sentences: []string{p.src.pkg.Name()}}, side)
}

// constructorDoc joins the comments of the functions that make the object.
func (p *planner) constructorDoc() prose {
	var doc prose
	if p.typ != nil {
		for _, fn := range p.constructorsOf(p.typ) {
			doc.sentences = append(doc.sentences, proseOf(p.pkg.DocOf(fn.Pos())).sentences...)
		}
	}
	return doc
}

func (p *planner) inferRole(m *method) string {
	if m.shared || m.pair != nil && m.pair.excludes {
		return ""
	}
	own := sideOf(m)
	if own != "" && saysSingle(m.doc, own) {
		return own
	}
	if side := sideIn(m.doc); side != "" && (m.doc.has(callingVerb) || m.doc.has(onlyWord)) {
		return side
	}
	if side := p.inheritedRole(m); side != "" {
		return side
	}
	if p.isOneSided(m) && !strings.Contains(m.words, "steal") {
		return cmp.Or(own, consumer)
	}
	stealable := p.some(func(m *method) bool { return strings.Contains(m.words, "steal") })
	if saysOneGoroutine(m.doc, nil) || saysOneGoroutine(p.doc, m) || stealable && own != "" && !strings.Contains(m.words, "steal") {
		return owner
	}
	if p.isUnsafe(m) {
		return owner
	}
	if start := p.obj.SoleGoroutine(m.fn); start != nil && m.changes() {
		return "worker started at " + p.where(start.Pos())
	}
	return ""
}

// inheritedRole returns the role that a function which m calls, with no lock, demands of its callers.
func (p *planner) inheritedRole(m *method) string {
	if m.effects.Has(object.Locks) {
		return ""
	}
	for _, fn := range p.pkg.Reach(m.fn)[1:] {
		if doc := proseOf(p.pkg.DocOf(fn.Pos())); fn.Name() == m.name && sideIn(doc) != "" && doc.has(callingVerb) {
			return sideIn(doc)
		}
	}
	return ""
}

var clauseEnd = newPattern(`;|, (and|while|but|whereas) | while | whereas `)

// saysOneGoroutine reports whether a comment keeps a method to one goroutine.
// With m nil, the comment is the method's own.
func saysOneGoroutine(doc prose, m *method) bool {
	for _, sentence := range doc.sentences {
		for _, clause := range clauseEnd().Split(sentence, -1) {
			clause = strings.TrimSpace(clause)
			if !oneGoroutine.in(clause) || describesLock.in(strings.NewReplacer("at a time", "", " or ", " ").Replace(clause)) {
				continue
			}
			if m == nil && callingVerb.in(clause) || m != nil && (mentions(clause, m.name) || mentionsVerb(clause, m)) {
				return true
			}
		}
	}
	return false
}

func mentionsVerb(clause string, m *method) bool {
	verb, _, _ := strings.Cut(m.words, " ")
	return sideOf(m) != "" && !strings.Contains(clause, "another") &&
		slices.ContainsFunc([]string{"", "s", "es"}, func(ending string) bool { return mentions(clause, verb+ending) })
}

// isUnsafe reports whether the object's comment says that m, or all of it, is not for concurrent use.
func (p *planner) isUnsafe(m *method) bool {
	return slices.ContainsFunc(p.doc.sentences, func(sentence string) bool {
		if !unsafeDoc.in(sentence) || oneProducer.in(sentence) || oneConsumer.in(sentence) {
			return false
		}
		named := p.filter(func(m *method) bool { return mentions(sentence, m.name) })
		if side := sideNamed(sentence); len(named) == 0 && side != "" {
			return sideOf(m) == side
		}
		excepts := strings.Contains(sentence, "except") || strings.Contains(sentence, "other than")
		return len(named) == 0 || slices.Contains(named, m) != excepts
	})
}

var (
	consuming = newPattern(`\b(consum\w+|read(s|ing|ers?)?|dequeu\w+|pop(s|ping)?|receiv\w+|drain\w*)\b`)
	producing = newPattern(`\b(produc\w+|writ(es?|ing|ers?)|enqueu\w+|push(es|ing)?|send\w*|publish\w*)\b`)
)

// sideNamed returns the side that a sentence speaks of, if it speaks of only one.
func sideNamed(sentence string) string {
	switch takes, puts := consuming.in(sentence), producing.in(sentence); {
	case takes && !puts:
		return consumer
	case puts && !takes:
		return producer
	}
	return ""
}

// inferOwners extends roles by what the code shows. A method that writes the
// object's fields with nothing to order it cannot be meant for two goroutines,
// and one that uses a field which a role writes bare belongs to that role.
func (p *planner) inferOwners() {
	free := func(m *method) bool {
		return m.op.Role == "" && m.op.Lock == "" && !m.op.Exclusive && !m.op.Setup && !m.shared && m.pair == nil && m.holds == nil && !m.isInit()
	}
	bare := func(m *method) bool {
		return !m.effects.Has(object.Locks|object.Channels) && !m.does(atomics.CAS, atomics.Swap) && !m.spins()
	}
	for _, m := range p.filter(free) {
		writesOwn := slices.ContainsFunc(fieldsIn(m.effects.Writes), func(v *types.Var) bool { return p.isOwn(v) && !p.isAtomic(v) })
		if writesOwn && bare(m) && !m.effects.Has(object.AtomicWrite) && !p.doc.affirms(concurrentDoc) {
			m.op.Role = owner
		}
	}
	for _, m := range p.filter(free) {
		for _, other := range p.methods {
			shares := slices.ContainsFunc(fieldsIn(other.effects.Writes), func(v *types.Var) bool {
				return p.isOwn(v) && !p.isAtomic(v) && (m.effects.Reads[v] || m.effects.Writes[v])
			})
			if other.op.Role != "" && shares && bare(m) && (sideOf(m) == "" || other.op.Role == owner && !m.effects.Has(object.Synchronises)) {
				m.op.Role = other.op.Role
				break
			}
		}
	}
}

var concurrentDoc = newPattern(`safe for concurrent|(thread|goroutine|concurrency)[- ]?safe|(lock|wait)[- ]?free|\bconcurrent(ly)?\b|any goroutine|goroutines may`)
