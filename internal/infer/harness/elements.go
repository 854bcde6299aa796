package harness

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// substitute returns t with type arguments in place of the parameters, or nil if it has a shape that is not handled.
func substitute(t types.Type, args []types.Type) types.Type {
	if !isGeneric(t) {
		return t
	}
	each := func(parts ...types.Type) []types.Type {
		for i, part := range parts {
			if parts[i] = substitute(part, args); parts[i] == nil {
				return nil
			}
		}
		return parts
	}
	switch t := types.Unalias(t).(type) {
	case *types.TypeParam:
		if t.Index() < len(args) {
			return args[t.Index()]
		}
	case *types.Pointer:
		if parts := each(t.Elem()); parts != nil {
			return types.NewPointer(parts[0])
		}
	case *types.Slice:
		if parts := each(t.Elem()); parts != nil {
			return types.NewSlice(parts[0])
		}
	case *types.Map:
		if parts := each(t.Key(), t.Elem()); parts != nil {
			return types.NewMap(parts[0], parts[1])
		}
	case *types.Named:
		if parts := each(slices.Collect(t.TypeArgs().Types())...); parts != nil {
			instance, _ := types.Instantiate(nil, t.Origin(), parts, false)
			return instance
		}
	case *types.Signature:
		params, results := substituteAll(t.Params(), args), substituteAll(t.Results(), args)
		if len(params) == t.Params().Len() && len(results) == t.Results().Len() {
			return types.NewSignatureType(nil, nil, nil, types.NewTuple(params...), types.NewTuple(results...), t.Variadic())
		}
	}
	return nil
}

func substituteAll(tuple *types.Tuple, args []types.Type) (vars []*types.Var) {
	for v := range tuple.Variables() {
		if t := substitute(v.Type(), args); t != nil {
			vars = append(vars, types.NewParam(token.NoPos, v.Pkg(), v.Name(), t))
		}
	}
	return vars
}

// An element is a generated struct that serves as a type argument where no existing type will do.
type element struct {
	*types.Named
	methods []*types.Func
	cells   []types.Type // what its setters store, or its getters point to
}

// withElement returns type arguments in which a generated type stands for the i-th parameter, or
// for what it points to, with the methods that the constraints ask for.
func (p *planner) withElement(params *types.TypeParamList, chosen []types.Type, i int) (*element, []types.Type) {
	e := &element{Named: types.NewNamed(types.NewTypeName(token.NoPos, p.src.pkg, "casvetElement", nil), nil, nil)}
	args := slices.Clone(chosen)
	if args[i] = e.Named; params.At(i).Underlying().(*types.Interface).NumMethods() > 0 {
		args[i] = types.NewPointer(e.Named)
	}
	fields := []*types.Var{types.NewField(token.NoPos, p.src.pkg, "N", types.Typ[types.Int], false)}
	e.SetUnderlying(types.NewStruct(fields, nil))
	if args = derive(params, args); args == nil {
		return nil, nil
	}
	for j, arg := range args {
		if !types.Identical(arg, types.NewPointer(e.Named)) {
			continue
		}
		for m := range params.At(j).Underlying().(*types.Interface).Methods() {
			sig, _ := substitute(m.Signature(), args).(*types.Signature)
			if sig == nil || !p.src.sees(m) {
				return nil, nil
			}
			recv := types.NewParam(token.NoPos, p.src.pkg, "", arg)
			method := types.NewFunc(token.NoPos, p.src.pkg, m.Name(), types.NewSignatureType(recv, nil, nil, sig.Params(), sig.Results(), sig.Variadic()))
			e.AddMethod(method)
			e.methods = append(e.methods, method)
			if cell := e.cellOf(sig); cell != nil && !slices.ContainsFunc(e.cells, identicalTo(cell)) {
				e.cells = append(e.cells, cell)
			}
		}
	}
	return e, args
}

// cellOf returns the type of the field that a setter stores, or whose address a getter returns, or nil.
func (e *element) cellOf(sig *types.Signature) types.Type {
	switch params, results := varsOf(sig.Params()), varsOf(sig.Results()); {
	case len(params) == 1 && len(results) == 0:
		return params[0].Type()
	case len(params) == 0 && len(results) == 1 && isPointer(results[0].Type()) && !types.Identical(results[0].Type(), types.NewPointer(e.Named)):
		return results[0].Type().Underlying().(*types.Pointer).Elem()
	}
	return nil
}

// declareElement writes the generated type, if there is one. Its getters return what its setters were given.
func (p *planner) declareElement() {
	e := p.src.element
	if e == nil {
		return
	}
	decl := "type casvetElement struct {\nN int\n"
	for i, cell := range e.cells {
		decl += fmt.Sprintf("cell%d %s\n", i, p.src.typeName(cell))
	}
	decl += "}\n"
	self := p.src.local("x")
	cell := func(t types.Type) string {
		if i := slices.IndexFunc(e.cells, identicalTo(t)); i >= 0 {
			return self + ".cell" + strconv.Itoa(i)
		}
		return ""
	}
	for _, m := range e.methods {
		h := hook{sig: m.Signature(), name: m.Name(), owner: "element", calls: p.code().invocationsOf(m)}
		names, header := p.signature(h.sig)
		params, results := varsOf(h.sig.Params()), varsOf(h.sig.Results())
		body := p.returnFrom(h, names, self+".N", recordedDepth)
		switch {
		case len(params) == 1 && len(results) == 0:
			body = []string{cell(params[0].Type()) + " = " + names[0]}
		case len(params) == 0 && len(results) == 1 && cell(results[0].Type()) != "":
			body = []string{"return " + cell(results[0].Type())}
		case e.cellOf(h.sig) != nil:
			body = []string{"return &" + cell(e.cellOf(h.sig))}
		case len(params) == 1 && len(results) == 1 && slices.Equal(fieldsOf(params[0].Type()), fieldsOf(e.Named)):
			if relation := p.relation(h, p.code().answerUses(h.calls, 0), self+".N", names[0]+".N"); relation != "" {
				body = []string{"return " + relation}
			}
		}
		decl += fmt.Sprintf("\nfunc (%s *casvetElement) %s%s {\n%s\n}\n", self, m.Name(), header, strings.Join(body, "\n"))
	}
	p.src.helpers["casvetElement"] = decl
}

// isLinkedElement reports whether t points to a generated element that the object can link in.
func (p *planner) isLinkedElement(t types.Type) bool {
	return p.src.element != nil && len(p.src.element.cells) > 0 && types.Identical(t, types.NewPointer(p.src.element.Named))
}
