package harness

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/infer/usage"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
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

// A family is the verbs that open and close one kind of pair, and the rule that they belong to.
type family struct {
	rules.Verbs
	rule *rules.Rule
}

// isSemaphore reports whether callers hold something that has no identity.
func (p *planner) isSemaphore() bool {
	stores := p.some(func(m *method) bool {
		return m.pair == nil && m.changes() && rules.SideOf(m.name) == rules.Producer && !rules.Configures.Names(m.name)
	})
	return !stores && slices.ContainsFunc(p.pairs, func(pr *pair) bool { return pr.token == nil || isFunc(pr.token) })
}

func (p *planner) findPairs() {
	for _, rule := range []*rules.Rule{rules.Lock, rules.Permit, rules.Reference, rules.Loan, rules.Pool, rules.Handle} {
		if rule == rules.Reference && !rule.Names(p.obj.Name) || rule == rules.Pool && !p.isPool() {
			continue
		}
		for _, verbs := range rule.Verbs() {
			p.pairUp(family{verbs, rule})
		}
	}
	p.pairByEvidence()
	for _, m := range p.methods {
		p.pairWithCloser(m)
	}
	p.pairNodes()
	p.pairMadeWithRetired()
	for _, pr := range p.pairs {
		p.addUsers(pr)
	}
	p.pairConversions()
	if slices.ContainsFunc(p.pairs, func(pr *pair) bool { return pr.lends }) {
		for _, m := range p.filter(p.listsItems) {
			m.op.Unchecked = true
			p.cite(m.fn.Pos(), "%s may show which items are on loan, and is not compared", m.name)
		}
	}
}

// listsItems reports whether m sums up the object in text, or to a visitor.
func (p *planner) listsItems(m *method) bool {
	isText := func(t types.Type) bool { return flow.HasInfo(t, types.IsString) || isSlice(t) }
	return m.pair == nil && !m.changes() && p.claimed(m, contract.AtRest) && (indexOf(m.params, isFunc) >= 0 || indexOf(m.results, isText) >= 0)
}

func (p *planner) pairUp(f family) {
	free := func(verbs string) []*method {
		return p.filter(func(m *method) bool {
			_, ok := rules.Stem(m.name, verbs)
			return ok && m.err == nil && m.pair == nil && (m.changes() || m.effects.Has(object.Locks|object.Channels|object.Dynamic))
		})
	}
	var made []*pair
	releasers := free(f.Close)
	for _, releaser := range releasers {
		want, _ := rules.Stem(releaser.name, f.Close)
		matching := slices.DeleteFunc(free(f.Open), func(m *method) bool {
			have, _ := rules.Stem(m.name, f.Open)
			return m == releaser || have != want && (len(releasers) > 1 || have != "" && want != "") || slices.Contains(releasers, m)
		})
		token := tokenBetween(matching, releaser)
		matching = slices.DeleteFunc(matching, func(m *method) bool { return token != nil && indexOf(m.results, identicalTo(token)) < 0 })
		if len(matching) == 0 || !f.accepts(token, matching[0]) || token != nil && !p.src.canName(token) || token == nil && (releaser.checksHolder(matching[0]) || releaser.endsOnce()) {
			continue
		}
		pr := &pair{acquirers: matching, releasers: []*method{releaser}, token: token, excludes: f.rule == rules.Lock}
		pr.lends = token != nil && !pr.excludes && (p.isPool() || opensLoan(matching[0]) && !isFunc(token) && !isBool(token) && (f.rule == rules.Loan || isInteger(token)))
		pr.stocked = pr.lends && (!p.makes(token, matching) || p.makesOnlyIfTold())
		pr.counted = token == nil && !pr.excludes && p.startsAtOne(releaser)
		p.addPair(pr)
		made = append(made, pr)
	}
	// What is left over, such as forceFinish beside tryFinish, is another way to let go.
	for _, m := range free(f.Close) {
		if len(made) == 1 && made[0].token == nil && sharesWord(m, made[0].releasers[0]) {
			pr := made[0]
			pr.releasers, m.pair, m.op.Pair, m.op.Hold = append(pr.releasers, m), pr, pr.name, plan.Releases
			p.cite(m.fn.Pos(), "only a caller that succeeded in %s calls %s", namesOf(pr.acquirers), m.name)
		}
	}
}

func opensLoan(m *method) bool {
	_, ok := rules.Stem(m.name, rules.Loan.Verbs()[0].Open)
	return ok
}

