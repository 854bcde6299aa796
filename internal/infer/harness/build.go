package harness

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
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

// capacities are tried in order, because constructors round, check and reduce them.
var capacities = []int{2, 4, 8}

const (
	// ampleCapacity is the last resort, for a size in bytes or one with a large minimum.
	ampleCapacity = 4096
	// maxGroups is how many different objects of one type are searched.
	maxGroups = 4
	// maxSetup is how many of the package's functions a constructor with I/O may reach and still be run.
	maxSetup = 40
)

// A recipe says which of the values that would do a build takes for its settings.
type recipe struct {
	capacity int
	tight    bool // a limit is 1
	pick     int  // which alternative a flag, an enumeration or a strategy takes
	copied   bool // numbers are those of the package's own calls, or else rise from one to the next
}

// A build is one way to make the object.
type build struct {
	value
	results  []types.Type // of the expression; the first is, or holds, the object
	init     value        // a call that follows it, if any
	wiring   []wire
	capacity int // that the expression asks for, or 0
	args     []setting
	literal  bool
	tight    bool
	fallback bool
	group    int
}

func (b build) sameAs(other build) bool {
	return b.code == other.code && b.init == other.init && slices.Equal(b.wiring, other.wiring)
}

// maxWiring is the most bytes of code that a build may have for variants of it to be worth their cost.
const maxWiring = 2000

func (b build) isSprawling() bool { return len(b.code) > maxWiring }

// A maker writes a build from a recipe.
type maker func(recipe) (build, bool)

func (p *planner) chooseBuilds() error {
	if d := p.obj.Directive(directive.New); d != nil {
		return p.declaredBuild(d)
	}
	if p.obj.Factory != nil {
		return p.addFactoryBuilds()
	}
	if p.typ == nil {
		p.addGroups(func(r recipe) (build, bool) {
			return p.withInit(build{value: value{text: "the variables as initialised"}}, r), true
		})
		return nil
	}
	constructors := p.constructorsOf(p.typ)
	zeroWorks := rules.UsableZero.Holds(p.docAt(p.obj.Pos))
	if p.effort == byLiterals {
		constructors = nil
	} else if len(constructors) > 0 && p.onlyRegisters(constructors[0]) {
		constructors, zeroWorks = nil, true
	}
	literal := func(r recipe) (build, bool) { return p.withInit(p.literal(r, zeroWorks), r), true }
	used := p.addConstructors(constructors)
	switch {
	case len(used) > 0 && zeroWorks:
		p.addGroup(literal, p.firstRecipe())
	case len(used) > 0:
		// One that returns an interface may choose another type for these arguments.
		if p.effort > plainly || p.pkg.Effects(used[0]).Has(object.Heavy) || types.IsInterface(used[0].Signature.Results().At(0).Type()) {
			p.addFallbacks(0, literal, p.firstRecipe())
		}
	case len(constructors) == 0 || zeroWorks || p.effort > plainly || p.pkg.Effects(constructors[0]).Has(object.Heavy):
		p.addGroups(literal)
	default:
		fn := constructors[0]
		return fmt.Errorf("cannot make the arguments of %s at %s; say how to build one with //casvet:new", fn.Name(), p.where(fn.Pos()))
	}
	if slices.ContainsFunc(p.builds, func(b build) bool { return b.literal }) {
		if p.effort > plainly {
			p.addFallbacks(0, func(r recipe) (build, bool) { return p.literal(r, false), true }, p.firstRecipe())
		}
		p.addFallbacks(0, func(r recipe) (build, bool) { return p.literal(r, true), true }, recipe{})
	}
	return nil
}

