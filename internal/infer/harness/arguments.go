package harness

import (
	"cmp"
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
)

// maxChoices is about how many different argument lists a method gets.
const maxChoices = 6

// An argument is one choice for a parameter.
type argument struct {
	value
	seeds    []int64 // to try, if the value is seeded
	role     string  // only this goroutine passes it
	selects  bool    // it says which lock of the pair is meant
	mayFail  bool    // it lets the call give up
	fills    *result // it names a variable with this value and type, which the call fills
	collects bool    // it leaves values in the call's "seen" result
}

var (
	indexName     = newPattern(`^(i|j|idx|ix|index|slot|pos|bit|offset|off|shard|level)$|\b(idx|index)$`)
	expectedName  = newPattern(`^(old|expect|from|prev|cur|want|compare)`)
	versionName   = newPattern(`ver|rev|gen|epoch|seq|term|match|tag|stamp|tick|round`)
	keyName       = newPattern(`^(k|key|id|hash)$`)
	goroutineName = newPattern(`^(me|self|tid|pid|gid|who|proc|(thread|worker|goroutine|proc|process|participant)( (id|idx|index|num))?)$`)
	optionsName   = newPattern(`opt`)
	visitsName    = newPattern(`\b(range|each|walk|visit|iterate|scan|all|drain|consume|flush)\b`)
	timeoutName   = newPattern(`timeout|deadline|wait`)
)

// argumentLists returns the ways to call m.
func (p *planner) argumentLists(m *method) ([][]argument, error) {
	if declared := p.pkg.Directives.On(m.fn.Pos(), directive.Args); len(declared) > 0 {
		return p.declaredArguments(m, declared)
	}
	var choices [][]argument
	for i, param := range m.params {
		found := p.choices(m, i)
		if len(found) == 0 && !(m.variadic && i == len(m.params)-1) {
			return nil, fmt.Errorf("cannot make a %s; give its arguments with //casvet:args", p.src.show(param.Type()))
		}
		for j := range found {
			found[j].selects = m.selectsPair(param.Type()) && (isBool(param.Type()) || len(p.constants(param.Type())) > 0)
		}
		if len(found) > 0 {
			choices = append(choices, found)
		}
	}
	trim(choices)
	lists := [][]argument{nil}
	for _, options := range choices {
		var longer [][]argument
		for _, list := range lists {
			for _, option := range options {
				longer = append(longer, append(slices.Clip(list), option))
			}
		}
		lists = longer
	}
	return lists, nil
}

func (p *planner) declaredArguments(m *method, declared []*directive.Directive) ([][]argument, error) {
	var lists [][]argument
	for _, d := range declared {
		if err := d.CheckArgs(p.pkg.Program.Fset, p.src.pkg, m.params, m.variadic); err != nil {
			return nil, fmt.Errorf("//casvet:args at %s: %w", p.where(d.Pos()), err)
		}
		var list []argument
		for _, expr := range d.Exprs {
			if _, err := p.useExpr(d, expr); err != nil {
				return nil, err
			}
			list = append(list, argument{value: plain(expr)})
		}
		if d.Spread {
			list[len(list)-1].value = plain(d.Exprs[len(list)-1] + "...")
		}
		lists = append(lists, list)
	}
	return lists, nil
}

// trim takes choices from the parameters that have most, the last first, until few lists are left.
func trim(choices [][]argument) {
	width := func(options []argument) (n int) {
		for _, option := range options {
			n += max(1, len(option.seeds))
		}
		return n
	}
	for {
		product, widest := 1, 0
		for i, options := range choices {
			if product = min(product*width(options), 1000); width(options) >= width(choices[widest]) {
				widest = i
			}
		}
		if product <= maxChoices {
			return
		}
		options := choices[widest]
		// Of two parameters that look alike, such as old and new, the second keeps the value that differs.
		repeats := widest > 0 && len(options) == 1 && choices[widest-1][0].code == options[0].code
		if last := &options[len(options)-1]; len(last.seeds) > 1 && repeats {
			last.seeds = last.seeds[1:]
		} else if len(last.seeds) > 1 {
			last.seeds = last.seeds[:len(last.seeds)-1]
		} else {
			choices[widest] = options[:len(options)-1]
		}
	}
}

