package harness

import (
	"go/constant"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/atomics"
	"github.com/casvet/casvet/internal/object"
	"github.com/casvet/casvet/internal/plan"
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
}

var (
	poolName     = newPattern(`(pool|alloc|allocator|free ?list|arena|slab|recycler)( of| \d+)?$`)
	refcountName = newPattern(`\bref|reference`)

	families = []family{
		{acquire: "lock", release: "unlock"},
		{acquire: "incref|addref|retain|acquire|ref|hold", release: "decref|unref|deref|release"},
		{acquire: "increment|incr|inc", release: "decrement|decr|dec", only: refcountName},
		{acquire: "allocate|alloc|obtain|reserve|claim|lease|rent|borrow|checkout|acquire", release: "deallocate|dealloc|free|release|return|recycle|checkin|giveback|unreserve"},
		{acquire: "enter|admit", release: "exit|leave|release|done"},
		{acquire: "begin", release: "end|finish|done"},
		{acquire: "pin", release: "unpin"},
		{acquire: "get|take|next|new|alloc|acquire|pop", release: "put|give|release|return|free|recycle|push", only: poolName, needsToken: true},
		{acquire: "get|next|register|subscribe|join", release: "release|free|return|recycle|unregister|unsubscribe|leave", needsToken: true},
		{acquire: "take", release: "release|return|giveback"},
		{acquire: "add|insert|push|register|subscribe|schedule", release: "remove|delete|cancel", needsToken: true},
		{acquire: "add", release: "done"},
	}
	variantWords = newPattern(`^(try|must) | (with )?(timeout|context|ctx|deadline|until|for|n|slow|wait|blocking|weak)$`)
)

// isPool reports whether the object's name says that it lends items.
func (p *planner) isPool() bool {
	return poolName.in(wordsOf(p.obj.Name)) || p.out.Spec == "pool"
}

// isSemaphore reports whether callers hold something that has no identity.
func (p *planner) isSemaphore() bool {
	return slices.ContainsFunc(p.pairs, func(pr *pair) bool { return pr.token == nil || pr.closer == "()" })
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
	for _, m := range p.methods {
		p.pairWithCloser(m)
	}
	p.pairNodes()
	for _, pr := range p.pairs {
		p.addUsers(pr)
	}
}

func (p *planner) pairUp(f family) {
	free := func(verbs string) []*method {
		return p.filter(func(m *method) bool {
			_, ok := stem(m, verbs)
			return ok && m.err == nil && m.pair == nil && (m.changes() || m.effects.Has(object.Locks|object.Channels))
		})
	}
	releasers := free(f.release)
	for _, releaser := range releasers {
		want, _ := stem(releaser, f.release)
		matching := slices.DeleteFunc(free(f.acquire), func(m *method) bool {
			have, _ := stem(m, f.acquire)
			return m == releaser || have != want && (len(releasers) > 1 || have != "" && want != "") || slices.Contains(releasers, m)
		})
		token := tokenBetween(matching, releaser)
		matching = slices.DeleteFunc(matching, func(m *method) bool { return token != nil && indexOf(m.results, identicalTo(token)) < 0 })
		if len(matching) == 0 || !f.accepts(token, matching[0]) || token != nil && !p.src.canName(token) {
			continue
		}
		pr := &pair{acquirers: matching, releasers: []*method{releaser}, token: token, excludes: f.acquire == "lock"}
		pr.lends = token != nil && !pr.excludes && (p.isPool() || strings.HasPrefix(f.acquire, "allocate") && !isFunc(token))
		pr.stocked = pr.lends && !p.makes(token, matching)
		pr.counted = token == nil && !pr.excludes && p.startsAtOne(releaser)
		p.addPair(pr)
	}
}

func (f family) accepts(token types.Type, acquirer *method) bool {
	if token == nil {
		// An acquirer that returns an item is not undone by a call that does not take it.
		return !f.needsToken && (f.acquire == "lock" || indexOf(acquirer.results, isPointer) < 0)
	}
	// Add(key) and Remove(key) of a set pass a value of the caller's, not a token.
	return indexOf(acquirer.params, identicalTo(token)) < 0 || !f.needsToken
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
			if !isBool(t) && !isError(t) && !echoed && indexOf(acquirer.results, identicalTo(t)) >= 0 {
				return t
			}
		}
	}
	return nil
}

var closerName = newPattern(`^(release|unlock|free|done|unref|unpin|leave|exit)$`)

// pairWithCloser handles a method whose result releases itself.
func (p *planner) pairWithCloser(m *method) {
	if m.pair != nil || !m.changes() || len(m.results) == 0 || !p.src.canName(m.results[0].Type()) || p.accepts(m.results[0].Type()) {
		return
	}
	token, closer := m.results[0].Type(), ""
	if sig, ok := token.Underlying().(*types.Signature); ok && sig.Params().Len() == 0 && sig.Results().Len() == 0 {
		closer = "()"
	} else if t := object.NamedOf(token); t != nil && t.Obj().Pkg() == p.src.pkg && t.Origin() != p.obj.Type {
		for fn := range t.Methods() {
			if closerName.in(fn.Name()) && fn.Signature().Params().Len() == 0 && closer == "" {
				closer = "." + fn.Name() + "()"
			}
		}
	}
	if closer == "" {
		return
	}
	for _, pr := range p.pairs {
		if pr.closer == closer && types.Identical(pr.token, token) {
			pr.acquirers, m.pair, m.op.Pair, m.op.Hold, m.op.Token = append(pr.acquirers, m), pr, pr.name, plan.Acquires, true
			return
		}
	}
	p.addPair(&pair{acquirers: []*method{m}, token: token, closer: closer, lends: p.isPool() && isPointer(token)})
}

