package subject

import (
	"fmt"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// Lean returns the subject with fewer calls to choose from, given how many calls of its whole menu have been exhausted.
// Each method keeps its first call and those that alone lead to some CAS; one that only calls another is left out.
// It returns nil if that is unlikely to be enough.
func (s *Subject) Lean(exhausted int) *Subject {
	p := *s.plan
	p.Ops = nil
	var spared []string
	for _, op := range s.plan.Ops {
		repeats := slices.ContainsFunc(p.Ops, func(kept plan.Op) bool {
			return kept.Method == op.Method && kept.Hold == op.Hold && kept.Role == op.Role && kept.Pair == op.Pair && kept.Once == op.Once
		})
		if !op.Hidden && !s.leading[op.Func] && (repeats || op.Hold == plan.NoHold && s.onlyForwards(s.methods[op.Method])) {
			spared = append(spared, op.Method)
			continue
		}
		op.Params = slices.Clone(op.Params)
		for i := range op.Params {
			// The first number is the likeliest key.
			if param := &op.Params[i]; i > 0 && len(param.Values) > 1 && !s.leading[op.Func] {
				param.Values, spared = param.Values[:1], append(spared, op.Method)
			}
		}
		p.Ops = append(p.Ops, op)
	}
	if before, after := menuSize(s.plan), menuSize(&p); after == before || exhausted < 3 && 2*after > before {
		return nil
	}
	p.Assumptions = append(slices.Clip(p.Assumptions), fmt.Sprintf(
		"past %d calls, which the budget allowed with every argument, these get fewer arguments, or are left to the method that they call: %s",
		exhausted, rules.List(slices.Compact(spared))))
	lean := *s
	lean.plan = &p
	return &lean
}

func menuSize(p *plan.Object) (n int) {
	for _, op := range p.Ops {
		calls := 1
		for _, param := range op.Params {
			calls *= max(len(param.Values), 1)
		}
		n += calls
	}
	return n
}

// onlyForwards reports whether all that fn does is to call another operation.
func (s *Subject) onlyForwards(fn *ssa.Function) bool {
	if fn == nil || len(fn.Blocks) != 1 {
		return false
	}
	calls := 0
	for _, instr := range fn.Blocks[0].Instrs {
		switch instr := instr.(type) {
		case *ssa.Call:
			if callee := flow.Callee(instr); slices.Contains(s.object.Ops, callee) {
				calls++
			} else if callee == nil || callee.String() != "context.Background" && callee.String() != "context.TODO" {
				return false
			}
		case *ssa.Extract, *ssa.Return, *ssa.MakeInterface, *ssa.Convert, *ssa.ChangeType, *ssa.DebugRef:
		default:
			return false
		}
	}
	return calls == 1
}
