package harness

import (
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/atomics"
	"github.com/casvet/casvet/internal/directive"
	"github.com/casvet/casvet/internal/object"
	"github.com/casvet/casvet/internal/plan"
)

// A call is one generated function, before it is written.
type call struct {
	m    *method
	op   plan.Op
	args []argument
	undo *method // a releaser to call straight after
}

// addCalls adds the Ops of one method.
func (p *planner) addCalls(m *method) {
	if why := p.needless(m); why != "" {
		p.assume("%s %s", m.name, why)
		return
	}
	if p.obj.Sprawls(m.fn) {
		m.err = errors.New("its CAS guards I/O or a great deal of other code")
	}
	if m.err == nil && p.spec != nil {
		m.err = p.spec.bind(m)
	}
	var lists [][]argument
	if m.err == nil {
		lists, m.err = p.argumentLists(m)
	}
	if m.err != nil {
		p.omit(m, m.err)
		return
	}
	for _, args := range lists {
		for _, c := range p.variants(call{m: m, op: m.op, args: args}) {
			p.addCall(c)
		}
	}
	if pr := m.pair; pr != nil && pr.closer != "" && m == pr.acquirers[0] {
		p.addCloser(pr)
	}
}

var (
	encodingName = newPattern(`^(string|go string|format|(un)?marshal \w+|append (json|text|binary)|log value)$`)
	testingName  = newPattern(`\bfor test(s|ing)?\b|^test(ing)? only\b`)
)

// needless says why m is not called although it could be, or returns "".
func (p *planner) needless(m *method) string {
	sameStep := func(other *method) bool {
		return !encodingName.in(other.words) && len(other.accesses) == 1 && other.accesses[0].Kind == m.accesses[0].Kind && other.accesses[0].Word == m.accesses[0].Word
	}
	switch {
	case m.isInit():
		return "runs only while the object is built"
	case p.directive(m, directive.Args) != nil:
	case testingName.in(m.words):
		return "is for tests, and is not called"
	case encodingName.in(m.words) && len(m.accesses) == 1 && !m.accesses[0].Repeats && !slices.ContainsFunc(fieldsIn(m.effects.Writes), p.isOwn) && p.some(sameStep):
		return "is not called: it only encodes or decodes around one atomic step, which another method makes too"
	}
	return ""
}

// variants fits a call to its part in a pair.
func (p *planner) variants(c call) []call {
	pr := c.m.pair
	if pr == nil {
		return []call{c}
	}
	unpaired := c
	unpaired.op.Pair, unpaired.op.Hold, unpaired.op.Token = "", plan.NoHold, false
	canFail := func(m *method) bool { index, _ := p.failure(m); return index >= 0 }
	dropsFirst := pr.counted && slices.ContainsFunc(pr.acquirers, canFail)
	switch {
	case c.op.Hold == plan.Acquires && dropsFirst && !canFail(c.m) && len(pr.releasers[0].params) == 0:
		p.assume("only the holder of a reference calls %s", c.m.name)
		c.op.Hold, c.undo = plan.Uses, pr.releasers[0]
	case c.op.Hold == plan.Releases && dropsFirst:
		p.assume("the constructor gives one reference, which is given up at most once")
		unpaired.op.Once = true
		return []call{c, unpaired}
	case c.op.Hold != plan.Acquires && pr.token != nil:
		at := indexOf(c.m.params, identicalTo(pr.token))
		c.args = slices.Clone(c.args)
		c.args[min(at, len(c.args)-1)] = argument{value: value{code: p.src.local("held"), text: pr.noun()}}
		if pr.stocked && c.op.Hold == plan.Releases {
			return []call{unpaired, c}
		}
	}
	return []call{c}
}

func (pr *pair) noun() string {
	switch {
	case pr.returns:
		return "sameNode"
	case pr.lends:
		return "item"
	}
	return "token"
}

func (p *planner) addCall(c call) {
	code, text, seeds := p.bind(c.args, &c.op)
	c.op.Text = c.m.name + "(" + strings.Join(text, ", ") + ")"
	if c.undo != nil {
		c.op.Text += "; " + c.undo.name + "()"
	}
	if slices.ContainsFunc(p.out.Ops, func(op plan.Op) bool { return op.Text == c.op.Text && op.Hold == c.op.Hold }) {
		return
	}
	if c.op.Token {
		seeds = slices.Insert(seeds, 0, p.src.local("slot"))
	}
	if index, _ := p.failure(c.m); index < 0 {
		c.op.MayFail = false
	}
	c.op.Func = p.emitCall(c, c.m.name, seeds, p.holding(c.m), p.invocation, code)
	if p.spec != nil {
		c.op.SpecFunc = p.emitCall(c, "spec"+c.m.name, seeds, "", p.spec.invocation, code)
	}
	p.out.Ops = append(p.out.Ops, c.op)
}