// addConstructors adds the builds of the plainest constructor, and of each other that leads to other code. It returns those that it used.
func (p *planner) addConstructors(constructors []*ssa.Function) (used []*ssa.Function) {
	var kinds []string
	for _, fn := range constructors {
		effects, kind := p.pkg.Effects(fn), p.kindOf(fn)
		if slices.Contains(kinds, kind) || effects.Has(object.Heavy) && len(used) > 0 || p.code().isVast(fn) && p.effort < byConstructor {
			continue
		}
		with := func(options ...*types.Func) maker {
			return func(r recipe) (build, bool) {
				b, ok := p.construct(fn.Object().(*types.Func), p.typ, r, "1", 0, options...)
				b.wiring = p.wiringAfter(fn, r)
				return b, ok
			}
		}
		usual, switches := p.optionsOf(fn)
		before := len(p.builds)
		switch {
		case len(used) == 0 && p.choosesType(fn):
			p.addGroup(with(usual...), p.firstRecipe())
			for r := p.firstRecipe(); r.pick < maxEnumeration; r.pick++ {
				p.addFallbacks(0, with(usual...), r)
			}
		case len(used) == 0:
			p.addGroups(with(usual...))
		case !p.narrowsCallers(fn.Object()) && (fn.Object().Exported() || !used[0].Object().Exported()) && !slices.Contains(p.pkg.Reach(used...), fn):
			p.addGroup(with(usual...), p.firstRecipe())
		}
		if len(p.builds) == before {
			continue
		}
		p.addFallbacks(p.builds[before].group, with(), p.firstRecipe())
		for _, option := range switches {
			p.addGroup(with(append(slices.Clip(usual), option)...), p.firstRecipe())
		}
		used, kinds, p.timed = append(used, fn), append(kinds, kind), p.timed || effects.Has(object.Clock)
	}
	return used
}

// isVast reports whether a constructor does I/O and a great deal else.
func (s *scope) isVast(fn *ssa.Function) bool {
	return s.pkg.Effects(fn).Has(object.Heavy) && len(s.pkg.Reach(fn)) > maxSetup
}

// choosesType reports whether a constructor returns an interface, and can put another type than the object's in it.
func (p *planner) choosesType(fn *ssa.Function) bool {
	return slices.ContainsFunc(flow.Returned(fn), func(v ssa.Value) bool {
		boxed, ok := v.(*ssa.MakeInterface)
		return ok && !p.isObject(boxed.X.Type())
	})
}

// firstRecipe gives a semaphore one permit, so that two calls reach its limit.
func (p *planner) firstRecipe() recipe {
	return recipe{capacity: capacities[0], tight: p.isSemaphore()}
}

// addGroups adds the builds of a maker: with each of two limits, and with each alternative of its settings.
func (p *planner) addGroups(with maker) {
	r := p.firstRecipe()
	if p.addGroup(with, r); len(p.builds) > 0 && p.builds[0].isSprawling() {
		p.cite(p.obj.Pos, "%s takes a great deal of wiring, so only one way to build it is searched", p.obj.Name)
		return
	}
	p.addGroup(with, recipe{capacity: r.capacity, tight: !r.tight})
	for r.pick = 1; r.pick < maxGroups; r.pick++ {
		p.addGroup(with, r)
	}
}

// addGroup adds a new object to search, unless it is one already: a build for each
// capacity, and others to fall back on if the constructor refuses those.
func (p *planner) addGroup(with maker, r recipe) {
	first, ok := with(r)
	if !ok || slices.ContainsFunc(p.builds, func(b build) bool { return !b.fallback && b.sameAs(first) }) {
		return
	}
	group := 0
	for _, b := range p.builds {
		group = max(group, b.group+1)
	}
	if group == maxGroups {
		p.cite(p.obj.Pos, "%s is not searched: only %d ways to build the object are", abridge(first.text), maxGroups)
		return
	}
	if first.isSprawling() {
		first.group, first.capacity = group, p.capacityIn(first)
		p.builds = append(p.builds, first)
		return
	}
	for _, r.capacity = range capacities {
		if b, ok := with(r); ok && (r.capacity == capacities[0] || !b.sameAs(first)) {
			b.group, b.tight, b.capacity = group, r.tight, p.capacityIn(b)
			p.builds = append(p.builds, b)
		}
	}
	if group == 0 {
		p.addFallbacks(group, with, recipe{capacity: capacities[1], copied: true}, recipe{capacity: ampleCapacity}, recipe{capacity: 1})
	}
}