// pairByEvidence finds pairs whose verbs are in no family. One method updates a word,
// and another updates the same: it follows the first at each of its calls, or its name
// or comment says that it undoes it. Or a take is told the index that a put returned.
func (p *planner) pairByEvidence() {
	refersTo := func(m, other *method) bool {
		return rules.Permit.Holds(rules.ProseOf(p.pkg.DocOf(m.fn.Pos())).About(other.name))
	}
	for _, take := range p.filter(func(m *method) bool { return m.err == nil && m.changes() }) {
		answers := take.does(atomics.CAS) && len(take.results) == 1 && isBool(take.results[0].Type())
		undoers := p.filter(func(m *method) bool {
			if m == take || m.pair != nil || m.err != nil || !m.changes() {
				return false
			}
			said := strings.EqualFold(m.name, "un"+take.name) && len(m.params) == 0 || refersTo(m, take) && !m.does(atomics.Load)
			return answers && said && len(m.results) == 0 && !m.does(atomics.CAS) && sharesWord(m, take) ||
				slices.ContainsFunc(take.written(), func(w object.Word) bool { return slices.Contains(m.written(), w) }) && usage.Follows(p.obj, take.fn, m.fn).IsValid() ||
				take.handsIndexTo(m)
		})
		if take.pair != nil || len(undoers) != 1 {
			continue
		}
		token := tokenBetween([]*method{take}, undoers[0])
		if token != nil && !p.src.canName(token) {
			continue
		}
		p.addPair(&pair{acquirers: []*method{take}, releasers: undoers, token: token})
		for _, m := range p.filter(func(m *method) bool {
			return m.pair == nil && token == nil && !m.effects.Has(object.Synchronises) && refersTo(m, take)
		}) {
			m.op.Pair, m.op.Hold = take.pair.name, plan.Uses
			p.cite(m.fn.Pos(), "only a caller that succeeded in %s calls %s", take.name, m.name)
		}
	}
}

// pairMadeWithRetired gives a private method that retires a part, by a CAS on that part's own word, only the parts that other methods make.
// An invented one was never counted in.
func (p *planner) pairMadeWithRetired() {
	for _, retire := range p.filter(func(m *method) bool { return m.err == nil && m.pair == nil && !token.IsExported(m.name) }) {
		for i, param := range retire.params {
			t := param.Type()
			if !isPointer(t) || p.isObject(t) || !p.src.canName(t) || p.obj.Shared != nil || retire.pair != nil || !swapsFieldOf(retire.parameter(i)) {
				continue
			}
			makers := p.filter(func(m *method) bool {
				return m.err == nil && m.pair == nil && m.changes() && indexOf(m.results, identicalTo(t)) == 0 && indexOf(m.params, identicalTo(t)) < 0 &&
					slices.ContainsFunc(p.pkg.Reach(m.fn), func(fn *ssa.Function) bool { return allocates(fn, flow.NamedOf(t)) })
			})
			if len(makers) > 0 {
				p.addPair(&pair{acquirers: makers, releasers: []*method{retire}, token: t})
			}
		}
	}
}

// swapsFieldOf reports whether a function makes a CAS on a field of what a parameter points to.
func swapsFieldOf(param *ssa.Parameter) bool {
	return slices.ContainsFunc(*param.Referrers(), func(ref ssa.Instruction) bool {
		field, ok := ref.(*ssa.FieldAddr)
		return ok && flow.NamedOf(param.Type()) != nil && slices.ContainsFunc(*field.Referrers(), func(use ssa.Instruction) bool {
			call, ok := use.(*ssa.Call)
			return ok && flow.Callee(call) != nil && atomics.KindOf(flow.Callee(call)) == atomics.CAS
		})
	})
}

// handsIndexTo reports whether m puts an item, and returns a number for which take has a parameter of the same name.
func (m *method) handsIndexTo(take *method) bool {
	return rules.SideOf(m.name) == rules.Producer && rules.SideOf(take.name) != rules.Producer && slices.ContainsFunc(m.results, func(result *types.Var) bool {
		return isInteger(result.Type()) && result.Name() != "" && !hasParameter(m, result) && hasParameter(take, result)
	})
}

func hasParameter(m *method, like *types.Var) bool {
	return slices.ContainsFunc(m.params, func(v *types.Var) bool { return v.Name() == like.Name() && types.Identical(v.Type(), like.Type()) })
}

// sharesWord reports whether two methods write one atomic word, and no other.
func sharesWord(a, b *method) bool {
	return len(a.written()) == 1 && slices.Equal(a.written(), b.written())
}

