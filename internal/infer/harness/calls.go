package harness

import (
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// A call is one generated function, before it is written.
type call struct {
	m    *method
	op   plan.Op
	args []argument
	undo *method // a releaser to call straight after
	// guard is statements that come first. They may set failed and return.
	guard string
}

// addCalls adds the Ops of one method.
func (p *planner) addCalls(m *method) {
	if p.isService(m.fn) {
		return
	}
	if why := p.needless(m); why != "" {
		p.cite(m.fn.Pos(), "%s %s", m.name, why)
		return
	}
	if m.err == nil {
		m.err = p.obstacle(m)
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
	p.addSpares(m, lists[0])
	p.addStall(m, lists[0])
	if pr := m.pair; pr != nil && pr.closer != "" && m == pr.acquirers[0] {
		p.addCloser(pr)
	}
}

// needless says why m is not called although it could be, or returns "".
func (p *planner) needless(m *method) string {
	switch {
	case m.isInit():
		return "runs only while the object is built"
	case p.directive(m, directive.Args) != nil:
	case rules.ForTests.Names(m.name) && p.some(func(other *method) bool { return !rules.ForTests.Names(other.name) }):
		return "is for tests, and is not called"
	case p.onlyEncodes(m):
		return "is not called: it only encodes or decodes around one atomic step, which another method makes too"
	}
	return ""
}

// onlyEncodes reports whether m has another package turn the value of one atomic step into text or back.
func (p *planner) onlyEncodes(m *method) bool {
	isText := func(t types.Type) bool {
		return flow.HasInfo(t, types.IsString) || types.Identical(t, types.NewSlice(types.Typ[types.Byte]))
	}
	hasText := func(m *method) bool { return indexOf(slices.Concat(m.params, m.results), isText) >= 0 }
	sameStep := func(other *method) bool {
		return !hasText(other) && len(other.accesses) == 1 && other.accesses[0].Kind == m.accesses[0].Kind && other.accesses[0].Word == m.accesses[0].Word
	}
	return hasText(m) && len(m.accesses) == 1 && !m.accesses[0].Repeats && !m.followsPointers() && !m.effects.Has(object.Locks|object.Channels|object.Spawns|object.Heavy) &&
		!slices.ContainsFunc(slices.Concat(fieldsIn(m.effects.Writes), fieldsIn(m.effects.Reads)), p.isOwn) &&
		p.some(func(other *method) bool { return sameStep(other) && slices.Contains(p.pkg.Reach(m.fn), other.fn) })
}

// hasNoOtherWay reports whether m receives from a channel outside a select.
func (p *planner) hasNoOtherWay(m *method, channel *types.Var) bool {
	return slices.ContainsFunc(p.code().loads[channel], func(v ssa.Value) bool {
		return slices.Contains(p.pkg.Reach(m.fn), v.Parent()) && slices.ContainsFunc(*v.Referrers(), func(ref ssa.Instruction) bool {
			_, receives := ref.(*ssa.UnOp)
			return receives
		})
	})
}

// takesHandle reports whether m is private, and both indexes by a parameter and publishes it, as a free list
// does, while no call site passes it a constant or a value from outside the package.
func (p *planner) takesHandle(m *method) bool {
	if m.pair != nil || !p.code().isOnlyCalled(m.fn) {
		return false
	}
	for i, s := range p.code().paramSlots(m.fn, m.params) {
		invented := func(v ssa.Value) bool { return isConstant(v) || isParameter(v) }
		if u := p.usesOf(m, i); u.has(asIndex) && u.has(asKept) && m.does(atomics.CAS) && !slices.ContainsFunc(s.wiring, invented) {
			return true
		}
	}
	return false
}

// takesTicket reports whether m writes, with no claim of its own, at a position that another call has claimed.
func (p *planner) takesTicket(m *method) bool {
	if m.pair != nil || !m.effects.Has(object.PlainWrite|object.Dynamic) || m.effects.Has(object.Locks) || m.does(atomics.CAS) || rules.SideOf(m.name) != rules.Producer {
		return false
	}
	for i, param := range m.params {
		claims := func(other *method) bool {
			return other.does(atomics.CAS, atomics.Add) && indexOf(other.results, identicalTo(param.Type())) >= 0
		}
		if u := p.usesOf(m, i); isInteger(param.Type()) && u.has(asPosition) && !u.has(asKey) && p.some(claims) {
			return true
		}
	}
	return false
}

// obstacle says why calling m on a harness's object would prove nothing, or returns nil.
func (p *planner) obstacle(m *method) error {
	switch signal := p.obj.ClosedElsewhere(m.fn); {
	case signal != nil && p.hasNoOtherWay(m, signal):
		return fmt.Errorf("it waits on %s, which only code that is not called here closes", signal.Name())
	case p.takesHandle(m) && p.directive(m, directive.Args) == nil:
		return errors.New("it links in an element by a number that only its callers work out; give its arguments with //casvet:args")
	case p.takesTicket(m) && p.directive(m, directive.Args) == nil:
		return errors.New("it writes at a position that its caller must have claimed; give its arguments with //casvet:args")
	}
	return nil
}

// variants fits a call to its part in a pair.
func (p *planner) variants(c call) []call {
	pr := c.m.pair
	if pr == nil {
		return []call{c}
	}
	unpaired := c
	unpaired.op.Pair, unpaired.op.Hold, unpaired.op.Token = "", plan.NoHold, false
	switch {
	case c.m.then != nil:
		c.undo, c.op.MayFail, c.op.Unchecked = c.m.then, false, true
	case pr.counted && c.op.Hold != plan.Uses:
		return p.referenceVariants(c, unpaired)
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
	c.op.Silent = c.op.Silent && c.m.pair == nil
	c.op.Lends = c.op.Token && c.op.Hold == plan.Acquires && c.m.pair.lends
	c.op.Func = p.emitCall(c, c.m.name, seeds, p.holding(c.m), p.invocation, code)
	if p.spec != nil {
		c.op.SpecFunc = p.emitCall(c, "spec"+c.m.name, seeds, "", p.spec.invocation, code)
	}
	p.out.Ops = append(p.out.Ops, c.op)
}

// emitCall writes the function for a call, and returns its name.
func (p *planner) emitCall(c call, stem string, seeds []string, prologue string, invoke func(*method, []string) string, args []string) string {
	var body strings.Builder
	body.WriteString(c.guard + prologue)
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
	for _, arg := range c.args {
		if arg.fills != nil {
			fmt.Fprintf(&body, "%s := %s\n", arg.variable(), arg.fills.code)
			results = append(results, result{code: arg.variable(), typeName: arg.fills.typeName})
		}
	}
	names, failed, after, compared := p.outcome(c)
	if slices.ContainsFunc(names, func(name string) bool { return name != "_" }) {
		body.WriteString(strings.Join(names, ", ") + " := ")
	}
	body.WriteString(invoke(c.m, args) + "\n" + after)
	for _, arg := range c.args {
		// A call that fails may leave anything behind a pointer.
		if arg.fills != nil && arg.code != arg.variable() && failed != "false" {
			fmt.Fprintf(&body, "if %s {\n%s = %s\n}\n", failed, arg.variable(), arg.fills.code)
		}
	}
	if c.undo != nil && failed != "false" {
		fmt.Fprintf(&body, "if %s {\n%s\n} else {\n%s\n}\n", failed, invoke(c.m.pair.releasers[0], nil), invoke(c.undo, nil))
	} else if c.undo != nil {
		body.WriteString(invoke(c.undo, nil) + "\n")
	}
	results = append(compared, results...)
	if c.op.Lends {
		results = append(results, result{code: p.src.local("alreadyOnLoan"), typeName: "bool"})
	}
	return p.emitFunc(stem, seeds, body.String(), failed, results)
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
		if t := m.results[i].Type(); tokenAt < 0 || m.pair.returns || i != tokenAt && (isBool(t) || isError(t)) {
			compared = p.compared(m, i, r)
		}
		if i == failureAt {
			failed = fmt.Sprintf(test, r)
		}
		lazy := i == 0 && p.isLazyGetter(m)
		if lazy {
			after = p.countPointer(m, r)
		}
		closer := p.closerOf(m.results[i].Type())
		closes := m.closesAtOnce && closer != "" && isNilable(m.results[i].Type())
		if closes {
			after += fmt.Sprintf("if %[1]s != nil {\n%[1]s%[2]s\n}\n", r, closer)
		}
		if len(compared) == 0 && i != failureAt && i != tokenAt && !lazy && !closes {
			r = "_"
		}
		names, results = append(names, r), append(results, compared...)
	}
	if tokenAt >= 0 {
		after = p.keepToken(m.pair, names[tokenAt], failed)
	}
	return names, failed, after, results
}

func (p *planner) emitFunc(stem string, seeds []string, body, failed string, results []result) string {
	name := p.src.declare(stem)
	params := p.src.state() + " *casvetState"
	if len(seeds) > 0 {
		params += ", " + strings.Join(seeds, ", ") + " int"
	}
	typeNames, values := []string{p.src.local("failed") + " bool"}, []string{failed}
	for _, r := range results {
		body += r.prepare
		typeNames, values = append(typeNames, "_ "+r.typeName), append(values, r.code)
	}
	p.src.printf("func %s(%s) (%s) {\n%sreturn %s\n}\n\n", name, params, strings.Join(typeNames, ", "), body, strings.Join(values, ", "))
	return name
}