// addFallbacks adds builds that are tried only if none before them in the group works.
func (p *planner) addFallbacks(group int, with maker, recipes ...recipe) {
	for _, r := range recipes {
		if b, ok := with(r); ok && !slices.ContainsFunc(p.builds, func(other build) bool { return other.group == group && other.sameAs(b) }) {
			b.group, b.fallback, b.capacity = group, true, p.capacityIn(b)
			p.builds = append(p.builds, b)
		}
	}
}

// capacityIn returns the number that a build gives for a size or a limit, or 0.
func (p *planner) capacityIn(b build) int {
	for _, arg := range b.args {
		if arg.capacity > 0 {
			return arg.capacity
		}
	}
	return b.capacity
}

// onlyRegisters reports whether a constructor returns a zero value, and has the
// side effect of listing it somewhere.
func (p *planner) onlyRegisters(constructor *ssa.Function) bool {
	if len(fieldsOf(p.typ)) == 0 || !allocates(constructor, p.typ) || !p.pkg.Effects(constructor).Has(object.Locks|object.PlainWrite) {
		return false
	}
	for _, fn := range p.pkg.Reach(constructor) {
		for instr := range flow.Instructions(fn) {
			if field, ok := instr.(*ssa.FieldAddr); ok && p.isObject(field.X.Type()) {
				return false
			}
		}
	}
	return true
}

func (p *planner) declaredBuild(d *directive.Directive) error {
	t, err := p.useExpr(d, d.Exprs[0])
	if err != nil {
		return err
	}
	b := build{value: plain(d.Exprs[0]), results: resultsOf(t), capacity: firstNumber(d.Exprs[0])}
	if p.typ != nil && !holdsObject(b.results[0], p.typ) {
		return fmt.Errorf("//casvet:new at %s: %s is a %s, not a %s", p.where(d.Pos()), b.text, p.src.show(b.results[0]), p.obj.Name)
	}
	p.builds = []build{b}
	return nil
}

// firstNumber returns the first integer that is written out in an expression, or 0.
func firstNumber(code string) int {
	if expr, err := parser.ParseExpr(code); err == nil {
		for node := range ast.Preorder(expr) {
			if literal, ok := node.(*ast.BasicLit); ok && literal.Kind == token.INT {
				n, _ := strconv.Atoi(literal.Value)
				return n
			}
		}
	}
	return 0
}

func resultsOf(t types.Type) []types.Type {
	tuple, ok := t.(*types.Tuple)
	if !ok {
		return []types.Type{t}
	}
	var results []types.Type
	for v := range tuple.Variables() {
		results = append(results, v.Type())
	}
	return results
}

func holdsObject(result types.Type, t *types.Named) bool {
	if iface, ok := result.Underlying().(*types.Interface); ok {
		return types.Implements(types.NewPointer(t), iface)
	}
	named := flow.NamedOf(result)
	return named != nil && types.Identical(named, t)
}

// withInit follows a build by a call of the object's Init method, if it has one.
func (p *planner) withInit(b build, r recipe) build {
	b.init = p.firstReference()
	if m := p.initMethod(); m != nil {
		if args, ok := p.settings(m.fn, m.params, m.variadic, r, "1", 0); ok {
			var code []string
			for _, arg := range args {
				code = append(code, arg.code)
			}
			b.init, b.args = value{code: p.invocation(m, code), text: callOf(m.name, args).text}, args
		}
	}
	return b
}

// initMethod returns the method that sets up a zero value, or nil.
func (p *planner) initMethod() *method {
	for _, m := range p.methods {
		if m.isInit() {
			return m
		}
	}
	return nil
}

