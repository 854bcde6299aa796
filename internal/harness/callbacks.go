package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/object"
)

// logSize is how many values the log of callbacks keeps. A bound keeps the
// state space finite when rivals go on calling for ever.
const logSize = 8

// A memory says where a callback leaves its arguments.
type memory uint8

const (
	forgotten memory = iota
	recorded         // in the shared log, if it has no results
	collected        // in a result of the call that it was passed to
)

var (
	incidentalHook = newPattern(`retr|back ?off|wait|yield|spin|pause|log|alert|sleep|trace|debug|warn|metric|panic|conten|reset|clean`)
	lessName       = newPattern(`less|before|\blt\b`)
	equalName      = newPattern(`equal|\beq\b|same`)
	clockName      = newPattern(`now|clock|time`)
)

// callback returns a function literal. Those with results are pure.
func (p *planner) callback(sig *types.Signature, name, seed string, keep memory, depth int) value {
	params, header := p.signature(sig)
	var body []string
	switch args := p.recordable(sig, params); {
	case keep == collected:
		for _, arg := range args {
			body = append(body, fmt.Sprintf(arg.format, fmt.Sprintf("%[1]s = append(%[1]s, %s)", p.src.local("seen"), arg.code)))
		}
	case sig.Results().Len() > 0 || incidentalHook.in(wordsOf(name)):
	case p.mutation(sig, params) != "":
		body = append(body, p.mutation(sig, params))
	case keep == recorded && depth == 0:
		body = p.record(args, seed)
	}
	if sig.Results().Len() > 0 {
		body = append(body, p.returnFrom(sig, params, name, seed, depth))
	}
	v := value{code: "func" + header + " {\n" + strings.Join(body, "\n") + "\n}", text: "f", opaque: true}
	if v.seeded() {
		v.text += seed
		v.opaque = sig.Results().Len() == 0 || isAny(sig.Results().At(0).Type()) || isKind(sig.Results().At(0).Type(), types.Int, types.Int64, types.Uint64)
	}
	return v
}

// signature writes the parameters and results of a function, and returns the parameters' names.
func (p *planner) signature(sig *types.Signature) (names []string, code string) {
	var params, results []string
	for i, param := range varsOf(sig.Params()) {
		names = append(names, p.src.local("a"+strconv.Itoa(i)))
		typeName := p.src.typeName(param.Type())
		if sig.Variadic() && i == sig.Params().Len()-1 {
			typeName = "..." + strings.TrimPrefix(typeName, "[]")
		}
		params = append(params, names[i]+" "+typeName)
	}
	for result := range sig.Results().Variables() {
		results = append(results, p.src.typeName(result.Type()))
	}
	return names, "(" + strings.Join(params, ", ") + ") (" + strings.Join(results, ", ") + ")"
}

// An entry is a value to keep, and the statement that visits it, with %s for the keeping.
type entry struct{ code, format string }

func (p *planner) recordable(sig *types.Signature, names []string) []entry {
	isData := func(t types.Type) bool {
		return hasInfo(t, types.IsConstType) && !isNamed(t, "time") || isAny(t) || isError(t)
	}
	var entries []entry
	for i, param := range varsOf(sig.Params()) {
		t := param.Type()
		slice, _ := t.Underlying().(*types.Slice)
		switch field := p.payload(t); {
		case isData(t):
			entries = append(entries, entry{names[i], "%s"})
		case slice != nil && isData(slice.Elem()):
			entries = append(entries, entry{"v", "for _, v := range " + names[i] + " {\n%s\n}"})
		case field != nil && isPointer(t):
			entries = append(entries, entry{names[i] + "." + field.Name(), "if " + names[i] + " != nil {\n%s\n}"})
		case field != nil:
			entries = append(entries, entry{names[i] + "." + field.Name(), "%s"})
		}
	}
	return entries
}