// emitCall writes the function for a call, and returns its name.
func (p *planner) emitCall(c call, stem string, seeds []string, prologue string, invoke func(*method, []string) string, args []string) string {
	var body strings.Builder
	body.WriteString(prologue)
	if c.op.Token && c.op.Hold == plan.Releases {
		body.WriteString(p.takeToken(c.m.pair))
	} else if c.op.Token && c.op.Hold == plan.Uses {
		tokens, slot := p.slotOf(c.m.pair)
		fmt.Fprintf(&body, "%s := %s%s\n", p.src.local("held"), tokens, slot)
	}
	var results []result
	if slices.ContainsFunc(c.args, func(arg argument) bool { return arg.collects }) {
		results = append(results, result{code: p.src.local("seen"), typeName: "[]interface{}"})
		fmt.Fprintf(&body, "var %s []interface{}\n", results[0].code)
	}
	names, failed, after, compared := p.outcome(c)
	if slices.ContainsFunc(names, func(name string) bool { return name != "_" }) {
		body.WriteString(strings.Join(names, ", ") + " := ")
	}
	body.WriteString(invoke(c.m, args) + "\n" + after)
	if c.undo != nil {
		body.WriteString(invoke(c.undo, nil) + "\n")
	}
	return p.emitFunc(stem, seeds, body.String(), failed, append(compared, results...))
}

// outcome returns the variables that take a call's results, the test for
// failure, the statements that follow the call, and what is compared.
func (p *planner) outcome(c call) (names []string, failed, after string, results []result) {
	m, failed := c.m, "false"
	failureAt, test := p.failure(m)
	tokenAt := -1
	if c.op.Token && c.op.Hold == plan.Acquires {
		tokenAt = indexOf(m.results, identicalTo(m.pair.token))
	}
	for i := range m.results {
		r := p.src.local("r" + strconv.Itoa(i))
		var compared []result
		if t := m.results[i].Type(); tokenAt < 0 || m.pair.returns || isBool(t) || isError(t) {
			compared = p.compared(m, i, r)
		}
		if i == failureAt {
			failed = fmt.Sprintf(test, r)
		}
		lazy := i == 0 && p.isLazyGetter(m)
		if lazy {
			after = p.countPointer(m, r)
		}
		if len(compared) == 0 && i != failureAt && i != tokenAt && !lazy {
			r = "_"
		}
		names, results = append(names, r), append(results, compared...)
	}
	if tokenAt >= 0 {
		after = p.keepToken(m.pair, names[tokenAt], failed)
		if m.pair.lends {
			results = append(results, result{code: p.src.local("alreadyOnLoan"), typeName: "bool"})
		}
	}
	return names, failed, after, results
}

func (p *planner) emitFunc(stem string, seeds []string, body, failed string, results []result) string {
	name := p.src.declare(stem)
	params := p.src.state() + " *casvetState"
	if len(seeds) > 0 {
		params += ", " + strings.Join(seeds, ", ") + " int"
	}
	typeNames, values := []string{"bool"}, []string{failed}
	for _, r := range results {
		body += r.prepare
		typeNames, values = append(typeNames, r.typeName), append(values, r.code)
	}
	p.src.printf("func %s(%s) (%s) {\n%sreturn %s\n}\n\n", name, params, strings.Join(typeNames, ", "), body, strings.Join(values, ", "))
	return name
}

// slotOf returns the place of a pair's token for the current call.
func (p *planner) slotOf(pr *pair) (tokens, slot string) {
	if pr.field == "" {
		pr.field = "tokens" + strconv.Itoa(slices.Index(p.pairs, pr))
		p.src.fields = append(p.src.fields, fmt.Sprintf("%s [%d]%s", pr.field, plan.Slots, p.src.typeName(pr.token)))
		if pr.lends {
			p.src.fields = append(p.src.fields, fmt.Sprintf("%sLent [%d]bool", pr.field, plan.Slots))
		}
	}
	return p.src.state() + "." + pr.field, "[" + p.src.local("slot") + "]"
}

func (p *planner) keepToken(pr *pair, token, failed string) string {
	tokens, slot := p.slotOf(pr)
	keep := fmt.Sprintf("%s%s = %s\n", tokens, slot, token)
	if pr.lends {
		keep = fmt.Sprintf("casvetEnter()\nfor i, lent := range %[1]sLent {\nif lent && %[2]s {\n%[3]s = true\n}\n}\n%[1]sLent%[4]s = true\n%[5]scasvetLeave()\n",
			tokens, sameItem(pr.token, tokens+"[i]", token), p.src.local("alreadyOnLoan"), slot, keep)
	}
	if failed != "false" {
		keep = fmt.Sprintf("if %s {\n%s}\n", negate(failed), keep)
	}
	if pr.lends {
		keep = p.src.local("alreadyOnLoan") + " := false\n" + keep
	}
	return keep
}

func negate(test string) string {
	if positive, ok := strings.CutPrefix(test, "!"); ok {
		return positive
	}
	return strings.NewReplacer(" == ", " != ", " != ", " == ").Replace(test)
}

// sameItem writes the test that two loans are of one item.
func sameItem(t types.Type, a, b string) string {
	switch {
	case isSlice(t):
		return fmt.Sprintf("cap(%[1]s) > 0 && cap(%[2]s) > 0 && &%[1]s[:1][0] == &%[2]s[:1][0]", a, b)
	case types.Comparable(t):
		return a + " == " + b
	}
	return "i < 0" // items of this type have no identity
}

