package harness

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// A builtin is a built-in specification, written out for the object's own types.
type builtin struct {
	*planner
	kind      string
	key, elem types.Type
}

func (p *planner) newBuiltin(kind string) (*builtin, error) {
	b := &builtin{planner: p, kind: kind}
	for _, m := range p.methods {
		if a, inputs := b.actionFor(m); a != nil {
			b.learnTypes(m, a, inputs)
		}
	}
	switch {
	case kind == "pool" && len(p.pairs) > 0 && p.pairs[0].token != nil:
		b.elem = p.pairs[0].token
	case b.elem == nil && slices.Contains([]string{"counter", "lock", "set"}, kind):
		b.elem = types.Typ[types.Int]
	}
	if b.key == nil && kind != "set" && kind != "map" {
		b.key = types.Typ[types.Int]
	}
	if b.key == nil || b.elem == nil {
		return nil, fmt.Errorf("no method of %s puts a value into a %s; name a sequential type of your own instead", p.obj.Name, kind)
	}
	if !types.Comparable(b.key) || !p.src.canName(b.key) || !p.src.canName(b.elem) || kind == "counter" && !flow.HasInfo(b.elem, types.IsNumeric) {
		return nil, fmt.Errorf("a %s cannot hold %s; name a sequential type of your own instead", kind, p.src.show(b.elem))
	}
	p.src.fields = append(p.src.fields, "spec *casvetSpec")
	fields := b.expand(builtinFields[kind], nil)
	p.src.printf("// casvetSpec is a sequential %s.\ntype casvetSpec struct {\n%s\nlimit int\n}\n\n", kind, fields)
	return b, nil
}

// actionFor returns the action that m's name and parameters stand for, and the
// indexes of the parameters that it takes.
func (b *builtin) actionFor(m *method) (*action, []int) {
	var inputs []int
	for i, param := range m.params {
		if !isNamed(param.Type(), "context") && (b.kind != "lock" && b.kind != "pool") {
			inputs = append(inputs, i)
		}
	}
	for _, a := range builtinActions[b.kind] {
		if a.fits(m) && len(a.inputs) == len(inputs) {
			return &a, inputs
		}
	}
	return nil, nil
}

func (b *builtin) learnTypes(m *method, a *action, inputs []int) {
	for i, role := range a.inputs {
		if t := m.params[inputs[i]].Type(); role == 'k' && b.key == nil {
			b.key = t
		} else if role != 'k' && b.elem == nil {
			b.elem = t
		}
	}
	if b.kind == "counter" && b.elem == nil && len(m.results) > 0 && flow.HasInfo(m.results[0].Type(), types.IsNumeric) {
		b.elem = m.results[0].Type()
	}
}

// bind writes the specification's method for m.
func (b *builtin) bind(m *method) error {
	a, inputs := b.actionFor(m)
	if a == nil {
		return fmt.Errorf("its name and parameters match no operation of a %s; name a sequential type of your own in //casvet:spec", b.kind)
	}
	sig := types.NewSignatureType(nil, nil, nil, types.NewTuple(m.params...), types.NewTuple(m.results...), m.variadic)
	if !b.src.canName(sig) || m.variadic || m.pair != nil && m.pair.closer != "" {
		return fmt.Errorf("its signature does not fit a %s", b.kind)
	}
	names, header := b.signature(sig)
	vars := map[rune]string{}
	for i, role := range a.inputs {
		want := map[bool]types.Type{true: b.key, false: b.elem}[role == 'k']
		switch have := m.params[inputs[i]].Type(); {
		case types.Identical(have, want):
			vars[role] = names[inputs[i]]
		case b.kind == "counter" && flow.HasInfo(have, types.IsNumeric):
			vars[role] = b.src.convert(want, names[inputs[i]])
		default:
			return fmt.Errorf("it takes a %s where the %s holds %s", b.src.show(have), b.kind, b.src.show(want))
		}
	}
	results, err := b.resultsOf(m, a)
	if err != nil {
		return err
	}
	b.src.printf("func (m *casvetSpec) %s%s {\nvar out %s\nok := true\n%s\n_, _ = out, ok\n%s}\n\n",
		m.name, header, b.src.typeName(b.elem), b.expand(b.guarded(m, a), vars), results)
	return nil
}