var noReuse = newPattern(`(not|never|n't)[^,;]*(re-?use|re-?insert|again|twice)|(fresh|new) node|only once`)

// pairNodes lets the nodes that come out of an intrusive container go in again, as ABA needs.
func (p *planner) pairNodes() {
	for _, put := range p.methods {
		if put.pair != nil || sideOf(put) != producer || len(put.params) != 1 || p.doc.has(noReuse) || put.doc.has(noReuse) {
			continue
		}
		node := put.params[0].Type()
		if !isPointer(node) || !slices.ContainsFunc(fieldsOf(node), p.isWritten) && !p.swapsParameter(put) {
			continue
		}
		takers := p.filter(func(m *method) bool {
			return m.pair == nil && m.changes() && sideOf(m) == consumer && indexOf(m.results, identicalTo(node)) == 0 && !m.doc.has(noReuse)
		})
		if len(takers) > 0 {
			p.addPair(&pair{acquirers: takers, releasers: []*method{put}, token: node, returns: true, stocked: true})
		}
	}
}

// swapsParameter reports whether m writes a link of the node that it is given.
func (p *planner) swapsParameter(m *method) bool {
	return slices.ContainsFunc(*m.parameter(0).Referrers(), func(ref ssa.Instruction) bool {
		field, ok := ref.(*ssa.FieldAddr)
		return ok && object.NamedOf(field.Type()) != nil && atomics.IsTyped(object.NamedOf(field.Type()))
	})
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

// makes reports whether the object comes by items of type t without being given them.
func (p *planner) makes(t types.Type, acquirers []*method) bool {
	if !isNilable(t) || slices.ContainsFunc(acquirers, func(m *method) bool { return m.effects.Has(object.Dynamic) }) {
		return true
	}
	named := object.NamedOf(t)
	if named == nil || !isPointer(t) {
		return isSlice(t)
	}
	var roots []*ssa.Function
	for _, m := range acquirers {
		roots = append(roots, m.fn)
	}
	if p.typ != nil {
		roots = append(roots, p.pkg.Constructors(p.typ)...)
		if indexOf(fieldsOf(p.typ), func(field types.Type) bool {
			array, ok := field.Underlying().(*types.Array)
			return ok && types.Identical(array.Elem(), named)
		}) >= 0 {
			return true
		}
	}
	return slices.ContainsFunc(p.pkg.Reach(roots...), func(fn *ssa.Function) bool { return allocates(fn, named) })
}

// startsAtOne reports whether a constructor sets a word that releaser writes to 1.
func (p *planner) startsAtOne(releaser *method) bool {
	if p.typ == nil || !slices.ContainsFunc(releaser.written(), func(w object.Word) bool {
		return w.Var != nil && refcountName.in(wordsOf(w.Var.Name())+" "+wordsOf(p.obj.Name)+" "+releaser.words+" "+strings.Join(p.doc.sentences, " "))
	}) {
		return false
	}
	for _, fn := range p.pkg.Constructors(p.typ) {
		for instr := range object.Instructions(fn) {
			addr, stored := storeOf(instr)
			c, ok := stored.(*ssa.Const)
			if ok && c.Value != nil && c.Value.Kind() == constant.Int && c.Int64() == 1 && slices.Contains(releaser.written(), object.WordAt(addr)) {
				return true
			}
		}
	}
	return false
}

func storeOf(instr ssa.Instruction) (addr, stored ssa.Value) {
	switch instr := instr.(type) {
	case *ssa.Store:
		return instr.Addr, instr.Val
	case *ssa.Call:
		if op, ok := atomics.Direct(instr); ok {
			return op.Addr, op.New
		}
	}
	return nil, nil
}

// pairArgument returns what every call of a pair must pass for a parameter, so
// that a release undoes the acquisition: the same weight or key.
func (p *planner) pairArgument(m *method, i int) (value, bool) {
	pr, t := m.pair, m.params[i].Type()
	if pr == nil || pr.returns || isNamed(t, "context") || isNamed(t, "time") || isFunc(t) || pr.stocked && types.Identical(t, pr.token) {
		return value{}, false
	}
	if constants := p.constants(t); len(constants) > 0 || isBool(t) || pr.token != nil && !m.selectsPair(t) {
		return value{}, false
	}
	return p.item(t, "1", 0)
}

// selectsPair reports whether both halves of m's pair take a t, which must then agree.
func (m *method) selectsPair(t types.Type) bool {
	takes := func(m *method) bool { return indexOf(m.params, identicalTo(t)) >= 0 }
	return m.pair != nil && slices.ContainsFunc(m.pair.acquirers, takes) && slices.ContainsFunc(m.pair.releasers, takes)
}