func (p *planner) takeToken(pr *pair) string {
	tokens, slot := p.slotOf(pr)
	take := fmt.Sprintf("%s := %s%s\n%[2]s%[3]s = %s\n", p.src.local("held"), tokens, slot, p.zero(pr.token).code)
	if pr.lends {
		return fmt.Sprintf("casvetEnter()\n%s%sLent%s = false\ncasvetLeave()\n", take, tokens, slot)
	}
	return take
}

// addCloser adds the call with which a token releases itself.
func (p *planner) addCloser(pr *pair) {
	acquirer := pr.acquirers[0]
	op := plan.Op{Method: acquirer.name, Pos: acquirer.op.Pos, Text: "release()", Pair: pr.name, Hold: plan.Releases, Token: true}
	if pr.closer != "()" {
		op.Text = pr.noun() + pr.closer
	}
	body := p.takeToken(pr) + p.src.local("held") + pr.closer + "\n"
	op.Func = p.emitFunc("release", []string{p.src.local("slot")}, body, "false", nil)
	if p.spec != nil {
		op.SpecFunc = op.Func
	}
	p.out.Ops = append(p.out.Ops, op)
}

var getterName = newPattern(`\b(get|load|instance|default|value|shared|current|lazy|ensure|once|global)\b`)

// isLazyGetter reports whether m makes a shared value on first use. Results are
// compared by content, so two winners would otherwise go unseen.
func (p *planner) isLazyGetter(m *method) bool {
	if m.pair != nil || len(m.results) == 0 || len(m.params) > 0 && !all(slices.Values(m.params), func(v *types.Var) bool { return isFunc(v.Type()) }) {
		return false
	}
	t := m.results[0].Type()
	_, isChan := t.Underlying().(*types.Chan)
	publishes := m.does(atomics.Load) && m.does(atomics.CAS, atomics.Store) && !m.effects.Has(object.Heavy)
	return (isPointer(t) || isChan) && p.src.canName(t) && publishes && !p.accepts(t) && p.spec == nil &&
		!p.isPool() && (sideOf(m) != consumer || getterName.in(m.words)) && !p.some(func(other *method) bool { return sideOf(other) == producer })
}

// countPointer writes statements that add r to the distinct results of m.
func (p *planner) countPointer(m *method, r string) string {
	field := "got" + m.name
	if decl := fmt.Sprintf("%s [2]%s", field, p.src.typeName(m.results[0].Type())); !slices.Contains(p.src.fields, decl) {
		p.src.fields = append(p.src.fields, decl)
		m.counted = true
	}
	return fmt.Sprintf("casvetEnter()\nif %[1]s[0] == nil {\n%[1]s[0] = %[2]s\n} else if %[2]s != nil && %[2]s != %[1]s[0] {\n%[1]s[1] = %[2]s\n}\ncasvetLeave()\n",
		p.src.state()+"."+field, r)
}

// addHiddenOps adds the operations with which the harness looks at its own state or moves the clock.
func (p *planner) addHiddenOps() {
	s := p.src.state()
	for _, m := range p.filter(func(m *method) bool { return m.counted }) {
		p.assume("callers of %s expect one and the same result, as they get one call at a time", m.name)
		differ := result{code: s + ".got" + m.name + "[1] != nil", typeName: "bool"}
		p.addHidden(plan.Op{Method: "results", Text: "callers of " + m.name + " got different results", AtRest: true, ReadOnly: true}, "", differ)
	}
	if p.logged {
		p.assume("callbacks are recorded in order, and compared when no call is running")
		p.src.fields = append(p.src.fields, fmt.Sprintf("log [%d]interface{}", logSize), "logged int")
		p.src.helpers["casvetRecord"] = "func casvetRecord(s *casvetState, v interface{}) {\nif s.logged < len(s.log) {\ns.log[s.logged] = v\ns.logged++\n}\n}"
		body := fmt.Sprintf("all, n := %[1]s.log, %[1]s.logged\n%[1]s.log, %[1]s.logged = [%d]interface{}{}, 0\n", s, logSize)
		p.addHidden(plan.Op{Method: "callbacks", Text: "callbacks so far", AtRest: true}, body, result{code: "all[:n]", typeName: "[]interface{}"})
	}
	if p.some(p.mayReadClock) {
		p.addHidden(plan.Op{Method: "time", Text: "time passes", Tick: true}, "casvetTick()\n")
	}
}

func (p *planner) mayReadClock(m *method) bool {
	injected := p.timed || slices.ContainsFunc(fieldsIn(m.effects.Reads), func(v *types.Var) bool { return clockName.in(v.Name()) })
	return m.effects.Has(object.Clock) || m.effects.Has(object.Dynamic) && injected
}

func (p *planner) addHidden(op plan.Op, body string, results ...result) {
	op.Pos, op.Hidden, op.Exclusive = p.obj.Pos, true, true
	op.Func = p.emitFunc(op.Method, nil, body, "false", results)
	if p.spec != nil {
		op.SpecFunc = op.Func
	}
	p.out.Ops = append(p.out.Ops, op)
}