// guarded returns the body of an action. A method that can say so fails where
// the action is not enabled, and any other waits.
func (b *builtin) guarded(m *method, a *action) string {
	body, doc := a.body, b.docAt(m.fn.Pos())
	waits := rules.Waiting.Describes(doc)
	if a.updates {
		body += "\nout = m.value"
		if rules.ReturnsOld.Describes(doc) || rules.ReturnsOld.Names(m.name) || len(m.params) == 0 && len(doc) == 0 && rules.ReturnsOld.Describes(b.docAt(b.obj.Pos)) {
			body = "out = m.value\n" + a.body
		}
	}
	failure, _ := b.failure(m)
	canFail := failure >= 0 && (indexOf(m.params, func(t types.Type) bool { return isNamed(t, "context") }) < 0) && !waits &&
		(b.kind != "lock" || isBool(m.results[failure].Type()) || isError(m.results[failure].Type()))
	switch {
	case a.bounded && canFail:
		m.op.MayFail = true
		b.cite(m.fn.Pos(), "%s may report at any time that there is no room", m.name)
		return body
	case a.bounded && (waits || m.effects.Has(object.Channels)):
		b.cite(m.fn.Pos(), "%s waits while the %s holds as many items as its constructor was asked for", m.name, b.kind)
		return "for m.limit > 0 && len(m.items) >= m.limit {\n}\n" + body
	case a.blocked == "":
		return body
	case canFail:
		m.op.MayFail = m.op.MayFail || b.kind == "pool" && b.builds[0].capacity == 0
		return "if " + a.blocked + " {\nok = false\n} else {\n" + body + "\n}"
	case b.kind != "lock" && b.kind != "pool" && !waits && m.fn.Signature.Results().Len() > 0 && slices.ContainsFunc(flow.Returned(m.fn), flow.IsZero):
		return "if !(" + a.blocked + ") {\n" + body + "\n}"
	}
	return "for " + a.blocked + " {\n}\n" + body
}

// resultsOf writes the statements that return an action's outcome in m's shape.
func (b *builtin) resultsOf(m *method, a *action) (string, error) {
	var values []string
	code := ""
	for i, v := range m.results {
		switch t := v.Type(); {
		case isError(t):
			code = "var err error\nif !ok {\nerr = casvetError(1)\n}\n"
			values = append(values, "err")
		case a.count != "" && isInteger(t):
			values = append(values, b.src.convert(t, a.count))
		case b.kind == "lock" && !isBool(t):
			token, _ := b.item(t, "1", 0)
			values = append(values, cmp.Or(token.code, b.zero(t).code))
		case types.Identical(t, b.elem) && (!isBool(t) || i == 0 && a.yields):
			values = append(values, "out")
		case isBool(t):
			values = append(values, b.src.convert(t, "ok"))
		case b.kind == "counter" && flow.HasInfo(t, types.IsNumeric):
			values = append(values, b.src.convert(t, "out"))
		default:
			return "", fmt.Errorf("a %s has no %s to return", b.kind, b.src.show(t))
		}
	}
	if failure, test := b.failure(m); failure >= 0 && isInteger(m.results[failure].Type()) {
		code += "if !ok {\nout = " + strings.TrimPrefix(test, "%s == ") + "\n}\n"
	}
	return code + "return " + strings.Join(values, ", ") + "\n", nil
}

// expand fills in the types and parameters of a template.
func (b *builtin) expand(template string, vars map[rune]string) string {
	pairs := []string{"$K", b.src.typeName(b.key), "$E", b.src.typeName(b.elem), "$zero", b.zero(b.elem).code}
	if strings.Contains(template, "$new") {
		pairs = append(pairs, "$new", b.newItem())
	}
	for _, role := range "kvo" {
		pairs = append(pairs, "$"+string(role), vars[role])
	}
	return strings.NewReplacer(pairs...).Replace(template)
}

// newItem writes an item that differs from every other that the pool has lent.
func (b *builtin) newItem() string {
	if pointer, ok := b.elem.Underlying().(*types.Pointer); ok {
		return "new(" + b.src.typeName(pointer.Elem()) + ")"
	}
	item, _ := b.item(b.elem, "m.made", 0)
	return cmp.Or(item.code, b.zero(b.elem).code)
}

func (b *builtin) emitBuild(real build) string {
	fields := []string{"limit: " + strconv.Itoa(real.capacity)}
	switch at := slices.IndexFunc(real.args, func(arg setting) bool { return types.Identical(arg.typ, b.elem) }); {
	case b.kind == "set" || b.kind == "map":
		fields = append(fields, b.expand("entries: map[$K]$E{}", nil))
	case (b.kind == "counter" || b.kind == "register") && at >= 0 && real.args[at].initial:
		fields = append(fields, "value: "+real.args[at].code)
	}
	name := b.src.declare("newSpec")
	b.src.printf("func %s() *casvetState {\nreturn &casvetState{spec: &casvetSpec{%s}}\n}\n\n", name, strings.Join(fields, ", "))
	return name
}
