package harness

import (
	"cmp"
	"go/constant"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// usesOf returns what a call of m does with its i-th parameter.
func (p *planner) usesOf(m *method, i int) *uses { return p.code().usesInCall(m.parameter(i)) }

// anyParameter reports whether some operation has a parameter of type t whose uses pass a test.
func (p *planner) anyParameter(t types.Type, test func(*uses) bool) bool {
	return p.some(func(m *method) bool {
		for i, param := range m.params {
			if types.Identical(param.Type(), t) && test(p.usesOf(m, i)) {
				return true
			}
		}
		return false
	})
}

// choices returns what to pass for the i-th parameter of m, the ordinary values first.
func (p *planner) choices(m *method, i int) []argument {
	t, name := m.params[i].Type(), m.params[i].Name()
	if shared, ok := p.sharedArgument(t); ok && indexOf(m.params, identicalTo(t)) < i && isSlice(t) && isInteger(t.Underlying().(*types.Slice).Elem()) {
		// It is the operand of one that is shared, and as long.
		operand := value{code: p.src.typeName(t) + "{" + p.src.convert(t.Underlying().(*types.Slice).Elem(), anySeed) + ", 0}", text: p.src.show(t) + "{" + anySeed + ", 0}"}
		return append(seeded(operand, 1, 2), shared)
	} else if ok {
		return []argument{shared}
	}
	if m.variadic && i == len(m.params)-1 {
		if t = t.(*types.Slice).Elem(); p.isOption(t) || i > 0 && isAny(t) {
			return nil
		}
	}
	if isInteger(t) && (rules.CallerID.Names(name) || m.pair != nil && m.pair.excludes && m.pair.token == nil && p.tellsCallersApart(m, i)) {
		return p.callerIDs(m, i)
	}
	if fixed, ok := p.pairArgument(m, i); ok {
		return []argument{{value: fixed}}
	}
	if again, ok := p.builtWith(t); ok && p.claimed(m, contract.Alone) && len(p.usesOf(m, i).words) > 0 {
		return []argument{{value: again}}
	}
	if constants := p.constants(t); len(constants) > 0 {
		return p.enumChoices(m, i, constants)
	}
	switch sig, _ := t.Underlying().(*types.Signature); {
	case isBool(t):
		return []argument{{value: plain("true")}, {value: plain("false")}}
	case p.isForeignNode(m, i):
		return p.nodeChoices(m, i)
	case !p.src.canName(t) && !flow.HasInfo(t, types.IsConstType):
		return nil
	case !p.src.canName(t):
		return []argument{{value: p.zero(t)}}
	case isAny(t) && p.fillsUnsafely(m):
		if len(m.results) == 0 {
			return nil // it may want a function or a channel just as well
		}
		return []argument{{value: value{code: "new(*int)", text: "&dst"}}}
	case isNamed(t, "context", "Context"):
		return p.contextChoices(m, t)
	case sig != nil && p.obj.Local:
		return append(p.callbackChoices(m, i, t), p.batchChoices(m, i)...)
	case sig != nil:
		return p.callbackChoices(m, i, t)
	}
	if out, ok := p.output(m, i); ok {
		return []argument{out}
	}
	found := p.itemChoices(m, i, t)
	if len(found) == 0 {
		return nil
	}
	return slices.Concat(found, p.batchChoices(m, i), p.tellingChoices(m, i, t, found))
}

// tellsCallersApart reports whether a number that both halves of a lock take says who calls, and not which of several locks is meant.
func (p *planner) tellsCallersApart(m *method, i int) bool {
	acquirer := m.pair.acquirers[0]
	at := indexOf(acquirer.params, identicalTo(m.params[i].Type()))
	if at < 0 || !m.selectsPair(m.params[i].Type()) || len(p.constants(m.params[i].Type())) > 0 || isNamed(m.params[i].Type(), "time") {
		return false
	}
	oneOfMany := acquirer.effects.Has(object.Locks) || len(acquirer.written()) == 1 && acquirer.does(atomics.CAS, atomics.Swap)
	return p.usesOf(acquirer, at).has(asOwner) || !(oneOfMany && p.usesOf(acquirer, at).has(asKey|asPosition))
}

func (p *planner) callerIDs(m *method, i int) []argument {
	p.cite(m.fn.Pos(), "each goroutine passes %s its own %s", m.name, m.params[i].Name())
	first := 0
	if p.anyParameter(m.params[i].Type(), func(u *uses) bool { return u.has(asOwner) && !u.has(asIndex) }) {
		first = 1 // zero means nobody
	}
	var ids []argument
	for _, id := range []string{strconv.Itoa(first), strconv.Itoa(first + 1)} {
		ids = append(ids, argument{value: plain(id), role: "goroutine " + id})
	}
	return ids
}

func (p *planner) callbackChoices(m *method, i int, t types.Type) []argument {
	sig, u := t.Underlying().(*types.Signature), p.code().usesEver(m.parameter(i))
	hook := hook{sig: sig, name: m.params[i].Name(), calls: p.callsFor(u, sig)}
	if p.visits(m, i, hook) {
		return []argument{{value: p.visitor(hook), collects: true}}
	}
	if known, ok := p.knownItem(t, func(seed string) value { return p.callback(hook, seed, 0) }); ok {
		return seeded(known, 1, 2)
	}
	return append(seeded(p.callback(hook, anySeed, 0), 1, 2), p.failingTask(m, sig)...)
}

// visits reports whether m shows its callback what the object holds before it returns.
func (p *planner) visits(m *method, i int, h hook) bool {
	if h.sig.Params().Len() == 0 {
		return false
	}
	results := varsOf(h.sig.Results())
	goesOn := onlyActs(h.sig) || len(results) == 1 && isBool(results[0].Type())
	repeated := func(instr ssa.Instruction) bool { return inLoop(instr.Block()) || instr.Parent().Parent() != nil }
	return !m.changes() && !m.effects.Has(object.Channels|object.Spawns) || goesOn && !p.usesOf(m, i).has(asKept) && !slices.ContainsFunc(h.calls, func(call ssa.CallInstruction) bool {
		return p.code().ever(call, p.code().isRetried, 0) || !p.code().ever(call, repeated, 0)
	})
}

func (p *planner) itemChoices(m *method, i int, t types.Type) []argument {
	u := p.usesOf(m, i)
	made := cmp.Or(u.demanded, t)
	v, ok := p.argumentItem(m, i, made)
	if !ok {
		return nil
	}
	if long, ok := p.longBytes(m.parameter(i), t); ok {
		return seeded(long, 1, 2)
	}
	v.opaque = v.opaque && !u.has(asKey|asIndex|asPosition)
	expects := u.has(asExpected) && !u.has(asOwner) && !p.marksOwner(m.params[i])
	switch least := p.code().leastLegal(u.tests, 1); {
	case isNamed(t, "time") && u.has(asTimeout):
		found := seeded(v, 1)
		found[0].mayFail = true
		return found
	case isInteger(t) && !isNamed(t, "time") && least > 1:
		return seeded(value{code: v.code, text: v.text}, least, p.code().leastLegal(u.tests, least+1))
	case isInteger(t) && (expects || p.countsFromZero(m.params[i])) && p.code().isLegal(u.tests, constant.MakeInt64(0)):
		return seeded(value{code: v.code, text: v.text}, 0, 1)
	case expects && !isInteger(t) && len(m.params) > 1:
		return append([]argument{{value: p.zero(t)}}, seeded(value{code: v.code, text: v.text}, 1)...)
	case isError(t) && u.testsNil():
		return append([]argument{{value: plain("nil")}}, seeded(v, 1, 2)...)
	}
	return seeded(v, 1, 2)
}

// argumentItem returns the ordinary value of a parameter.
func (p *planner) argumentItem(m *method, i int, t types.Type) (value, bool) {
	if types.IsInterface(t) && !isAny(t) && p.src.canName(t) {
		if v, ok := p.libraryItem(t, anySeed); ok {
			return v, true
		}
		// Start(recipient) is told of a collaborator, and Push(job) is given an item.
		s := p.code().paramSlots(m.fn, m.params)[i]
		if s.typ = t; slices.ContainsFunc(s.uses.words, p.isOwn) {
			return p.collaborator(s, recipe{capacity: capacities[0]}, "1", 0)
		}
		return p.standIn(s, anySeed, 0)
	}
	v, ok := p.item(t, anySeed, 0)
	if ok {
		if known, ok := p.knownItem(t, func(seed string) value { v, _ := p.item(t, seed, 0); return v }); ok {
			return known, true
		}
	}
	return v, ok
}

// sameNamed reports whether any operation's parameter of one name and type passes a test. They all get the same values.
func (p *planner) sameNamed(like *types.Var, test func(*uses) bool) bool {
	return p.some(func(m *method) bool {
		i := slices.IndexFunc(m.params, func(v *types.Var) bool { return v.Name() == like.Name() && types.Identical(v.Type(), like.Type()) })
		return i >= 0 && test(p.usesOf(m, i))
	})
}

func (p *planner) marksOwner(param *types.Var) bool {
	return p.sameNamed(param, func(u *uses) bool { return u.has(asOwner) })
}

// countsFromZero reports whether a parameter is an index, or lies in a range that starts at 0.
func (p *planner) countsFromZero(param *types.Var) bool {
	return p.sameNamed(param, func(u *uses) bool {
		return u.has(asIndex) || u.has(asPosition) && u.has(asLimit) && slices.ContainsFunc(u.tests, func(t test) bool {
			zero, _ := t.outcome(constant.MakeInt64(0))
			negative, _ := t.outcome(constant.MakeInt64(-1))
			return zero != negative
		})
	})
}

func seeded(v value, seeds ...int64) []argument {
	if !v.seeded() {
		v.text = strings.ReplaceAll(v.text, anySeed, "")
		seeds = nil
	}
	return []argument{{value: v, seeds: seeds}}
}

// tellingChoices returns the values that the code of m singles out, and that the ordinary ones leave out.
func (p *planner) tellingChoices(m *method, i int, t types.Type, ordinary []argument) []argument {
	if m.pair != nil || m.variadic && i == len(m.params)-1 {
		return nil
	}
	u := p.usesOf(m, i)
	var values []value
	switch {
	case flow.HasInfo(t, types.IsOrdered):
		for _, v := range p.code().telling(u, t, triedValues(t, ordinary)) {
			values = append(values, p.literalOf(t, v))
		}
		if u.has(asExpected) && slices.Equal(ordinary[0].seeds, []int64{0, 1}) && indexOf(m.params[i+1:], identicalTo(t)) < 0 && len(m.params) > 1 {
			values = append(values, plain("2")) // a sequence may start at 1
		}
		if key, ok := p.knownKey(); ok && flow.HasInfo(t, types.IsString) && indexOf(m.params, identicalTo(t)) == i {
			values = append(values, plain(key))
		}
		if u.has(asKept) && p.expectsZero(t) && len(m.params) == 1 && !slices.Contains(ordinary[0].seeds, 0) {
			values = append(values, p.zero(t))
		}
	case isAny(t):
		for _, asserted := range u.asserted {
			if v, ok := p.item(asserted, "1", 0); ok && u.demanded == nil && !isKind(asserted, types.Int) {
				values = append(values, value{code: v.code, text: p.src.show(asserted) + "(" + v.text + ")"})
			}
		}
	default:
		values = p.tellingStructs(t)
	}
	if isNilable(t) && slices.ContainsFunc(u.tests, func(t test) bool {
		return t.bound == nil && p.code().leadsToWork(t, t.ifNil()) && branchOn(t.at) != nil
	}) {
		values = append(values, plain("nil"))
	}
	var found []argument
	for _, v := range values {
		if !slices.ContainsFunc(slices.Concat(ordinary, found), func(arg argument) bool { return arg.code == v.code }) {
			found = append(found, argument{value: v, telling: true, mayFail: ordinary[0].mayFail})
		}
	}
	return found
}

// expectsZero reports whether an operation asks if a word holds the zero t, and tells that from other values.
func (p *planner) expectsZero(t types.Type) bool {
	return p.anyParameter(t, func(u *uses) bool {
		return u.has(asExpected) && slices.ContainsFunc(u.tests, func(t test) bool {
			return t.bound != nil && (t.bound.ExactString() == `""` || t.bound.ExactString() == "0") && p.code().leadsToWork(t, t.ifNil())
		})
	})
}

// triedValues returns the constants that the ordinary choices of a basic type stand for.
func triedValues(t types.Type, ordinary []argument) []constant.Value {
	var tried []constant.Value
	for _, arg := range ordinary {
		for _, seed := range arg.seeds {
			tried = append(tried, seedValue(t, seed))
		}
		if len(arg.seeds) == 0 && flow.HasInfo(t, types.IsString) {
			tried = append(tried, constant.MakeString(""))
		} else if len(arg.seeds) == 0 {
			tried = append(tried, constant.MakeInt64(0))
		}
	}
	return tried
}

// maxEnumeration is the most constants of a type that are all tried, whether or not the code names them.
const maxEnumeration = 8

// enumChoices combines the first few constants, and tries each of the others once. A
// second parameter of the type, as in a transition, starts one further on.
func (p *planner) enumChoices(m *method, i int, constants []*types.Const) []argument {
	if indexOf(m.params, identicalTo(m.params[i].Type())) < i && !m.variadic {
		constants = append(slices.Clone(constants[1:]), constants[0])
	}
	if passed := p.code().paramSlots(m.fn, m.params)[i]; p.code().isOnlyCalled(m.fn) && !m.variadic && all(slices.Values(passed.wiring), isConstant) {
		unused := func(c *types.Const) bool {
			return !slices.ContainsFunc(passed.wiredConstants(), func(v constant.Value) bool { return compareConstants(v, c.Val()) == 0 })
		}
		if kept := slices.DeleteFunc(slices.Clone(constants), unused); len(kept) > 0 {
			constants = kept
		}
	}
	tests := p.code().usesEver(m.parameter(i)).tests
	var found []argument
	for _, c := range constants {
		named := slices.ContainsFunc(tests, func(t test) bool { return t.bound != nil && t.bound.ExactString() == c.Val().ExactString() })
		if ordinary := len(found) < 4; ordinary || named || len(constants) <= maxEnumeration {
			found = append(found, argument{value: value{code: p.src.refer(c), text: c.Name()}, telling: !ordinary})
		}
	}
	return found
}

func (p *planner) contextChoices(m *method, t types.Type) []argument {
	found := []argument{{value: p.context(t, false)}}
	if p.watchesContext(m) {
		p.cite(m.fn.Pos(), "the context of %s may be cancelled, and the call may then fail with no effect", m.name)
		found = append(found, argument{value: p.context(t, true), mayFail: true})
	}
	return found
}

func (p *planner) watchesContext(m *method) bool {
	for _, fn := range p.pkg.Reach(m.fn) {
		for instr := range flow.Instructions(fn) {
			if call, ok := instr.(*ssa.Call); ok && call.Call.IsInvoke() && isNamed(call.Call.Value.Type(), "context", "Context") {
				return true
			}
		}
	}
	return false
}
