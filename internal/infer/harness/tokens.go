package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/infer/plan"
)

// slotOf returns the place of a pair's token for the current call.
func (p *planner) slotOf(pr *pair) (tokens, slot string) {
	if pr.field == "" {
		pr.field = "tokens" + strconv.Itoa(slices.Index(p.pairs, pr))
		p.src.fields = append(p.src.fields, fmt.Sprintf("%s [%d]%s", pr.field, plan.Slots, p.src.typeName(pr.token)))
		if pr.lends {
			p.src.fields = append(p.src.fields, fmt.Sprintf("%sLent [%d]bool", pr.field, plan.Slots))
		}
	}
	return p.src.state() + "." + pr.field, "[" + p.src.local("slot") + "]"
}

func (p *planner) keepToken(pr *pair, token, failed string) string {
	tokens, slot := p.slotOf(pr)
	keep := fmt.Sprintf("%s%s = %s\n", tokens, slot, token)
	if pr.lends {
		keep = fmt.Sprintf("casvetEnter()\nfor i, lent := range %[1]sLent {\nif lent && %[2]s {\n%[3]s = true\n}\n}\n%[1]sLent%[4]s = true\n%[5]scasvetLeave()\n",
			tokens, sameItem(pr.token, tokens+"[i]", token), p.src.local("alreadyOnLoan"), slot, keep)
	}
	if failed != "false" {
		keep = fmt.Sprintf("if %s {\n%s}\n", negate(failed), keep)
	}
	if pr.lends {
		keep = p.src.local("alreadyOnLoan") + " := false\n" + keep
	}
	return keep
}

func negate(test string) string {
	if positive, ok := strings.CutPrefix(test, "!"); ok {
		return positive
	}
	return strings.NewReplacer(" == ", " != ", " != ", " == ").Replace(test)
}

// sameItem writes the test that two loans are of one item.
func sameItem(t types.Type, a, b string) string {
	switch {
	case isSlice(t):
		return fmt.Sprintf("cap(%[1]s) > 0 && cap(%[2]s) > 0 && &%[1]s[:1][0] == &%[2]s[:1][0]", a, b)
	case types.Comparable(t):
		return a + " == " + b
	}
	return "i < 0" // items of this type have no identity
}

func (p *planner) takeToken(pr *pair) string {
	tokens, slot := p.slotOf(pr)
	take := fmt.Sprintf("%s := %s%s\n%[2]s%[3]s = %s\n", p.src.local("held"), tokens, slot, p.zero(pr.token).code)
	if pr.lends {
		return fmt.Sprintf("casvetEnter()\n%s%sLent%s = false\ncasvetLeave()\n", take, tokens, slot)
	}
	return take
}
