package harness

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// instantiate settles the type of the object.
func (p *planner) instantiate() error {
	generic := p.obj.Type
	if p.typ = generic; generic == nil {
		return nil
	}
	if d := p.obj.Directive(directive.New); d != nil && generic.TypeParams().Len() > 0 {
		t, err := p.useExpr(d, d.Exprs[0])
		if err != nil {
			return err
		}
		if named := flow.NamedOf(resultsOf(t)[0]); named != nil && named.Origin() == generic {
			p.typ = named
			return nil
		}
	}
	if generic.TypeParams().Len() == 0 {
		return nil
	}
	var constructors []*types.Signature
	for _, fn := range p.pkg.Constructors(generic) {
		// A constructor may constrain the parameters more tightly than the type does.
		if made := flow.NamedOf(fn.Signature.Results().At(0).Type()); made != nil && made.Origin() == generic {
			constructors = append(constructors, fn.Signature)
		}
	}
	if t := p.firstInstance(generic, constructors); t != nil {
		p.typ = t
		return nil
	}
	return fmt.Errorf("no type arguments found for %s at %s; give them with //casvet:new", p.obj.Name, p.where(p.obj.Pos))
}

func (p *planner) firstInstance(generic *types.Named, constructors []*types.Signature) *types.Named {
	for _, sig := range constructors {
		if sig.TypeParams().Len() == 0 {
			return flow.NamedOf(sig.Results().At(0).Type())
		}
		if instance, _ := p.typeArguments(sig, sig.TypeParams()); instance != nil {
			return flow.NamedOf(instance.(*types.Signature).Results().At(0).Type())
		}
	}
	instance, _ := p.typeArguments(generic, generic.TypeParams())
	named, _ := instance.(*types.Named)
	return named
}

// instantiateFunc instantiates a function that makes or takes a t, which may be nil.
func (p *planner) instantiateFunc(sig *types.Signature, t *types.Named) (*types.Signature, string, error) {
	if sig.TypeParams().Len() == 0 {
		return sig, "", nil
	}
	var instance types.Type
	var args []types.Type
	if t != nil && t.TypeArgs().Len() == sig.TypeParams().Len() {
		args = slices.Collect(t.TypeArgs().Types())
		instance, _ = types.Instantiate(nil, sig, args, true)
	}
	if instance == nil {
		if instance, args = p.typeArguments(sig, sig.TypeParams()); instance == nil {
			return nil, "", fmt.Errorf("no type arguments satisfy its constraints")
		}
	}
	var names []string
	for _, arg := range args {
		names = append(names, p.src.typeName(arg))
	}
	return instance.(*types.Signature), "[" + strings.Join(names, ", ") + "]", nil
}

// maxTypeParams bounds the search for type arguments, which is exponential.
const maxTypeParams = 4

// typeArguments instantiates a generic type or signature: with existing types if there are
// any that satisfy the constraints, or else with a generated one.
func (p *planner) typeArguments(generic types.Type, params *types.TypeParamList) (types.Type, []types.Type) {
	if instance, args := p.search(generic, params, nil, -1); instance != nil {
		return instance, args
	}
	for i := range params.Len() {
		if shapeOf(params.At(i)) == nil && p.src.element == nil {
			if instance, args := p.search(generic, params, nil, i); instance != nil {
				return instance, args
			}
		}
	}
	return nil, nil
}

// search extends chosen to type arguments that satisfy the constraints. The one at generated, if any, is made up.
func (p *planner) search(generic types.Type, params *types.TypeParamList, chosen []types.Type, generated int) (types.Type, []types.Type) {
	if len(chosen) == params.Len() {
		var e *element
		args := derive(params, chosen)
		if generated >= 0 {
			e, args = p.withElement(params, chosen, generated)
		}
		if args == nil {
			return nil, nil
		}
		instance, _ := types.Instantiate(nil, generic, args, true)
		if instance != nil && e != nil {
			p.src.element = e
		}
		return instance, args
	}
	candidates := []types.Type{nil}
	if param := params.At(len(chosen)); shapeOf(param) == nil && len(chosen) != generated {
		candidates = p.typeCandidates(params, param, chosen)
	}
	if params.Len() > maxTypeParams {
		candidates = candidates[:min(2, len(candidates))]
	}
	for _, candidate := range candidates {
		if instance, args := p.search(generic, params, append(slices.Clip(chosen), candidate), generated); instance != nil {
			return instance, args
		}
	}
	return nil, nil
}

// shapeOf returns the one type, such as *T or []E, that a constraint makes of other parameters, or nil.
func shapeOf(param *types.TypeParam) types.Type {
	if terms := termsOf(param.Constraint()); len(terms) == 1 && isGeneric(terms[0]) {
		return terms[0]
	}
	return nil
}

