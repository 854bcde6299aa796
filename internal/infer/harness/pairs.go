package harness

import (
	"go/types"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/atomics"
)

// A pair is a protocol in which some methods take a hold and others give it up.
type pair struct {
	name      string
	acquirers []*method
	releasers []*method
	token     types.Type // what an acquirer returns and a releaser is given, or nil
	closer    string     // if the token releases itself: "()" or ".Release()"

	excludes bool // it is a lock
	lends    bool // the token is an item of a pool, and any free one will do
	returns  bool // the token is a caller's node, which may go in again
	stocked  bool // callers may also give items that they did not take
	counted  bool // the constructor gives the first reference

	field string // of the state, where its tokens are kept
}

// A family is the verbs that open and close one kind of pair.
type family struct {
	acquire, release string // alternatives, longest first
	only             pattern
	needsToken       bool // without one, these verbs are unrelated
	needsName        bool // and the result and the parameter must have one name
}

var (
	poolName     = newPattern(`(pool|alloc|allocator|free ?list|arena|slab|recycler)( of| \d+)?$`)
	idsName      = newPattern(`\b(generator|bitmap|ids|i ds)$`)
	refcountName = newPattern(`\bref|reference`)

	families = []family{
		{acquire: "lock", release: "unlock"},
		{acquire: "incrementref|increaseref|incrref|incref|addref|retain|acquire|ref|hold", release: "decrementref|decreaseref|decrref|decref|dropref|removeref|subref|unref|deref|release"},
		{acquire: "increment|incr|inc", release: "decrement|decr|dec", only: refcountName},
		{acquire: "allocate|alloc|obtain|reserve|claim|lease|rent|borrow|checkout|acquire|request", release: "deallocate|dealloc|free|release|return|recycle|checkin|giveback|unreserve|unclaim|vacate|relinquish|refund"},
		{acquire: "enter|admit", release: "exit|leave|release|done"},
		{acquire: "begin|start", release: "end|finish|done"},
		{acquire: "pin", release: "unpin"},
		{acquire: "get|take|next|new|alloc|acquire|pop", release: "put|give|release|return|free|recycle|push", only: poolName, needsToken: true},
		{acquire: "get|next|register|subscribe|join", release: "release|free|return|recycle|unregister|unsubscribe|leave", needsToken: true},
		{acquire: "get|next|new|take", release: "clear|put", only: idsName, needsToken: true},
		{acquire: "take", release: "release|return|giveback"},
		{acquire: "add|insert|push|register|subscribe|schedule", release: "remove|delete|cancel", needsToken: true},
		{acquire: "push|enqueue|append|add|put", release: "pop|ack|complete|truncate", needsToken: true, needsName: true},
		{acquire: "add", release: "done"},
	}
	variantWords = newPattern(`^(try|must) | (with )?(timeout|context|ctx|deadline|until|for|n|slow|wait|blocking|weak)$`)
)

// isSemaphore reports whether callers hold something that has no identity.
func (p *planner) isSemaphore() bool {
	stores := p.some(func(m *method) bool {
		return m.pair == nil && m.changes() && sideOf(m) == producer && !setName.in(m.words)
	})
	return !stores && slices.ContainsFunc(p.pairs, func(pr *pair) bool { return pr.token == nil || isFunc(pr.token) })
}

// stem returns m's name without one of verbs, which must end a word: "r" for RLock.
func stem(m *method, verbs string) (string, bool) {
	words := strings.Fields(variantWords().ReplaceAllString(m.words, ""))
	for verb := range strings.SplitSeq(verbs, "|") {
		for end := len(words); end > 0; end-- {
			for start := end - 1; start >= max(0, end-2); start-- {
				prefix, ok := strings.CutSuffix(strings.Join(words[start:end], ""), verb)
				if ok && slices.Contains([]string{"", "r", "w", "rw", "read", "write"}, prefix) {
					return strings.Join(words[:start], "") + prefix + strings.Join(words[end:], ""), true
				}
			}
		}
	}
	return "", false
}

func (p *planner) findPairs() {
	for _, f := range families {
		if f.only == nil || f.only.in(wordsOf(p.obj.Name)) || f.only.in("pool") && p.isPool() {
			p.pairUp(f)
		}
	}
	p.pairByEvidence()
	for _, m := range p.methods {
		p.pairWithCloser(m)
	}
	p.pairNodes()
	for _, pr := range p.pairs {
		p.addUsers(pr)
	}
	p.pairConversions()
}