// checksHolder reports whether a releaser is told who calls it, as the acquirer is, and can refuse, so that anyone may try.
func (m *method) checksHolder(acquirer *method) bool {
	return len(m.results) == 1 && !isInteger(m.results[0].Type()) && (m.does(atomics.CAS, atomics.Load) || m.effects.Has(object.MapWrite)) && !m.does(atomics.Add) &&
		slices.ContainsFunc(m.params, func(v *types.Var) bool { return hasParameter(acquirer, v) && !isNamed(v.Type(), "context") })
}

// endsOnce reports whether a releaser looks whether it has been called before it closes a channel, so that anyone may call it.
func (m *method) endsOnce() bool {
	return m.does(atomics.Load) && m.does(atomics.Store) && !m.does(atomics.Add) && slices.ContainsFunc(m.fn.Blocks, func(block *ssa.BasicBlock) bool {
		return block.Index > 0 && slices.ContainsFunc(block.Instrs, func(instr ssa.Instruction) bool {
			call, ok := instr.(ssa.CallInstruction)
			return ok && flow.IsClose(call)
		})
	})
}

func (f family) accepts(token types.Type, acquirer *method) bool {
	needsToken := f.rule == rules.Pool || f.rule == rules.Handle
	if token == nil {
		// An acquirer that returns an item is not undone by a call that does not take it.
		return !needsToken && (f.rule == rules.Lock || indexOf(acquirer.results, isPointer) < 0)
	}
	// Add(key) and Remove(key) of a set pass a value of the caller's, not a token.
	return !needsToken || indexOf(acquirer.params, identicalTo(token)) < 0 || isPointer(token) && len(acquirer.params) > 1
}

// addUsers makes the other methods that take a pair's token use one that is held.
func (p *planner) addUsers(pr *pair) {
	if pr.token == nil || pr.returns || isAny(pr.token) || flow.NamedOf(pr.token) == nil && !pr.lends {
		return
	}
	for _, m := range p.filter(func(m *method) bool { return m.pair == nil && indexOf(m.params, identicalTo(pr.token)) >= 0 }) {
		if flow.NamedOf(pr.token) == nil && m.params[indexOf(m.params, identicalTo(pr.token))].Name() != pr.tokenName() {
			continue
		}
		m.pair, m.op.Pair, m.op.Hold, m.op.Token = pr, pr.name, plan.Uses, true
		if rules.Loan.Names(m.name) {
			m.op.Hold = plan.Releases
		}
		p.cite(m.fn.Pos(), "%s is given only what %s returned, by its holder", m.name, namesOf(pr.acquirers))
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

// isForReading reports whether m takes or gives up a lock for reading.
func isForReading(m *method) bool {
	verbs := rules.Lock.Verbs()[0]
	stem, _ := rules.Stem(m.name, verbs.Close+"|"+verbs.Open)
	return slices.Contains([]string{"r", "read", "shared"}, stem)
}

// pairConversions handles Upgrade and Downgrade. A hold cannot change its pair,
// so each is followed at once by the release that then fits.
func (p *planner) pairConversions() {
	var read, write *pair
	for _, pr := range p.pairs {
		switch {
		case !pr.excludes || pr.token != nil || len(pr.releasers[0].params) > 0:
		case isForReading(pr.acquirers[0]):
			read = pr
		default:
			write = pr
		}
	}
	for _, m := range p.filter(func(m *method) bool {
		return m.pair == nil && rules.Lock.Names(m.name) && read != nil && write != nil
	}) {
		from, to := read, write
		if strings.Contains(rules.Words(m.name), "down") {
			from, to = write, read
		}
		m.pair, m.op.Pair, m.op.Hold, m.then = from, from.name, plan.Releases, to.releasers[0]
		p.cite(m.fn.Pos(), "only a holder calls %s, and then releases the lock", m.name)
	}
}

func (p *planner) addPair(pr *pair) {
	pr.name = pr.acquirers[0].name
	release, evidence := "the result", pr.acquirers[0].fn.Pos()
	if len(pr.releasers) > 0 {
		release, evidence = pr.releasers[0].name, cmp.Or(usage.Follows(p.obj, pr.acquirers[0].fn, pr.releasers[0].fn), pr.releasers[0].fn.Pos())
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
		p.cite(evidence, "a node that %s returned may be given to %s again", acquirers, release)
	case pr.closer != "":
		p.cite(evidence, "what %s returns is released once", acquirers)
	case pr.lends:
		p.cite(evidence, "%s may hand out any free item, and only its holder gives it to %s", acquirers, release)
	case pr.token != nil:
		p.cite(evidence, "only a caller that succeeded in %s calls %s, with what it was given", acquirers, release)
	default:
		p.cite(evidence, "only a caller that succeeded in %s calls %s", acquirers, release)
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