// derive fills in the type arguments that follow from the others, or returns nil.
func derive(params *types.TypeParamList, chosen []types.Type) []types.Type {
	args := slices.Clone(chosen)
	for range args {
		for i := range args {
			if shape := shapeOf(params.At(i)); args[i] == nil && shape != nil {
				args[i] = substitute(shape, args)
			}
		}
	}
	if slices.Contains(args, nil) {
		return nil
	}
	return args
}

// typeCandidates lists a few types to try for a parameter, the simplest first.
func (p *planner) typeCandidates(params *types.TypeParamList, param *types.TypeParam, earlier []types.Type) []types.Type {
	constraint := param.Underlying().(*types.Interface)
	intType := types.Typ[types.Int]
	candidates := []types.Type{intType, types.Typ[types.Int64], types.Typ[types.Uint64], types.Typ[types.Float64], types.Typ[types.String]}
	if p.isPool() && !p.pointsTo(param) {
		// Equal integers would look like one item lent twice.
		candidates = slices.Insert(candidates, 0, types.Type(types.NewPointer(intType)))
	}
	if variant := p.obj.TypeArgs[param.Index()]; variant != nil {
		candidates = slices.Insert(candidates, 0, variant)
	}
	candidates = append(candidates, termsOf(constraint)...)
	for _, t := range earlier {
		if t != nil {
			candidates = append(candidates, types.NewPointer(t), types.NewSlice(t))
		}
	}
	if constraint.NumMethods() > 0 {
		candidates = append(candidates, p.ownTypes()...)
		candidates = append(candidates, param.Constraint())
	}
	// Another parameter may ask for methods of a pointer to this one.
	for other := range params.TypeParams() {
		if pointer, ok := shapeOf(other).(*types.Pointer); ok && pointer.Elem() == param && other.Underlying().(*types.Interface).NumMethods() > 0 {
			candidates = slices.DeleteFunc(p.ownTypes(), func(t types.Type) bool {
				return isPointer(t) || !all(other.Underlying().(*types.Interface).Methods(), func(m *types.Func) bool { return methodSignature(t, m) != nil })
			})
		}
	}
	// A constraint that mentions a type parameter can be judged only with the others.
	closed := constraint.NumMethods() == 0 && all(slices.Values(termsOf(constraint)), p.src.canName)
	candidates = slices.DeleteFunc(candidates, func(t types.Type) bool {
		iface, isInterface := t.Underlying().(*types.Interface)
		missing, _ := types.MissingMethod(t, constraint, true)
		return !p.src.canName(t) || isInterface && !iface.IsMethodSet() ||
			closed && !types.Satisfies(t, constraint) || missing != nil && methodSignature(t, missing) == nil
	})
	return candidates[:min(len(candidates), 10)]
}

// pointsTo reports whether the object's operations take or return pointers to a type parameter.
func (p *planner) pointsTo(param *types.TypeParam) bool {
	for _, fn := range p.obj.Ops {
		for _, v := range append(varsOf(fn.Signature.Params()), varsOf(fn.Signature.Results())...) {
			if pointer, ok := v.Type().(*types.Pointer); ok {
				if elem, ok := pointer.Elem().(*types.TypeParam); ok && elem.Index() == param.Index() {
					return true
				}
			}
		}
	}
	return false
}

func termsOf(t types.Type) []types.Type {
	var terms []types.Type
	switch under := t.Underlying().(type) {
	case *types.Interface:
		for embedded := range under.EmbeddedTypes() {
			terms = append(terms, termsOf(embedded)...)
		}
	case *types.Union:
		for term := range under.Terms() {
			terms = append(terms, termsOf(term.Type())...)
		}
	default:
		terms = append(terms, t)
	}
	return terms
}

// ownTypes returns the package's concrete types that have methods, and pointers to them.
func (p *planner) ownTypes() []types.Type {
	var own []types.Type
	scope := p.src.pkg.Scope()
	for _, name := range scope.Names() {
		typeName, ok := scope.Lookup(name).(*types.TypeName)
		if !ok {
			continue
		}
		if t, ok := typeName.Type().(*types.Named); ok && t.NumMethods() > 0 && t.TypeParams().Len() == 0 && !p.isForTests(typeName) {
			own = append(own, t, types.NewPointer(t))
		}
	}
	return own
}

// useExpr type-checks an expression of a directive and imports what it needs.
func (p *planner) useExpr(d *directive.Directive, expr string) (types.Type, error) {
	checked, err := directive.CheckExpr(p.pkg.Program.Fset, p.src.pkg, d, expr)
	if err != nil {
		return nil, fmt.Errorf("%s%s at %s: %w", directive.Prefix, d.Name, p.where(d.Pos()), err)
	}
	for _, imported := range checked.Imports {
		name, path := imported.Name(), imported.Imported().Path()
		if other := p.src.imports[name]; other != "" && other != path || !token.IsIdentifier(name) {
			return nil, fmt.Errorf("%s%s at %s: the name %s stands for two packages", directive.Prefix, d.Name, p.where(d.Pos()), name)
		}
		p.src.imports[name] = path
	}
	return checked.Type, nil
}