func (p *planner) pairUp(f family) {
	free := func(verbs string) []*method {
		return p.filter(func(m *method) bool {
			_, ok := stem(m, verbs)
			return ok && m.err == nil && m.pair == nil && (m.changes() || m.effects.Has(object.Locks|object.Channels|object.Dynamic))
		})
	}
	var made []*pair
	releasers := free(f.release)
	for _, releaser := range releasers {
		want, _ := stem(releaser, f.release)
		matching := slices.DeleteFunc(free(f.acquire), func(m *method) bool {
			have, _ := stem(m, f.acquire)
			return m == releaser || have != want && (len(releasers) > 1 || have != "" && want != "") || slices.Contains(releasers, m)
		})
		token := tokenBetween(matching, releaser)
		matching = slices.DeleteFunc(matching, func(m *method) bool { return token != nil && indexOf(m.results, identicalTo(token)) < 0 })
		if len(matching) == 0 || !f.accepts(token, matching[0]) || token != nil && !p.src.canName(token) || token == nil && releaser.checksHolder() {
			continue
		}
		if f.needsName && matching[0].results[indexOf(matching[0].results, identicalTo(token))].Name() != releaser.params[indexOf(releaser.params, identicalTo(token))].Name() {
			continue
		}
		pr := &pair{acquirers: matching, releasers: []*method{releaser}, token: token, excludes: f.acquire == "lock"}
		pr.lends = token != nil && !pr.excludes && (p.isPool() || strings.HasPrefix(f.acquire, "allocate") && !isFunc(token) ||
			isInteger(token) && idsName.in(wordsOf(p.obj.Name)) || isInteger(token) && itemName.in(releaser.params[indexOf(releaser.params, identicalTo(token))].Name()))
		pr.stocked = pr.lends && (!p.makes(token, matching) || p.makesOnlyIfTold())
		pr.counted = token == nil && !pr.excludes && p.startsAtOne(releaser)
		p.addPair(pr)
		made = append(made, pr)
	}
	// What is left over, such as forceFinish beside tryFinish, is another way to let go.
	for _, m := range free(f.release) {
		if len(made) == 1 && made[0].token == nil && sharesWord(m, made[0].releasers[0]) {
			pr := made[0]
			pr.releasers, m.pair, m.op.Pair, m.op.Hold = append(pr.releasers, m), pr, pr.name, plan.Releases
			p.assume("only a caller that succeeded in %s calls %s", namesOf(pr.acquirers), m.name)
		}
	}
}

var holdingWord = newPattern(`\b(between|while|until|after|begun|started|taken|obtained|acquired|successful)\b`)

// pairByEvidence finds pairs whose verbs are in no family: one method wins a CAS and says
// so, and another undoes that, going by an "un" in its name or by its comment.
func (p *planner) pairByEvidence() {
	refersTo := func(m, other *method) bool { return m.doc.about(other.name).has(holdingWord) }
	for _, take := range p.filter(func(m *method) bool { return m.does(atomics.CAS) && len(m.results) == 1 && isBool(m.results[0].Type()) }) {
		undoers := p.filter(func(m *method) bool {
			undoes := strings.EqualFold(m.name, "un"+take.name) && len(m.params) == 0 || refersTo(m, take) && !m.does(atomics.Load)
			return undoes && m.pair == nil && m.err == nil && len(m.results) == 0 && !m.does(atomics.CAS) && sharesWord(m, take)
		})
		if take.pair != nil || len(undoers) != 1 {
			continue
		}
		p.addPair(&pair{acquirers: []*method{take}, releasers: undoers})
		for _, m := range p.filter(func(m *method) bool { return m.pair == nil && !m.effects.Has(object.Synchronises) && refersTo(m, take) }) {
			m.op.Pair, m.op.Hold = take.pair.name, plan.Uses
			p.assume("only a caller that succeeded in %s calls %s", take.name, m.name)
		}
	}
}

// sharesWord reports whether two methods write one atomic word, and no other.
func sharesWord(a, b *method) bool {
	return len(a.written()) == 1 && slices.Equal(a.written(), b.written())
}

var (
	itemName   = newPattern(`^(i|idx|index|slot|port|handle|fd|\w*id)$`)
	holderName = newPattern(`^(who|owner|holder|name|\w*id)$`)
)

// checksHolder reports whether a releaser is told who calls it and can refuse, so that anyone may try.
func (m *method) checksHolder() bool {
	return len(m.results) == 1 && slices.ContainsFunc(m.params, func(v *types.Var) bool { return holderName.in(v.Name()) })
}

func (f family) accepts(token types.Type, acquirer *method) bool {
	if token == nil {
		// An acquirer that returns an item is not undone by a call that does not take it.
		return !f.needsToken && (f.acquire == "lock" || indexOf(acquirer.results, isPointer) < 0)
	}
	// Add(key) and Remove(key) of a set pass a value of the caller's, not a token.
	at := indexOf(acquirer.params, identicalTo(token))
	return !f.needsToken || at < 0 || optionalName.in(wordsOf(acquirer.params[at].Name()))
}

var disposalName = newPattern(`^(free|release|put|return|recycle|discard|remove|delete|drop|close|destroy|cancel|commit|abort|rollback|retire|evict)`)

