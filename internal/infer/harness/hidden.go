package harness

import (
	"fmt"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// isLazyGetter reports whether m makes a shared value on first use. Results are
// compared by content, so two winners would otherwise go unseen.
func (p *planner) isLazyGetter(m *method) bool {
	if m.pair != nil || len(m.results) == 0 || len(m.params) > 0 && !all(slices.Values(m.params), func(v *types.Var) bool { return isFunc(v.Type()) }) {
		return false
	}
	t := m.results[0].Type()
	_, isChan := t.Underlying().(*types.Chan)
	publishes := m.does(atomics.Load) && m.does(atomics.CAS, atomics.Store) && !m.effects.Has(object.Heavy)
	return (isPointer(t) || isChan) && p.src.canName(t) && publishes && !p.accepts(t) && p.spec == nil &&
		!p.isPool() && p.fillsWord(m) && !p.some(func(other *method) bool { return other != m && rules.SideOf(other.name) == rules.Producer })
}

// fillsWord reports whether m stores into a word what it has made or been handed, and takes nothing out.
func (p *planner) fillsWord(m *method) bool {
	for _, fn := range p.pkg.Reach(m.fn) {
		for instr := range flow.Instructions(fn) {
			if call, ok := instr.(*ssa.Call); ok {
				if op, ok := atomics.Direct(call); ok && op.Kind == atomics.CAS && isNilable(op.Old.Type()) && (flow.IsZero(op.New) || isStored(op.New, 0)) {
					return false
				}
			}
		}
	}
	return !m.does(atomics.Swap)
}

// countPointer writes statements that add r to the distinct results of m.
func (p *planner) countPointer(m *method, r string) string {
	m.counted = true
	return fmt.Sprintf("casvetEnter()\nif %[1]s[0] == nil {\n%[1]s[0] = %[2]s\n} else if %[2]s != nil && %[2]s != %[1]s[0] {\n%[1]s[1] = %[2]s\n}\ncasvetLeave()\n",
		p.src.field("got"+m.name, "[2]"+p.src.typeName(m.results[0].Type())), r)
}

// addHiddenOps adds the operations with which the harness looks at its own state or moves the clock.
func (p *planner) addHiddenOps() {
	s := p.src.state()
	for _, m := range p.filter(func(m *method) bool { return m.counted }) {
		p.cite(m.fn.Pos(), "callers of %s expect one and the same result, as they get one call at a time", m.name)
		differ := result{code: s + ".got" + m.name + "[1] != nil", typeName: "bool"}
		p.addHidden(plan.Op{Method: "results", Text: "callers of " + m.name + " got different results", AtRest: true, ReadOnly: true}, "", differ)
	}
	p.addWordReaders()
	p.addLimitWatchers()
	if len(p.recorded) > 0 {
		p.addLogReader()
	}
	if p.some(p.mayReadClock) {
		p.addHidden(plan.Op{Method: "time", Text: "time passes", Tick: true}, "casvetTick()\n")
	}
	if p.spec == nil {
		p.addEffectsReader()
	}
}

// mayReadClock errs on the side of yes: the checker leaves the clock alone until a call does read it.
func (p *planner) mayReadClock(m *method) bool {
	return m.effects.Has(object.Clock) || m.effects.Has(object.Dynamic) && (p.timed || p.effort > plainly || slices.ContainsFunc(p.code().dynamic, func(call ssa.CallInstruction) bool {
		return indexOf(varsOf(call.Common().Signature().Results()), func(t types.Type) bool { return isNamed(t, "time") }) >= 0
	}))
}

func (p *planner) addHidden(op plan.Op, body string, results ...result) {
	op.Pos, op.Hidden, op.Exclusive = p.obj.Pos, true, !op.Watches
	op.Func = p.emitFunc(op.Method, nil, body, "false", results)
	if p.spec != nil {
		op.SpecFunc = op.Func
	}
	p.out.Ops = append(p.out.Ops, op)
}
