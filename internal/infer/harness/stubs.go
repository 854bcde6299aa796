package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/infer/object"
)

// stub returns a value of a generated type that implements an interface with pure methods.
func (p *planner) stub(t types.Type, seed string, depth int) (value, bool) {
	iface := t.Underlying().(*types.Interface)
	if !iface.IsMethodSet() || !p.src.canName(iface) {
		return p.ownImplementation(iface, seed, depth)
	}
	key := p.src.typeName(t)
	name := p.src.stubs[key]
	if name == "" {
		name = p.src.declare("stub")
		p.src.stubs[key] = name
		p.src.helpers[name] = p.stubDecl(name, t, depth)
	}
	text := "stub"
	if named := object.NamedOf(t); named != nil {
		text = strings.ToLower(named.Obj().Name())
	}
	return value{name + "(" + seed + ")", text + seed, true}, true
}

func (p *planner) stubDecl(name string, t types.Type, depth int) string {
	decl := fmt.Sprintf("// %s implements %s.\ntype %[1]s int\n", name, strings.Join(strings.Fields(p.src.show(t)), " "))
	self := p.src.local("x")
	for m := range t.Underlying().(*types.Interface).Methods() {
		sig := m.Signature()
		params, header := p.signature(sig)
		body := ""
		if sig.Results().Len() > 0 {
			body = p.comparison(name, self, m, params)
			if body == "" {
				body = p.returnFrom(sig, params, m.Name(), "int("+self+")", depth)
			}
		}
		decl += fmt.Sprintf("\nfunc (%s %s) %s%s { %s }\n", self, name, m.Name(), header, body)
	}
	return decl
}

// comparison returns the body of a stub's method that compares it with another, or "".
func (p *planner) comparison(stub, self string, m *types.Func, params []string) string {
	sig := m.Signature()
	if len(params) != 1 || sig.Results().Len() != 1 {
		return ""
	}
	other, result := sig.Params().At(0).Type(), sig.Results().At(0).Type()
	if !isAny(other) && (!types.IsInterface(other) || methodSignature(other, m) == nil) {
		return ""
	}
	operand := "interface{}(" + params[0] + ").(" + stub + ")"
	switch words := wordsOf(m.Name()); {
	case isBool(result) && equalName.in(words):
		return "return " + self + " == " + operand
	case isBool(result) && lessName.in(words):
		return "return " + self + " < " + operand
	case isInteger(result) && slices.Contains([]string{"cmp", "compare"}, words):
		return "return " + p.src.convert(result, self+" - "+operand)
	}
	return ""
}

func (p *planner) ownImplementation(iface *types.Interface, seed string, depth int) (value, bool) {
	for _, t := range p.ownTypes() {
		if types.Implements(t, iface) {
			return p.item(t, seed, depth+1)
		}
	}
	return value{}, false
}

// sink returns a collaborator whose one method only acts, as io.Closer's does.
// Its calls are recorded like those of a callback.
func (p *planner) sink(t types.Type, name string) (value, bool) {
	iface := t.Underlying().(*types.Interface)
	if iface.NumMethods() != 1 || !p.src.canName(iface) || !onlyActs(iface.Method(0).Signature()) {
		return value{}, false
	}
	method := iface.Method(0)
	params, header := p.signature(method.Signature())
	forward := "f(" + strings.Join(params, ", ")
	if method.Signature().Variadic() {
		forward += "..."
	}
	if method.Signature().Results().Len() > 0 {
		forward = "return " + forward
	}
	adapter := p.src.declare("sink")
	p.src.helpers[adapter] = fmt.Sprintf("type %[1]s func%[2]s\n\nfunc (f %[1]s) %[3]s%[2]s { %[4]s) }", adapter, header, method.Name(), forward)
	callback := p.callback(method.Signature(), name+"_"+method.Name(), "1", recorded, 0)
	return value{code: adapter + "(" + callback.code + ")", text: name}, true
}