// addUsers makes the other methods that take a pair's token use one that is held.
func (p *planner) addUsers(pr *pair) {
	if pr.token == nil || pr.returns || isAny(pr.token) || object.NamedOf(pr.token) == nil && !pr.lends {
		return
	}
	for _, m := range p.filter(func(m *method) bool { return m.pair == nil && indexOf(m.params, identicalTo(pr.token)) >= 0 }) {
		if object.NamedOf(pr.token) == nil && m.params[indexOf(m.params, identicalTo(pr.token))].Name() != pr.tokenName() {
			continue
		}
		m.pair, m.op.Pair, m.op.Hold, m.op.Token = pr, pr.name, plan.Uses, true
		if disposalName.in(m.words) {
			m.op.Hold = plan.Releases
		}
		p.assume("%s is given only what %s returned, by its holder", m.name, namesOf(pr.acquirers))
	}
}

func (pr *pair) tokenName() string {
	for _, m := range pr.releasers {
		return m.params[indexOf(m.params, identicalTo(pr.token))].Name()
	}
	return ""
}

// tokenBetween returns the type of what an acquirer returns and the releaser takes, or nil.
func tokenBetween(acquirers []*method, releaser *method) types.Type {
	for _, acquirer := range acquirers {
		for _, param := range releaser.params {
			t := param.Type()
			echoed := slices.ContainsFunc(acquirer.params, func(v *types.Var) bool { return v.Name() == param.Name() })
			at := indexOf(acquirer.results, identicalTo(t))
			if at >= 0 && !isError(t) && !echoed && (!isBool(t) || acquirer.results[at].Name() == param.Name() && param.Name() != "ok") {
				return t
			}
		}
	}
	return nil
}

var conversionName = newPattern(`^(try )?(up|down)grade`)

// pairConversions handles Upgrade and Downgrade. A hold cannot change its pair,
// so each is followed at once by the release that then fits.
func (p *planner) pairConversions() {
	var read, write *pair
	for _, pr := range p.pairs {
		switch {
		case !pr.excludes || pr.token != nil || len(pr.releasers[0].params) > 0:
		case sharedName.in(pr.acquirers[0].words):
			read = pr
		default:
			write = pr
		}
	}
	for _, m := range p.filter(func(m *method) bool {
		return m.pair == nil && conversionName.in(m.words) && read != nil && write != nil
	}) {
		from, to := read, write
		if strings.Contains(m.words, "down") {
			from, to = write, read
		}
		m.pair, m.op.Pair, m.op.Hold, m.then = from, from.name, plan.Releases, to.releasers[0]
		p.assume("only a holder calls %s, and then releases the lock", m.name)
	}
}

func (p *planner) addPair(pr *pair) {
	pr.name = pr.acquirers[0].name
	release := "the result"
	if len(pr.releasers) > 0 {
		release = pr.releasers[0].name
		pr.name += "/" + release
	}
	for _, m := range pr.acquirers {
		m.pair, m.op.Pair, m.op.Hold, m.op.Token = pr, pr.name, plan.Acquires, pr.token != nil
	}
	for _, m := range pr.releasers {
		m.pair, m.op.Pair, m.op.Hold, m.op.Token = pr, pr.name, plan.Releases, pr.token != nil
	}
	p.pairs = append(p.pairs, pr)
	switch acquirers := namesOf(pr.acquirers); {
	case pr.returns:
		p.assume("a node that %s returned may be given to %s again", acquirers, release)
	case pr.closer != "":
		p.assume("what %s returns is released once", acquirers)
	case pr.lends:
		p.assume("%s may hand out any free item, and only its holder gives it to %s", acquirers, release)
	case pr.token != nil:
		p.assume("only a caller that succeeded in %s calls %s, with what it was given", acquirers, release)
	default:
		p.assume("only a caller that succeeded in %s calls %s", acquirers, release)
	}
}

// pairArgument returns what every call of a pair must pass for a parameter, so
// that a release undoes the acquisition: the same weight or key.
func (p *planner) pairArgument(m *method, i int) (value, bool) {
	pr, t := m.pair, m.params[i].Type()
	if pr == nil || pr.returns || isNamed(t, "context") || isNamed(t, "time") || isFunc(t) {
		return value{}, false
	}
	if constants := p.constants(t); len(constants) > 0 || pr.token != nil && types.Identical(t, pr.token) || isBool(t) || pr.token != nil && !m.selectsPair(t) {
		return value{}, false
	}
	return p.item(t, "1", 0)
}

// selectsPair reports whether both halves of m's pair take a t, which must then agree.
func (m *method) selectsPair(t types.Type) bool {
	takes := func(m *method) bool { return indexOf(m.params, identicalTo(t)) >= 0 }
	return m.pair != nil && slices.ContainsFunc(m.pair.acquirers, takes) && slices.ContainsFunc(m.pair.releasers, takes)
}
