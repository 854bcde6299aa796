package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// A view turns a value into plain data, which means the same in any schedule and at any address.
type view struct {
	typeName string // of the data, or "" if nothing can be compared
	format   string // the conversion, with %s for the value
	unseen   []string
}

func (v view) of(code string) string { return strings.ReplaceAll(v.format, "%s", code) }

// viewOf returns all that a caller can see of a t, and lists the rest as not compared.
func (p *planner) viewOf(t types.Type, source string) view {
	v := p.view(t, nil)
	if len(v.unseen) > 0 {
		p.assume("of what %s gives its caller, these are not compared: %s", source, strings.Join(slices.Compact(v.unseen), "; "))
	}
	return v
}

// view makes a view of a t that lies within values of the given types.
func (p *planner) view(t types.Type, within []types.Type) view {
	switch {
	case !p.src.canName(t) && (p.isData(t, 0) || types.IsInterface(t)):
		return view{typeName: "interface{}", format: "interface{}(%s)"}
	case !p.src.canName(t):
		return p.presence(t, "the contents of a "+p.src.show(t))
	case p.mayBeObject(t):
		return p.conversion(t, "interface{}", "if interface{}(v) == interface{}("+p.src.state()+".obj) {\nreturn \"itself\"\n}\nreturn v", nil)
	case p.isData(t, len(within)) && (len(within) == 0 || !isPointer(t)), types.IsInterface(t) && !isNamed(t, "context"):
		return view{typeName: p.src.typeName(t), format: "%s"}
	case isSynchronisation(t):
		return view{}
	case len(within) > maxDepth || slices.ContainsFunc(within, identicalTo(t)) || p.isObject(t) && isPointer(t):
		return p.presence(t, "where a "+p.src.show(t)+" leads")
	}
	key := fmt.Sprint(p.src.typeName(t), len(within) > 0)
	if v, ok := p.src.views[key]; ok {
		return v
	}
	v := p.compoundView(t, append(slices.Clip(within), t))
	p.src.views[key] = v
	return v
}

// mayBeObject reports whether t is an interface in which a method returns its own receiver. Its contents go on changing.
func (p *planner) mayBeObject(t types.Type) bool {
	return p.typ != nil && p.spec == nil && types.IsInterface(t) && p.some(func(m *method) bool {
		return indexOf(m.results, identicalTo(t)) == 0 && len(m.fn.Params) > 0 && slices.ContainsFunc(flow.Returned(m.fn), func(v ssa.Value) bool {
			boxed, ok := v.(*ssa.MakeInterface)
			return ok && boxed.X == m.fn.Params[0]
		})
	})
}

const presenceType = "*struct{}"

// presence shows only whether a value is nil. A story then has a pointer or nil, not true or false.
func (p *planner) presence(t types.Type, unseen string) view {
	if !isNilable(t) {
		return view{unseen: []string{unseen}}
	}
	p.src.helpers["casvetPresent"] = "func casvetPresent(is bool) *struct{} {\nif is {\nreturn &struct{}{}\n}\nreturn nil\n}"
	return view{presenceType, "casvetPresent(%s != nil)", []string{unseen}}
}

func (p *planner) compoundView(t types.Type, within []types.Type) view {
	switch under := t.Underlying().(type) {
	case *types.Struct:
		return p.structView(t, "", within)
	case *types.Pointer:
		if p.isOutside(under.Elem()) || isSynchronisation(under.Elem()) {
			break
		}
		if len(fieldsOf(t)) > 0 {
			return p.structView(t, "*", within)
		}
		if elem := p.view(under.Elem(), within); elem.typeName != "" {
			return p.optional(t, elem.typeName, elem.of("(*v)"), within, elem.unseen)
		}
	case *types.Slice, *types.Array:
		if elem := p.view(under.(interface{ Elem() types.Type }).Elem(), within); elem.typeName != "" {
			return p.conversion(t, "[]"+elem.typeName, "for i := range v {\nout = append(out, "+elem.of("v[i]")+")\n}\nreturn out", elem.unseen)
		}
	case *types.Map:
		return p.mapView(t, under, within)
	case *types.Signature:
		return p.funcView(t)
	}
	return p.presence(t, "which "+p.src.show(t)+" it is")
}

// conversion declares a function from a t named v to data named out.
func (p *planner) conversion(t types.Type, typeName, body string, unseen []string) view {
	name := p.src.declare("view")
	p.src.helpers[name] = fmt.Sprintf("func %s(%s *casvetState, v %s) (out %s) {\n%s\n}", name, p.src.state(), p.src.typeName(t), typeName, body)
	return view{typeName, name + "(" + p.src.state() + ", %s)", unseen}
}

// structView shows the fields of a struct. Behind a pointer, those that the object goes on writing are its own business.
func (p *planner) structView(t types.Type, pointer string, within []types.Type) view {
	var fields, values, unseen []string
	for _, field := range fieldsOf(t) {
		switch {
		case field.Name() == "_" || isSynchronisation(field.Type()) && !field.Exported():
			continue
		case isStatistic(field):
			unseen = append(unseen, field.Name()+", a statistic")
			continue
		case !p.src.sees(field):
			unseen = append(unseen, "the private fields of "+p.src.show(t))
			continue
		case pointer != "" && (p.isWritten(field) && !p.obj.SetsOnce(field.Origin()) || isSynchronisation(field.Type())):
			unseen = append(unseen, field.Name()+", which the object goes on writing")
			continue
		case !field.Exported() && isNilable(field.Type()) && !isAny(field.Type()) && !p.isData(field.Type(), 1) && p.isLink(field):
			continue
		}
		v := p.view(field.Type(), within)
		if v.typeName == presenceType {
			v.typeName, v.format = "bool", "%s != nil"
		}
		if unseen = append(unseen, v.unseen...); v.typeName != "" {
			fields, values = append(fields, field.Name()+" "+v.typeName), append(values, v.of("v."+field.Name()))
		}
	}
	data := "struct{ " + strings.Join(fields, "; ") + " }"
	literal := data + "{" + strings.Join(values, ", ") + "}"
	if pointer == "" {
		return p.conversion(t, data, "return "+literal, unseen)
	}
	return p.optional(t, data, literal, within, unseen)
}

