package harness

import (
	"fmt"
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

// capacities are tried in order, because constructors round, check and reduce them.
var capacities = []int{2, 4, 8}

// ampleCapacity is the last resort, for a size in bytes or one with a large minimum.
const ampleCapacity = 4096

// A build is one way to make the object.
type build struct {
	value
	results  []types.Type // of the expression; the first is, or holds, the object
	init     value        // a call that follows it, if any
	capacity int          // that the expression asks for, or 0
	args     []setting
	literal  bool
}

// A setting is an argument of a constructor.
type setting struct {
	value
	typ types.Type
}

var (
	usableZero = newPattern(`\bzero(-| )?(value|valued)\b|\bzero \w+ is\b`)
	brokenZero = newPattern(`zero(-| )?value[^,;]*(\bnot\b|n't|cannot|invalid|unusable|panic)`)
	initName   = newPattern(`^(init|initiali[sz]e|setup|set up)$`)
)

func (p *planner) chooseBuilds() error {
	if d := p.obj.Directive(directive.New); d != nil {
		return p.declaredBuild(d)
	}
	if p.typ == nil {
		p.builds = p.withInit(build{value: value{text: "the variables as initialised"}})
		return nil
	}
	constructors := p.constructorsOf(p.typ)
	zeroWorks := p.doc.affirms(usableZero) && !p.doc.has(brokenZero)
	if len(constructors) > 0 && p.onlyRegisters(constructors[0]) {
		constructors, zeroWorks = nil, true
	}
	needsLiteral := len(constructors) == 0 || zeroWorks || p.obj.Large && !p.some((*method).followsPointers)
	for _, fn := range constructors {
		effects := p.pkg.Effects(fn)
		builds := p.sized(func(capacity int) (build, bool) {
			return p.construct(fn.Object().(*types.Func), p.typ, capacity, "1", 0)
		})
		// One that returns an interface may choose another type for these arguments.
		needsLiteral = needsLiteral || effects.Has(object.Heavy) || types.IsInterface(fn.Signature.Results().At(0).Type())
		if len(builds) > 0 && !(effects.Has(object.Heavy) && p.obj.Large) {
			if roomy, ok := p.withCapacityOption(fn.Object().(*types.Func), builds[0]); ok {
				builds = append(builds, roomy)
			}
			if builds[0].capacity > 0 && !needsLiteral {
				if ample, ok := p.construct(fn.Object().(*types.Func), p.typ, ampleCapacity, "1", 0); ok {
					ample.capacity = ampleCapacity
					builds = append(builds, ample)
				}
			}
			p.builds, p.timed = builds, p.timed || effects.Has(object.Clock)
			break
		}
	}
	if needsLiteral {
		for _, b := range p.sized(func(capacity int) (build, bool) { return p.literal(capacity, zeroWorks), true }) {
			p.builds = append(p.builds, p.withInit(b)...)
		}
	}
	if zero := p.literal(0, true); needsLiteral && p.obj.Large && p.builds[len(p.builds)-1].code != zero.code {
		p.builds = append(p.builds, zero)
	}
	if len(p.builds) == 0 {
		fn := constructors[0]
		return fmt.Errorf("cannot make the arguments of %s at %s; say how to build one with //casvet:new", fn.Name(), p.where(fn.Pos()))
	}
	return nil
}

// onlyRegisters reports whether a constructor returns a zero value, and has the
// side effect of listing it somewhere.
func (p *planner) onlyRegisters(constructor *ssa.Function) bool {
	if len(fieldsOf(p.typ)) == 0 || !allocates(constructor, p.typ) || !p.pkg.Effects(constructor).Has(object.Locks|object.PlainWrite) {
		return false
	}
	for _, fn := range p.pkg.Reach(constructor) {
		for instr := range object.Instructions(fn) {
			if field, ok := instr.(*ssa.FieldAddr); ok && p.isObject(field.X.Type()) {
				return false
			}
		}
	}
	return true
}

// sized returns a build for each capacity, or just one if it takes none.
func (p *planner) sized(with func(capacity int) (build, bool)) []build {
	var builds []build
	for _, capacity := range capacities {
		b, ok := with(capacity)
		if !ok {
			return nil
		}
		if len(builds) > 0 && b.code == builds[0].code && b.init == builds[0].init {
			builds[0].capacity = 0
			break
		}
		b.capacity = capacity
		builds = append(builds, b)
	}
	return builds
}

var firstNumber = newPattern(`\b[0-9]+\b`)

func (p *planner) declaredBuild(d *directive.Directive) error {
	t, err := p.useExpr(d, d.Exprs[0])
	if err != nil {
		return err
	}
	b := build{value: plain(d.Exprs[0]), results: resultsOf(t)}
	b.capacity, _ = strconv.Atoi(firstNumber().FindString(b.code))
	if p.typ != nil && !holdsObject(b.results[0], p.typ) {
		return fmt.Errorf("//casvet:new at %s: %s is a %s, not a %s", p.where(d.Pos()), b.text, p.src.show(b.results[0]), p.obj.Name)
	}
	p.builds = []build{b}
	return nil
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
	named := object.NamedOf(result)
	return named != nil && types.Identical(named, t)
}

// withInit follows a build by a call of the object's Init method, if it has one.
func (p *planner) withInit(b build) []build {
	m := p.initMethod()
	if m == nil {
		b.init = p.firstReference()
		return []build{b}
	}
	with := func(capacity int) (build, bool) {
		args, ok := p.settings(m.params, m.variadic, capacity, "1", 0)
		var code []string
		for _, arg := range args {
			code = append(code, arg.code)
		}
		b.init, b.args = value{code: p.invocation(m, code), text: callOf(m.name, args).text}, args
		return b, ok
	}
	builds := p.sized(with)
	if len(builds) == 0 {
		b.init = value{}
		return []build{b}
	}
	return builds
}

// initMethod returns the method that sets up a zero value, or nil. One that
// synchronises is a lazy initialisation, and so an ordinary operation.
func (p *planner) initMethod() *method {
	for _, m := range p.methods {
		if m.isInit() {
			return m
		}
	}
	return nil
}

func (m *method) isInit() bool {
	return m.err == nil && initName.in(m.words) && !m.does(atomics.CAS, atomics.Swap)
}

// emitBuilds writes the function of each build.
func (p *planner) emitBuilds() {
	if p.typ != nil {
		p.src.fields = slices.Insert(p.src.fields, 0, "obj *"+p.src.typeName(p.typ))
	}
	for _, b := range p.builds {
		made := plan.Build{Text: abridge(b.text), Func: p.emitBuild("new", "obj", p.typ, b), Improvised: b.literal && len(p.pkg.Constructors(p.typ)) > 0}
		made.Fallback = b.capacity == ampleCapacity && len(p.builds) > 1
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
	p.src.printf("func %s() *casvetState {\n%s := &casvetState{}\n%s", name, s, p.sharedAssignment())
	switch {
	case t != nil:
		p.emitAssignment(s+"."+field, t, b)
	case b.code != "":
		p.src.printf("_%s = %s\n", strings.Repeat(", _", len(b.results)-1), b.code)
	}
	if b.init.code != "" {
		p.src.printf("%s\n", b.init.code)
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