func (p *planner) record(args []entry, seed string) []string {
	p.logged = true
	if len(args) == 0 {
		args = []entry{{seed, "%s"}}
	}
	body := []string{"casvetEnter()"}
	for _, arg := range args {
		body = append(body, fmt.Sprintf(arg.format, "casvetRecord("+p.src.state()+", "+arg.code+")"))
	}
	return append(body, "casvetLeave()")
}

// mutation returns what a callback does to a value that it is given to edit, or "".
// Such a callback may be run again on a new copy, so its calls are not recorded.
func (p *planner) mutation(sig *types.Signature, names []string) string {
	if sig.Params().Len() != 1 || !p.some(func(m *method) bool { return m.spins() && m.takes(sig) }) {
		return ""
	}
	switch t := sig.Params().At(0).Type().Underlying().(type) {
	case *types.Pointer:
		if isInteger(t.Elem()) {
			return "*" + names[0] + "++"
		}
		for _, field := range fieldsOf(t) {
			if isInteger(field.Type()) && p.src.sees(field) {
				return names[0] + "." + field.Name() + "++"
			}
		}
	case *types.Map:
	default:
		return ""
	}
	return "_ = " + names[0]
}

func (m *method) takes(sig *types.Signature) bool {
	return indexOf(m.params, func(t types.Type) bool { return t.Underlying() == sig }) >= 0
}

// returnFrom writes the return statement of a pure callback or stub method.
func (p *planner) returnFrom(sig *types.Signature, names []string, name, seed string, depth int) string {
	var results []string
	for i, result := range varsOf(sig.Results()) {
		results = append(results, p.answer(result.Type(), i, sig, names, wordsOf(name), seed, depth))
	}
	return "return " + strings.Join(results, ", ")
}

var (
	hashName    = newPattern(`hash|sum|shard`)
	refusalName = newPattern(`\b(del|delete|remove|cancel|stop|skip|closed|done|expired)\b`)
)

// answer returns the i-th result of a callback, from its parameters where it can.
func (p *planner) answer(t types.Type, i int, sig *types.Signature, names []string, name, seed string, depth int) string {
	params := varsOf(sig.Params())
	twoAlike := len(params) == 2 && types.Identical(params[0].Type(), params[1].Type())
	ordered := twoAlike && hasInfo(params[0].Type(), types.IsOrdered)
	same, number := indexOf(params, identicalTo(t)), indexOf(params, isInteger)
	switch {
	case isError(t):
		return "nil"
	case isBool(t) && twoAlike && equalName.in(name) && types.Comparable(params[0].Type()):
		return names[0] + " == " + names[1]
	case isBool(t) && ordered && lessName.in(name):
		return names[0] + " < " + names[1]
	case isBool(t):
		return strconv.FormatBool(!refusalName.in(name + " " + wordsOf(sig.Results().At(i).Name())))
	case len(p.constants(t)) > 0:
		return p.src.refer(p.constants(t)[0])
	case isInteger(t) && twoAlike && number == 0 && strings.Contains(name, "mp"): // cmp, compare
		return p.src.convert(t, names[0]+" - "+names[1])
	case isInteger(t) && number >= 0 && (same < 0 || hashName.in(name)):
		return p.src.convert(t, names[number])
	case isInteger(t) && indexOf(params, isSlice) == 0:
		return p.src.convert(t, "len("+names[0]+")")
	case hasInfo(t, types.IsNumeric) && same >= 0 && twoAlike:
		return names[0] + " + " + names[1]
	case hasInfo(t, types.IsNumeric) && same >= 0:
		return names[same] + " + 1" // so that a lost update shows
	case isNamed(t, "time", "Time"):
		p.timed = true
		return p.sibling(t, "Now") + "()"
	case isInteger(t) && (clockName.in(name) || hashName.in(name)):
		return "1"
	}
	if v, ok := p.item(t, seed, depth+1); ok {
		return v.code
	}
	return p.zero(t).code
}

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
