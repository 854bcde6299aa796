package harness

import (
	"fmt"
	"go/constant"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/source/flow"
)

// maxAimedLength is the longest string that is made to get past a test of its length.
const maxAimedLength = 1024

// withAims adds to a parameter's choices those that lead to the step at which a proof stopped.
func (p *planner) withAims(m *method, i int, choices []argument) []argument {
	for _, aim := range p.aims {
		if aim.Param != m.parameter(i) || m.pair != nil || len(choices) == 0 {
			continue
		}
		var v value
		switch t, n, u := m.params[i].Type(), constant.MakeInt64(aim.Value), p.usesOf(m, i); {
		case flow.HasInfo(t, types.IsString) && aim.Value <= maxAimedLength:
			v = value{code: strconv.Quote(strings.Repeat("k", int(aim.Value))), text: fmt.Sprintf(`strings.Repeat("k", %d)`, aim.Value)}
		case isInteger(t) && len(p.constants(t)) == 0 && represents(t, n) && p.code().isLegal(u.tests, n) && (aim.Value <= maxCount || !u.has(asSize|asCount|asIndex)):
			v = p.literalOf(t, n)
		default:
			continue
		}
		if !slices.ContainsFunc(choices, func(arg argument) bool { return arg.code == v.code }) {
			choices = append(choices, argument{value: v, telling: true, mayFail: choices[0].mayFail, role: choices[0].role})
		}
	}
	return choices
}
