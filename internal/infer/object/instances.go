package object

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// maxInstances is how many further instances of a generic type are checked.
const maxInstances = 2

// instances returns a copy of a generic object for each type that its code tests a type parameter for: "Set[string]".
func (o *Object) instances() []*Object {
	if o.Type == nil || o.Type.TypeParams().Len() == 0 || o.Directive(directive.New) != nil {
		return nil
	}
	var found []*Object
	for _, fn := range slices.Concat(o.Reach, o.Package.Reach(o.Package.Constructors(o.Type)...)) {
		for instr := range flow.Instructions(fn) {
			index, arg := o.typeTestedBy(instr)
			if arg == nil || len(found) == maxInstances {
				continue
			}
			instance := *o
			instance.Name += "[" + types.TypeString(arg, types.RelativeTo(o.Type.Obj().Pkg())) + "]"
			instance.TypeArgs = map[int]types.Type{index: arg}
			if !slices.ContainsFunc(found, func(other *Object) bool { return other.Name == instance.Name }) {
				found = append(found, &instance)
			}
		}
	}
	return found
}

// typeTestedBy returns the type parameter of the object that instr tests, and for what. Integers
// are left out, since the object itself is checked with one.
func (o *Object) typeTestedBy(instr ssa.Instruction) (int, types.Type) {
	assert, ok := instr.(*ssa.TypeAssert)
	if !ok || !assert.CommaOk || flow.Outermost(instr.Parent()).TypeParams().Len() != o.Type.TypeParams().Len() {
		return 0, nil
	}
	var tested types.Type
	switch boxed := assert.X.(type) {
	case *ssa.MakeInterface:
		tested = boxed.X.Type()
	case *ssa.ChangeType:
		tested = boxed.X.Type()
	}
	param, ok := tested.(*types.TypeParam)
	arg := assert.AssertedType
	if !ok || types.IsInterface(arg) || flow.HasInfo(arg, types.IsInteger) || !types.Satisfies(arg, o.Type.TypeParams().At(param.Index()).Underlying().(*types.Interface)) {
		return 0, nil
	}
	return param.Index(), arg
}
