package harness

import (
	"fmt"
	"go/types"
	"strconv"
	"strings"
)

// A memory says where a callback leaves its arguments.
type memory uint8

const (
	forgotten memory = iota
	recorded         // in the shared log, if it only acts
	collected        // in a result of the call that it was passed to
)

var (
	incidentalHook = newPattern(`retr|back ?off|wait|yield|spin|pause|log|alert|sleep|trace|debug|warn|metric|panic|conten|reset|check|valid|ping|probe`)
	// It fills in a new item, which a lost race may then throw away.
	preparerName = newPattern(`^(init\w*|new|make|create|alloc|factory|build|prepare)\b`)
	lessName     = newPattern(`less|before|\blt\b`)
	equalName    = newPattern(`equal|\beq\b|same`)
	clockName    = newPattern(`now|clock|time`)
)

// callback returns a function literal. Those that compute something are pure.
func (p *planner) callback(sig *types.Signature, name, seed string, keep memory, depth int) value {
	params, header := p.signature(sig)
	var body []string
	switch args := p.recordable(sig, params); {
	case keep == collected:
		for _, arg := range args {
			body = append(body, fmt.Sprintf(arg.format, fmt.Sprintf("%[1]s = append(%[1]s, %s)", p.src.local("seen"), arg.code)))
		}
	case !onlyActs(sig) || incidentalHook.in(wordsOf(name)):
	case preparerName.in(wordsOf(name)) && len(params) == 1 && isPointer(sig.Params().At(0).Type()):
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
		v.opaque = onlyActs(sig) || isAny(sig.Results().At(0).Type()) || isKind(sig.Results().At(0).Type(), types.Int, types.Int64, types.Uint64)
	}
	return v
}

// onlyActs reports whether a function is called for its effect: it returns at most an error.
func onlyActs(sig *types.Signature) bool {
	return sig.Results().Len() == 0 || sig.Results().Len() == 1 && isError(sig.Results().At(0).Type())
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
