package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// returnFrom writes the return statement of a hook, if it needs one.
func (p *planner) returnFrom(h hook, params []string, seed string, depth int) []string {
	var results []string
	for i := range h.sig.Results().Len() {
		results = append(results, p.answer(h, i, params, seed, depth))
	}
	if len(results) == 0 {
		return nil
	}
	return []string{"return " + strings.Join(results, ", ")}
}

// answer returns the i-th result of a hook, from its parameters where it can.
func (p *planner) answer(h hook, i int, names []string, seed string, depth int) string {
	t, params, u := h.sig.Results().At(i).Type(), varsOf(h.sig.Params()), p.code().answerUses(h.calls, i)
	twoAlike := len(params) == 2 && types.Identical(params[0].Type(), params[1].Type())
	same, number := indexOf(params, identicalTo(t)), indexOf(params, isInteger)
	if twoAlike && h.sig.Results().Len() == 1 {
		if code := p.relation(h, u, p.orderOf(params[0].Type(), names[0]), p.orderOf(params[1].Type(), names[1])); code != "" {
			return code
		}
		if isBool(t) && types.Comparable(params[0].Type()) {
			return names[0] + " == " + names[1]
		}
	}
	switch {
	case isError(t):
		return "nil"
	case isBool(t) && seed == anySeed && len(u.branches) > 0 && !p.isAwaited(h):
		return p.src.convert(t, fmt.Sprintf("%s%%2 == %d", seed, map[bool]int{true: 1}[p.code().busierAnswer(u.branches) && i == 0]))
	case isBool(t):
		return strconv.FormatBool(p.code().busierAnswer(u.branches))
	case len(p.constants(t)) > 0:
		return p.enumAnswer(t, u, seed)
	case isInteger(t) && number >= 0 && (same < 0 || u.has(asPosition)):
		return p.src.convert(t, names[number])
	case isInteger(t) && len(params) > 0 && isSlice(params[0].Type()):
		return p.src.convert(t, "len("+names[0]+")")
	case flow.HasInfo(t, types.IsNumeric) && same >= 0 && twoAlike:
		return names[0] + " + " + names[1]
	case flow.HasInfo(t, types.IsNumeric) && same >= 0:
		return names[same] + " + 1" // so that a lost update shows
	case isNamed(t, "time", "Time"):
		return p.sibling(t, "Now") + "()"
	}
	// What a hook makes, the object may throw away.
	if !p.handsOn(h) {
		depth = max(depth, recordedDepth)
	}
	if v, ok := p.item(t, seed, depth+1); ok {
		return v.code
	}
	return p.zero(t).code
}

// isAwaited reports whether the code asks a hook again and again until it likes the answer.
func (p *planner) isAwaited(h hook) bool {
	return h.sig.Params().Len() == 0 && slices.ContainsFunc(h.calls, func(call ssa.CallInstruction) bool { return inLoop(call.Block()) })
}

// enumAnswer returns the first constant that leads to work, or else the first. A task's second seed gets the next.
func (p *planner) enumAnswer(t types.Type, u *uses, seed string) string {
	working := slices.DeleteFunc(p.constants(t), func(c *types.Const) bool {
		return !slices.ContainsFunc(u.tests, func(t test) bool {
			outcome, ok := t.outcome(c.Val())
			return ok && outcome == t.ifNil() && p.code().leadsToWork(t, outcome)
		})
	})
	answers := append(working, p.constants(t)...)
	if seed == anySeed && len(working) > 1 {
		return fmt.Sprintf("[...]%s{%s, %s}[%s%%2]", p.src.typeName(t), p.src.refer(answers[1]), p.src.refer(answers[0]), seed)
	}
	return p.src.refer(answers[0])
}

// orderOf writes something ordered that stands for a value of type t, or returns "".
func (p *planner) orderOf(t types.Type, code string) string {
	switch slice, _ := t.Underlying().(*types.Slice); {
	case flow.HasInfo(t, types.IsOrdered):
		return code
	case slice != nil && isKind(slice.Elem(), types.Byte):
		return "string(" + code + ")"
	case isAny(t):
		return "func() int { _, rank := casvetRankOf(" + code + "); return rank }()"
	}
	if field := p.payload(t); field != nil {
		return p.orderOf(field.Type(), code+"."+field.Name())
	}
	return ""
}

// relation writes the answer of a hook that compares a with b, or returns "" if it does something else.
func (p *planner) relation(h hook, u *uses, a, b string) string {
	switch t := h.sig.Results().At(0).Type(); {
	case a == "":
	case isBool(t) && rules.Equality.Names(h.name):
		return a + " == " + b
	case isBool(t):
		return a + " < " + b
	case isInteger(t) && isSigned(t) && (u.takesSign() || len(h.calls) == 0 && isKind(t, types.Int)):
		return fmt.Sprintf("func() %s {\nif %[2]s < %[3]s {\nreturn -1\n} else if %[2]s > %[3]s {\nreturn 1\n}\nreturn 0\n}()", p.src.typeName(t), a, b)
	}
	return ""
}
