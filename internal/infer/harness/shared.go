package harness

import (
	"go/types"
	"slices"

	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// sharedArgument returns the one value that all calls pass for a parameter of type t, if that is how they come by the object's words.
func (p *planner) sharedArgument(t types.Type) (argument, bool) {
	if p.obj.Shared == nil || !types.Identical(t, p.obj.Shared.Param) {
		return argument{}, false
	}
	made, ok := p.sharedValue()
	if !ok {
		return argument{}, false
	}
	if field := "shared " + p.src.typeName(t); !slices.Contains(p.src.fields, field) {
		p.src.setup = append(p.src.setup, p.src.field("shared", p.src.typeName(t))+" = "+made.code)
		p.assume("every call is passed the same %s, made with %s", p.src.show(t), abridge(made.text))
	}
	return argument{value: value{code: p.src.state() + ".shared", text: "shared"}}, true
}

// sharedValue makes that value. Its words start at zero, but for a thorough plan, since calls that only clear bits would change nothing.
func (p *planner) sharedValue() (value, bool) {
	holder := p.obj.Shared.Holder
	if !p.src.canName(holder) {
		return value{}, false
	}
	switch under := holder.Underlying().(type) {
	case *types.Slice:
		if p.effort > plainly && isInteger(under.Elem()) {
			return value{code: p.src.typeName(holder) + "{3, 3}", text: p.src.show(holder) + "{3, 3}"}, true
		}
		return p.made(holder, 2), true
	case *types.Pointer:
		if p.effort > plainly && isInteger(under.Elem()) {
			return p.item(holder, "3", 0)
		}
		if t := flow.NamedOf(holder); t == nil || len(p.pkg.Constructors(t)) == 0 && p.effort == plainly {
			return value{code: "new(" + p.src.typeName(under.Elem()) + ")", text: "new(" + p.src.show(under.Elem()) + ")"}, true
		}
	}
	return p.item(holder, "1", 0)
}

func (p *planner) passesShared() bool {
	return p.obj.Shared != nil && p.src.canName(p.obj.Shared.Param) && slices.Contains(p.src.fields, "shared "+p.src.typeName(p.obj.Shared.Param))
}

// addSharedReader lets the callers look at a lone word that they pass by its address.
func (p *planner) addSharedReader() {
	if !p.passesShared() || !isPointer(p.obj.Shared.Param) {
		return
	}
	code, word := "*"+p.src.state()+".shared", p.obj.Shared.Param.Underlying().(*types.Pointer).Elem()
	if atomics.IsTyped(word) {
		load, _, _ := types.LookupFieldOrMethod(word, true, nil, "Load")
		code, word = p.src.state()+".shared.Load()", load.(*types.Func).Signature().Results().At(0).Type()
	}
	if flow.HasInfo(word, types.IsConstType) {
		p.addHidden(plan.Op{Method: "shared", Text: "*shared", AtRest: true, ReadOnly: true}, "", result{code: code, typeName: p.src.typeName(word)})
	}
}
