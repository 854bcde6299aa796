package harness

import (
	"go/constant"
	"go/types"
	"slices"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
)

// batchChoices returns slices of other lengths than one.
func (p *planner) batchChoices(m *method, i int) []argument {
	if m.pair != nil || !isSlice(m.params[i].Type()) {
		return nil
	}
	found := append(p.twoItems(m, i), p.failingBatches(m, i)...)
	// An empty one is worth a call if it leads to other work, or makes a helper fail in the midst of the method's.
	if slices.ContainsFunc(p.usesOf(m, i).lengths, func(t test) bool {
		empty, _ := t.outcome(constant.MakeInt64(0))
		single, _ := t.outcome(constant.MakeInt64(1))
		return empty != single && branchOn(t.at) != nil && (p.code().leadsToWork(t, empty) || t.at.Parent() != m.fn && p.code().owns(t.at.Parent()) && p.code().refuses(t, empty))
	}) {
		none := plain("nil")
		if m.variadic && i == len(m.params)-1 {
			none = plain("nil...")
		}
		found = append(found, argument{value: none, telling: true})
	}
	return found
}

// twoItems returns a batch of two, if m means to handle a batch in one step. A
// method that loops over single operations does not, unless its workers are the rivals, and bytes are one item.
func (p *planner) twoItems(m *method, i int) []argument {
	t := m.params[i].Type()
	elem := t.Underlying().(*types.Slice).Elem()
	batching := p.pkg.BatchingOf(m.parameter(i))
	if isKind(elem, types.Byte) || !p.obj.Local && (batching == object.ItemByItem || batching == object.Publishing && !m.does(atomics.CAS)) {
		return nil
	}
	first, ok := p.item(elem, "1", 1)
	second, _ := p.item(elem, "2", 1)
	if !ok {
		return nil
	}
	return []argument{p.batchOf(m, i, first, second)}
}

// failingBatches returns two tasks of which one fails, and two that both do, if m runs a list of tasks on goroutines.
func (p *planner) failingBatches(m *method, i int) []argument {
	elem := m.params[i].Type().Underlying().(*types.Slice).Elem()
	sig, ok := elem.Underlying().(*types.Signature)
	if !ok || !m.effects.Has(object.Spawns) && !p.obj.Local {
		return nil
	}
	failing := p.failingTask(m, sig)
	sound, ok := p.item(elem, "1", 1)
	if !ok || failing == nil {
		return nil
	}
	return []argument{p.batchOf(m, i, failing[0].value, sound), p.batchOf(m, i, failing[0].value, failing[0].value)}
}

func (p *planner) batchOf(m *method, i int, first, second value) argument {
	both := value{code: first.code + ", " + second.code, text: first.text + ", " + second.text}
	if t := m.params[i].Type(); !m.variadic || i < len(m.params)-1 {
		both = value{code: p.src.typeName(t) + "{" + both.code + "}", text: p.src.show(t) + "{" + both.text + "}"}
	}
	return argument{value: both}
}
