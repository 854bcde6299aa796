package harness

import (
	"cmp"
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/source/directive"
)

// A specification is a sequential type that the object must agree with. It has
// the object's own methods, so the same generated calls serve for both.
type specification struct {
	*planner
	own     *types.Named // the user's type, or nil
	builtin *builtin
}

func (p *planner) chooseSpec() error {
	d := p.obj.Directive(directive.Spec)
	if d == nil {
		return nil
	}
	p.spec = &specification{planner: p}
	var err error
	if slices.Contains(directive.Specs, d.Word) {
		p.spec.builtin, err = p.newBuiltin(d.Word)
	} else {
		err = p.spec.useType(d.Word)
	}
	if err != nil {
		return fmt.Errorf("//casvet:spec at %s: %w", p.where(d.Pos()), err)
	}
	p.cite(d.Pos(), "the specification is %s", d.Word)
	return nil
}

func (s *specification) useType(name string) error {
	typeName, _ := s.src.pkg.Scope().Lookup(name).(*types.TypeName)
	if typeName != nil {
		s.own, _ = types.Unalias(typeName.Type()).(*types.Named)
	}
	if s.own == nil || types.IsInterface(s.own) {
		return fmt.Errorf("%s is neither a built-in specification nor a concrete type of this package", name)
	}
	if s.own.TypeParams().Len() > s.own.TypeArgs().Len() {
		var args []types.Type
		if s.typ != nil {
			args = slices.Collect(s.typ.TypeArgs().Types())
		}
		if len(args) != s.own.TypeParams().Len() {
			return fmt.Errorf("%s must have the type parameters of %s", name, s.obj.Name)
		}
		instance, err := types.Instantiate(nil, s.own, args, true)
		if err != nil {
			return err
		}
		s.own = instance.(*types.Named)
	}
	s.src.fields = append(s.src.fields, "spec *"+s.src.typeName(s.own))
	return nil
}

// bind gives the specification its counterpart of m, or says why it has none.
func (s *specification) bind(m *method) error {
	if s.builtin != nil {
		return s.builtin.bind(m)
	}
	sig := methodSignature(s.own, m.fn.Object())
	if sig == nil {
		return fmt.Errorf("the specification %s has no such method", s.own.Obj().Name())
	}
	sameType := func(a, b *types.Var) bool { return types.Identical(a.Type(), b.Type()) }
	if !slices.EqualFunc(varsOf(sig.Params()), m.params, sameType) || !slices.EqualFunc(varsOf(sig.Results()), m.results, sameType) || sig.Variadic() != m.variadic {
		return errors.New("the specification's method has another signature: " + s.src.show(sig))
	}
	return nil
}

func (s *specification) invocation(m *method, args []string) string {
	return s.src.state() + ".spec." + m.name + "(" + strings.Join(args, ", ") + ")"
}

// emitBuild writes the function that makes the specification's counterpart of b.
func (s *specification) emitBuild(b build) string {
	if s.builtin != nil {
		return s.builtin.emitBuild(b)
	}
	made := build{value: plain("new(" + s.src.typeName(s.own) + ")"), results: []types.Type{types.NewPointer(s.own)}}
	for _, fn := range s.constructorsOf(s.own) {
		if constructed, ok := s.construct(fn.Object().(*types.Func), s.own, recipe{capacity: cmp.Or(b.capacity, capacities[0])}, "1", 0); ok {
			made = constructed
			break
		}
	}
	if m := s.initMethod(); m != nil && b.init.code != "" && s.bind(m) == nil {
		var args []string
		for _, arg := range b.args {
			args = append(args, arg.code)
		}
		made.init = plain(s.invocation(m, args))
	}
	return s.planner.emitBuild("newSpec", "spec", s.own, made)
}
