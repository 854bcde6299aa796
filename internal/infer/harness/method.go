package harness

import (
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// A method is one operation of the object, and what is known of it.
type method struct {
	fn       *ssa.Function
	name     string
	effects  *object.Effects
	accesses []object.Access

	// The signature is instantiated, and leaves out the object.
	params, results []*types.Var
	variadic        bool
	typeArgs        string // as code, for a generic function
	err             error  // why it cannot be called

	op           plan.Op // what all its calls share
	pair         *pair
	then         *method   // the release that follows it, if it converts a lock
	holds        *heldLock // a lock of the object that its callers take
	closesAtOnce bool      // its caller releases its result straight away
	counted      bool      // its distinct results are counted
}

func (p *planner) collectMethods() {
	for _, fn := range p.obj.Ops {
		p.methods = append(p.methods, p.newMethod(fn))
	}
	if n := len(p.obj.Beside); n > 0 {
		p.cite(p.obj.Beside[0].Pos(), "%s and any other function that cannot matter to the contended words is not called: %d in all", p.obj.Beside[0].Name(), n)
	}
}

func (p *planner) newMethod(fn *ssa.Function) *method {
	m := &method{
		fn:       fn,
		name:     object.NameOf(fn),
		effects:  p.pkg.Effects(fn),
		accesses: p.obj.Accesses(fn),
		variadic: fn.Signature.Variadic(),
		op:       plan.Op{Method: object.NameOf(fn), Pos: fn.Pos()},
	}
	m.op.ReadOnly = !m.effects.Has(object.AtomicWrite | object.PlainWrite | object.Locks | object.Channels | object.Dynamic | object.Spawns)
	m.op.Silent = fn.Signature.Results().Len() == 0
	sig := fn.Signature
	if sig.Recv() != nil {
		sig = methodSignature(p.typ, fn.Object())
	} else if sig, m.typeArgs, m.err = p.instantiateFunc(fn.Signature, p.typ); m.err != nil {
		return m
	}
	m.params, m.results = varsOf(sig.Params()), varsOf(sig.Results())
	if p.takesObject(m) {
		m.params = m.params[1:]
	}
	return m
}

// methodSignature returns the signature that t has for a method with like's name, or nil.
func methodSignature(t types.Type, like types.Object) *types.Signature {
	found, _, _ := types.LookupFieldOrMethod(t, true, like.Pkg(), like.Name())
	if fn, ok := found.(*types.Func); ok {
		return fn.Signature()
	}
	return nil
}

// takesObject reports whether m is a plain function that has the object as its first parameter.
func (p *planner) takesObject(m *method) bool { return p.typ != nil && m.fn.Signature.Recv() == nil }

// invocation writes a call of m on the object.
func (p *planner) invocation(m *method, args []string) string {
	target := p.src.state() + ".obj"
	callee := m.name + m.typeArgs
	if p.obj.Factory != nil {
		callee = target
	} else if p.takesObject(m) {
		args = append([]string{target}, args...)
	} else if p.typ != nil {
		callee = target + "." + callee
	}
	return callee + "(" + strings.Join(args, ", ") + ")"
}

func (p *planner) directive(m *method, name directive.Name) *directive.Directive {
	return p.pkg.Directives.First(m.fn.Pos(), name)
}

// filter returns the methods that pass a test.
func (p *planner) filter(test func(*method) bool) []*method {
	return slices.DeleteFunc(slices.Clone(p.methods), func(m *method) bool { return !test(m) })
}

func (p *planner) some(test func(*method) bool) bool { return slices.ContainsFunc(p.methods, test) }

// changes reports whether m may change the object, locking aside.
func (m *method) changes() bool {
	return m.effects.Has(object.AtomicWrite | object.PlainWrite | object.MapWrite)
}

func (m *method) does(kinds ...atomics.Kind) bool {
	return slices.ContainsFunc(m.accesses, func(a object.Access) bool { return slices.Contains(kinds, a.Kind) })
}

// written returns the atomic words that m writes.
func (m *method) written() []object.Word {
	var words []object.Word
	for _, a := range m.accesses {
		if a.Kind != atomics.Load && !slices.Contains(words, a.Word) {
			words = append(words, a.Word)
		}
	}
	return words
}

// parameter returns the SSA value of m.params[i].
func (m *method) parameter(i int) *ssa.Parameter {
	return m.fn.Params[len(m.fn.Params)-len(m.params)+i]
}

func namesOf(methods []*method) string {
	var names []string
	for _, m := range methods {
		names = append(names, m.name)
	}
	return rules.List(names)
}

// isObject reports whether t is, or points to, the object's own type.
func (p *planner) isObject(t types.Type) bool {
	named := flow.NamedOf(t)
	return named != nil && named.Origin() == p.obj.Type
}

// followsPointers reports whether m has atomic words outside the object's own fields.
func (m *method) followsPointers() bool {
	return slices.ContainsFunc(m.accesses, object.Access.Indirect)
}

// isOwn reports whether v is a field of the object, or one of its variables.
func (p *planner) isOwn(v *types.Var) bool {
	return slices.Contains(p.obj.Vars, v) || p.typ != nil && object.HasField(p.typ, v)
}

func fieldsIn(set map[*types.Var]bool) []*types.Var { return slices.Collect(maps.Keys(set)) }

// claimed reports whether there is any evidence for a kind of claim about m.
func (p *planner) claimed(m *method, kind contract.Kind) bool {
	return slices.ContainsFunc(p.claims.Claims, func(c *contract.Claim) bool {
		return c.Kind == kind && c.Only == contract.AnyFault && slices.Contains(c.Methods, m.name)
	})
}