// isInit reports whether m sets up a zero value. One that synchronises is a lazy initialisation, and so an ordinary operation.
func (m *method) isInit() bool {
	return m.err == nil && rules.Initialises.Names(m.name) && !m.does(atomics.CAS, atomics.Swap)
}

// emitBuilds writes the function of each build.
func (p *planner) emitBuilds() {
	p.declareElement()
	if p.typ != nil {
		p.src.fields = slices.Insert(p.src.fields, 0, "obj *"+p.src.typeName(p.typ))
	}
	for _, b := range p.builds {
		made := plan.Build{Text: abridge(b.text), Func: p.emitBuild("new", "obj", p.typ, b), Improvised: b.literal && (p.effort > plainly || len(p.pkg.Constructors(p.typ)) > 0)}
		made.Literal, made.Tight, made.Fallback, made.Group = b.literal, b.tight, b.fallback, b.group
		if len(b.wiring) > 0 {
			made.Text += " with " + namesWired(b.wiring)
		}
		if b.init.code != "" {
			made.Text += " and " + b.init.text
		}
		if p.spec != nil {
			made.SpecFunc = p.spec.emitBuild(b)
		}
		p.out.Builds = append(p.out.Builds, made)
	}
}

// abridge shortens a long expression for a report.
func abridge(text string) string {
	const width = 72
	if runes := []rune(text); len(runes) > width {
		return string(runes[:width-1]) + "…"
	}
	return text
}

// emitBuild writes a function that leaves a new t in a field of a new state.
func (p *planner) emitBuild(stem, field string, t *types.Named, b build) string {
	name, s := p.src.declare(stem), p.src.state()
	p.src.printf("func %s() *casvetState {\n%s := &casvetState{}\n", name, s)
	for _, statement := range p.src.setup {
		p.src.printf("%s\n", statement)
	}
	switch {
	case t != nil:
		p.emitAssignment(s+"."+field, t, b)
		for _, w := range b.wiring {
			if place := s + "." + field + "." + w.field.Name(); w.appends {
				p.src.printf("%[1]s = append(%[1]s, %s)\n", place, w.code)
			} else {
				p.src.printf("if %[1]s == nil {\n%[1]s = %s\n}\n", place, w.code)
			}
		}
		for _, statement := range p.src.finish {
			p.src.printf("%s\n", statement)
		}
	case p.obj.Factory != nil:
		p.emitClosure(b)
	case b.code != "":
		p.src.printf("_%s = %s\n", strings.Repeat(", _", len(b.results)-1), b.code)
	}
	if b.init.code != "" {
		p.src.printf("%s\n", b.init.code)
	}
	if t == p.typ {
		p.emitServices(b)
	}
	p.src.printf("return %s\n}\n\n", s)
	return name
}

func (p *planner) emitAssignment(target string, t *types.Named, b build) {
	v := p.src.local("v")
	names, failure := []string{v}, ""
	for _, result := range b.results[1:] {
		names = append(names, "_")
		if isError(result) && failure == "" {
			failure = p.src.local("err")
			names[len(names)-1] = failure
		}
	}
	p.src.printf("%s := %s\n", strings.Join(names, ", "), b.code)
	if failure != "" {
		p.src.printf("if %s != nil {\nreturn nil\n}\n", failure)
	}
	switch first := b.results[0]; {
	case types.IsInterface(first):
		p.src.printf("%s, _ = interface{}(%s).(*%s)\n", target, v, p.src.typeName(t))
		if types.Implements(t, first.Underlying().(*types.Interface)) {
			p.src.printf("if v, ok := interface{}(%s).(%s); ok {\n%s = &v\n}\n", v, p.src.typeName(t), target)
		}
	case types.Identical(first, t):
		p.src.printf("%s = &%s\n", target, v)
		return
	default:
		p.src.printf("%s = %s\n", target, v)
	}
	p.src.printf("if %s == nil {\nreturn nil\n}\n", target)
}
