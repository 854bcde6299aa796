package harness

import (
	"go/types"
	"slices"
	"strconv"
	"strings"
)

var capacityOption = newPattern(`^with (max )?(cap|capacity|size)$`)

// withCapacityOption returns a variant of a build that passes an option for the capacity, if there
// is one. The checker prefers it only if the plain build has no room.
func (p *planner) withCapacityOption(constructor *types.Func, b build) (build, bool) {
	sig, _, err := p.instantiateFunc(constructor.Signature(), p.typ)
	if err != nil || !sig.Variadic() || len(b.args) >= sig.Params().Len() || !strings.HasSuffix(b.code, ")") {
		return build{}, false
	}
	option := p.capacityOption(sig.Params().At(sig.Params().Len() - 1).Type().(*types.Slice).Elem())
	if option == nil {
		return build{}, false
	}
	b.capacity = capacities[0]
	extend := func(call, name string) string {
		if len(b.args) > 0 {
			name = ", " + name
		}
		return strings.TrimSuffix(call, ")") + name + "(" + strconv.Itoa(b.capacity) + "))"
	}
	b.code, b.text = extend(b.code, p.src.refer(option)), extend(b.text, option.Name())
	return b, true
}

// capacityOption returns a function, here or in an imported package, that makes an option of type t from a capacity.
func (p *planner) capacityOption(t types.Type) *types.Func {
	for _, pkg := range slices.Concat([]*types.Package{p.src.pkg}, p.src.pkg.Imports()) {
		for _, name := range pkg.Scope().Names() {
			fn, ok := pkg.Scope().Lookup(name).(*types.Func)
			if !ok || !strings.HasPrefix(name, "With") || !capacityOption.in(wordsOf(name)) {
				continue
			}
			params, results := varsOf(fn.Signature().Params()), varsOf(fn.Signature().Results())
			if fn.Signature().TypeParams().Len() == 0 && len(params) == 1 && isInteger(params[0].Type()) && len(results) == 1 && types.Identical(results[0].Type(), t) {
				return fn
			}
		}
	}
	return nil
}