// choices returns what to pass for the i-th parameter of m.
func (p *planner) choices(m *method, i int) []argument {
	t, name := m.params[i].Type(), wordsOf(m.params[i].Name())
	if shared, ok := p.sharedArgument(t); ok {
		return []argument{shared}
	}
	if m.variadic && i == len(m.params)-1 {
		if t = t.(*types.Slice).Elem(); optionsName.in(name+p.src.show(t)) || i > 0 && isAny(t) {
			return nil
		}
	}
	if isInteger(t) && (goroutineName.in(name) || m.pair != nil && m.pair.excludes && (name == "id" || name == "i")) {
		p.assume("each goroutine passes %s its own %s", m.name, m.params[i].Name())
		ids := []string{"0", "1"}
		if p.some(marksOwner) {
			ids = []string{"1", "2"}
		}
		return []argument{{value: plain(ids[0]), role: "goroutine " + ids[0]}, {value: plain(ids[1]), role: "goroutine " + ids[1]}}
	}
	if fixed, ok := p.pairArgument(m, i); ok {
		return []argument{{value: fixed}}
	}
	if again, ok := p.builtWith(t); ok && resetName.in(m.words) {
		return []argument{{value: again}}
	}
	if constants := p.constants(t); len(constants) > 0 {
		return p.enumChoices(m, i, constants)
	}
	switch sig, _ := t.Underlying().(*types.Signature); {
	case isBool(t):
		return []argument{{value: plain("true")}, {value: plain("false")}}
	case p.isForeignNode(m, t):
		if optionalName.in(name) {
			return []argument{{value: plain("nil")}}
		}
		return p.ownNode(m, t)
	case !p.src.canName(t) && !hasInfo(t, types.IsConstType):
		return nil
	case !p.src.canName(t):
		return []argument{{value: p.zero(t)}}
	case isAny(t) && !keyName.in(name) && p.fillsUnsafely(m):
		if len(m.results) == 0 {
			return nil // it may want a function or a channel just as well
		}
		return []argument{{value: value{code: "new(*int)", text: "&dst"}}}
	case isNamed(t, "context", "Context"):
		return p.contextChoices(m, t)
	case sig != nil && (!m.changes() || visitsName.in(m.words)) && sig.Params().Len() > 0:
		return []argument{{value: p.callback(sig, name, "1", collected, 0), collects: true}}
	case sig != nil:
		return append(seeded(p.callback(sig, name, anySeed, recorded, 0), 1, 2), p.failingTask(m, sig)...)
	}
	if out, ok := p.output(m, i); ok {
		return []argument{out}
	}
	found := p.itemChoices(m, i, t, name)
	if len(found) == 0 {
		return nil
	}
	return append(found, p.extraChoices(m, i)...)
}

// marksOwner reports whether m swaps a parameter into a word in place of zero, which then means nobody.
func marksOwner(m *method) bool {
	for instr := range object.Instructions(m.fn) {
		call, ok := instr.(*ssa.Call)
		if !ok {
			continue
		}
		if op, ok := atomics.Direct(call); ok && op.Kind == atomics.CAS && object.IsZero(op.Old) {
			id := op.New
			if converted, ok := id.(*ssa.Convert); ok {
				id = converted.X
			}
			if _, ok := id.(*ssa.Parameter); ok {
				return true
			}
		}
	}
	return false
}

// isForeignNode reports whether t points to a node that must already be in the
// object. A new one would break an invariant that no caller breaks.
func (p *planner) isForeignNode(m *method, t types.Type) bool {
	inserts := sideOf(m) == producer && len(m.params) == 1
	return isPointer(t) && (m.pair == nil || m.op.Hold == plan.Acquires) && !inserts && slices.ContainsFunc(fieldsOf(t), p.isAtomic) && !p.isObject(t) &&
		!slices.ContainsFunc(p.constructorsFor(t), func(fn *ssa.Function) bool { return fn.Object().Exported() })
}

func (p *planner) constructorsFor(t types.Type) []*ssa.Function {
	if named := object.NamedOf(t); named != nil {
		return p.constructorsOf(named)
	}
	return nil
}

func (p *planner) itemChoices(m *method, i int, t types.Type, name string) []argument {
	v, ok := p.item(cmp.Or(assertedType(m.parameter(i)), t), anySeed, 0)
	if !ok {
		return nil
	}
	v.opaque = v.opaque && !keyName.in(name)
	if long, ok := p.longBytes(m.parameter(i), t); ok {
		return seeded(long, 1, 2)
	}
	var gates []gate
	if isInteger(t) {
		gates = p.gatesOn(m.params[i])
	}
	switch expects := expectedName.in(name) && len(m.params) > 1; {
	case isInteger(t) && leastLegal(m.parameter(i)) > 1:
		v.opaque = false
		least := leastLegal(m.parameter(i))
		return seeded(v, least, least+1)
	case threshold(gates) > 2:
		v.opaque = false
		return seeded(v, threshold(gates), 1)
	case isInteger(t) && (expects || indexName.in(name) || indexes(m.parameter(i)) || m.pair == nil && !holderName.in(name) && !keyName.in(name) && countsFromZero(gates, versionName.in(name))):
		v.opaque = false
		return seeded(v, 0, 1)
	case expects && (isPointer(t) || isKind(t, types.UnsafePointer)):
		return []argument{{value: plain("nil")}} // a new pointer would never match
	case expects:
		v.opaque = false
		return append([]argument{{value: p.zero(t)}}, seeded(v, 1)...)
	case isError(t) && testsNil(m.parameter(i)):
		return append([]argument{{value: plain("nil")}}, seeded(v, 1, 2)...)
	case isNamed(t, "time") && (timeoutName.in(name) || name == "d" && m.effects.Has(object.Clock|object.Channels) && len(m.results) > 0):
		found := seeded(v, 1)
		found[0].mayFail = true
		return found
	}
	return seeded(v, 1, 2)
}