// optional shows the data that a pointer leads to. The checker follows only one pointer, so a nested one becomes a list of at most one.
func (p *planner) optional(t types.Type, typeName, data string, within []types.Type, unseen []string) view {
	body := "if v == nil {\nreturn nil\n}\ndata := " + data + "\nreturn "
	if len(within) > 1 {
		return p.conversion(t, "[]"+typeName, body+"append(out, data)", unseen)
	}
	return p.conversion(t, "*"+typeName, body+"&data", unseen)
}

// isLink reports whether a private field leads back into the object, where no caller can follow.
func (p *planner) isLink(field *types.Var) bool {
	_, isMap := field.Type().Underlying().(*types.Map)
	return !isMap && !isFunc(field.Type())
}

// mapView lists the entries of a map by key. It reads them in one step, since the map may be the object's own.
func (p *planner) mapView(t types.Type, under *types.Map, within []types.Type) view {
	key, elem := p.view(under.Key(), within), p.view(under.Elem(), within)
	order := func(code string) string { return p.orderOf(under.Key(), code) }
	if order("k") == "" || key.typeName == "" {
		return p.conversion(t, "int", "casvetEnter()\nout = len(v)\ncasvetLeave()\nreturn out", []string{"the entries of a " + p.src.show(t) + ", but for their number"})
	}
	entry, literal := "struct{ key "+key.typeName+" }", key.of("k")
	if elem.typeName != "" {
		entry, literal = "struct{ key "+key.typeName+"; value "+elem.typeName+" }", literal+", "+elem.of("v[k]")
	}
	body := fmt.Sprintf(`casvetEnter()
var keys []%s
for k := range v {
keys = append(keys, k)
for i := len(keys) - 1; i > 0 && %s < %s; i-- {
keys[i], keys[i-1] = keys[i-1], keys[i]
}
}
for _, k := range keys {
out = append(out, %s{%s})
}
casvetLeave()
return out`, p.src.typeName(under.Key()), order("keys[i]"), order("keys[i-1]"), entry, literal)
	return p.conversion(t, "[]"+entry, body, slices.Concat(key.unseen, elem.unseen))
}

// funcView names a function, if it is one that a caller gave or one of the package's own.
func (p *planner) funcView(t types.Type) view {
	var code strings.Builder
	pointer := p.src.typeName(types.Typ[types.UnsafePointer])
	is := func(candidate, name string) {
		fmt.Fprintf(&code, "if f := %s; *(*%[2]s)(%[2]s(&f)) == *(*%[2]s)(%[2]s(&v)) {\nreturn %q\n}\n", p.src.convert(t, candidate), pointer, name)
	}
	sig := t.Underlying().(*types.Signature)
	if known, ok := p.knownItem(t, func(seed string) value { return p.callback(hook{sig: sig, calls: p.code().callsOf(sig)}, seed, 0) }); ok {
		is(strings.ReplaceAll(known.code, anySeed, "1"), "f1")
		is(strings.ReplaceAll(known.code, anySeed, "2"), "f2")
	}
	for _, fn := range p.code().funcs {
		if v, ok := p.named(fn, t); ok && slices.ContainsFunc(p.pkg.Uses(fn), func(use ssa.Instruction) bool {
			call, ok := use.(ssa.CallInstruction)
			return !ok || flow.Callee(call) != fn
		}) {
			is(v.code, v.text)
		}
	}
	if code.Len() == 0 {
		return p.presence(t, "which "+p.src.show(t)+" it is")
	}
	return p.conversion(t, "string", "if v == nil {\nreturn \"nil\"\n}\n"+code.String()+`return "another function"`, []string{"which closure of the object's own making it is"})
}

// isData reports whether a value of type t can be compared as it is: it has no links, synchronisation, maps or code in it.
func (p *planner) isData(t types.Type, depth int) bool {
	if isNamed(t, "time", "Time") {
		return true
	}
	if depth > maxDepth || isSynchronisation(t) {
		return false
	}
	switch under := t.Underlying().(type) {
	case *types.Basic:
		return under.Kind() != types.UnsafePointer || p.accepts(t)
	case *types.Interface:
		return !isNamed(t, "context")
	case *types.Map, *types.Chan, *types.Signature:
		return false
	case *types.Pointer:
		// The checker shows what one pointer leads to, and masks the words there that change.
		return p.isData(under.Elem(), depth+1) && !slices.ContainsFunc(fieldsOf(t), func(field *types.Var) bool { return p.isAtomic(field) || isPointer(field.Type()) })
	case interface{ Elem() types.Type }:
		return p.isData(under.Elem(), depth+1)
	}
	return all(slices.Values(fieldsOf(t)), func(field *types.Var) bool { return p.isData(field.Type(), depth+1) && !isStatistic(field) })
}

func isStatistic(field *types.Var) bool {
	return isInteger(field.Type()) && rules.Statistic.Names(field.Name())
}