func seeded(v value, seeds ...int64) []argument {
	if !v.seeded() {
		v.text = strings.ReplaceAll(v.text, anySeed, "")
		seeds = nil
	}
	return []argument{{value: v, seeds: seeds}}
}

// assertedType returns the concrete type that a parameter must hold, or nil.
func assertedType(param *ssa.Parameter) types.Type {
	for _, ref := range *param.Referrers() {
		if assert, ok := ref.(*ssa.TypeAssert); ok && !assert.CommaOk && !types.IsInterface(assert.AssertedType) {
			return assert.AssertedType
		}
	}
	return nil
}

// leastLegal returns the constant below which a function panics at a parameter, or 0.
func leastLegal(param *ssa.Parameter) int64 {
	for _, ref := range *param.Referrers() {
		test, ok := ref.(*ssa.BinOp)
		if !ok || test.Op != token.LSS || test.X != param || len(test.Block().Succs) != 2 {
			continue
		}
		below := test.Block().Succs[0].Instrs
		_, panics := below[len(below)-1].(*ssa.Panic)
		if bound, ok := test.Y.(*ssa.Const); ok && panics {
			return bound.Int64()
		}
	}
	return 0
}

// testsNil reports whether a parameter is compared with something, as an outcome is with nil.
func testsNil(param *ssa.Parameter) bool {
	return slices.ContainsFunc(*param.Referrers(), func(ref ssa.Instruction) bool {
		_, ok := ref.(*ssa.BinOp)
		return ok
	})
}

// indexes reports whether a parameter is used as an index as it is.
func indexes(param *ssa.Parameter) bool {
	return slices.ContainsFunc(*param.Referrers(), func(ref ssa.Instruction) bool {
		index, ok := ref.(*ssa.IndexAddr)
		return ok && index.Index == param
	})
}

// enumChoices tries the first few constants. A second parameter of the type,
// as in a transition, starts one further on.
func (p *planner) enumChoices(m *method, i int, constants []*types.Const) []argument {
	if indexOf(m.params, identicalTo(m.params[i].Type())) < i {
		constants = append(slices.Clone(constants[1:]), constants[0])
	}
	var found []argument
	for _, c := range constants[:min(len(constants), 4)] {
		found = append(found, argument{value: value{code: p.src.refer(c), text: c.Name()}})
	}
	return found
}

func (p *planner) contextChoices(m *method, t types.Type) []argument {
	found := []argument{{value: p.context(t, false)}}
	if p.watchesContext(m) {
		p.assume("the context of %s may be cancelled, and the call may then fail with no effect", m.name)
		found = append(found, argument{value: p.context(t, true), mayFail: true})
	}
	return found
}

func (p *planner) watchesContext(m *method) bool {
	for _, fn := range p.pkg.Reach(m.fn) {
		for instr := range object.Instructions(fn) {
			if call, ok := instr.(*ssa.Call); ok && call.Call.IsInvoke() && isNamed(call.Call.Value.Type(), "context", "Context") {
				return true
			}
		}
	}
	return false
}

// bind numbers the seeds of an argument list. It returns the arguments as code
// and as text, and the names of the seeds.
func (p *planner) bind(args []argument, op *plan.Op) (code, text, seeds []string) {
	for _, arg := range args {
		if len(arg.seeds) > 0 {
			n := strconv.Itoa(len(seeds))
			seeds = append(seeds, p.src.local("seed"+n))
			arg.code = strings.ReplaceAll(arg.code, anySeed, seeds[len(seeds)-1])
			arg.text = strings.ReplaceAll(arg.text, anySeed, "$"+n)
			op.Params = append(op.Params, plan.Param{Values: arg.seeds, Fresh: arg.opaque})
		}
		code, text = append(code, arg.code), append(text, arg.text)
		op.MayFail = op.MayFail || arg.mayFail
		if arg.selects && op.Pair != "" {
			op.Pair += " of " + arg.text
		}
		if arg.role != "" {
			op.Role = arg.role
			if op.Pair != "" {
				op.Pair += " by " + arg.role
			}
		}
	}
	return code, text, seeds
}
