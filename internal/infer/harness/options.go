package harness

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// isOption reports whether a t in a variadic list adjusts settings: it is a function or has one
// method, which is given a pointer to them, or it is a type that only the package's functions make.
func (p *planner) isOption(t types.Type) bool {
	adjusts := func(sig *types.Signature) bool {
		return sig.Params().Len() == 1 && (isPointer(sig.Params().At(0).Type()) || types.IsInterface(sig.Params().At(0).Type())) &&
			len(p.code().callsWhileRunning(sig)) == 0
	}
	switch under := t.Underlying().(type) {
	case *types.Signature:
		return adjusts(under) || len(p.code().callsWhileRunning(under)) == 0 || len(p.optionMakers(t)) > 0 && under.Params().Len() == 1 && isPointer(under.Params().At(0).Type())
	case *types.Interface:
		return under.NumMethods() > 0 && all(under.Methods(), func(m *types.Func) bool { return !m.Exported() || adjusts(m.Signature()) }) && len(p.optionMakers(t)) > 0
	}
	return false
}

// optionMakers returns the functions, of this package or of t's, that return a t.
func (p *planner) optionMakers(t types.Type) []*types.Func {
	pkg := p.src.pkg
	if named := flow.NamedOf(t); named != nil && named.Obj().Pkg() != nil {
		pkg = named.Obj().Pkg()
	}
	var makers []*types.Func
	for _, name := range pkg.Scope().Names() {
		fn, ok := pkg.Scope().Lookup(name).(*types.Func)
		if !ok || !p.src.sees(fn) || fn.Signature().Results().Len() != 1 || p.isForTests(fn) {
			continue
		}
		result := fn.Signature().Results().At(0).Type()
		if a, b := flow.NamedOf(result), flow.NamedOf(t); types.AssignableTo(result, t) || a != nil && b != nil && a.Origin() == b.Origin() {
			makers = append(makers, fn)
		}
	}
	return makers
}

// maxOptions is the most options that are passed at once. Of many, some exclude each other.
const maxOptions = 4

// optionsOf returns the options of a constructor that every build gets, since they make the object
// small or show where its work goes, and those that switch to other code.
func (p *planner) optionsOf(constructor *ssa.Function) (usual, switches []*types.Func) {
	sig := constructor.Signature
	if !sig.Variadic() {
		return nil, nil
	}
	elem := sig.Params().At(sig.Params().Len() - 1).Type().(*types.Slice).Elem()
	if !p.isOption(elem) {
		return nil, nil
	}
	for _, maker := range p.optionMakers(elem) {
		fn := p.pkg.Program.FuncValue(maker)
		if fn == nil || !p.code().opens(fn) || !maker.Exported() && constructor.Object().Exported() || maker.Signature().Variadic() || p.narrowsCallers(maker) {
			continue
		}
		switch slots := p.code().paramSlots(fn, varsOf(maker.Signature().Params())); {
		case len(slots) == 1 && (p.isCapacity(slots[0]) || p.receivesWork(slots[0])):
			usual = append(usual, maker)
		case len(slots) == 1 && isBool(slots[0].typ) && p.branchesWhileRunning(slots[0].uses), len(slots) == 0 && p.setsSteeringField(fn):
			switches = append(switches, maker)
		}
	}
	return usual[:min(len(usual), maxOptions)], switches
}

// receivesWork reports whether the calls of a callback or collaborator are recorded.
func (p *planner) receivesWork(s slot) bool {
	if len(s.uses.calls) == 0 {
		return false
	}
	if sig, ok := s.typ.Underlying().(*types.Signature); ok {
		return p.isRecorded(hook{sig: sig, name: s.name, calls: s.uses.calls}, 1)
	}
	return types.IsInterface(s.typ) && slices.ContainsFunc(p.hooksOf(s), func(h hook) bool { return p.isRecorded(h, 1) && h.sig.Results().Len() == 0 })
}

func (p *planner) setsSteeringField(option *ssa.Function) bool {
	for instr := range flow.Instructions(option) {
		if store, ok := instr.(*ssa.Store); ok && placeAt(store.Addr) != nil && isConstant(store.Val) && p.branchesWhileRunning(p.code().usesOfField(placeAt(store.Addr))) {
			return true
		}
	}
	return false
}

// option writes a call of a function that makes an option for a constructor of t.
func (p *planner) option(maker *types.Func, constructor *types.Signature, t *types.Named, r recipe) (setting, bool) {
	sig, typeArgs, err := p.instantiateFunc(maker.Signature(), t)
	elem := constructor.Params().At(constructor.Params().Len() - 1).Type().(*types.Slice).Elem()
	if err != nil || !types.AssignableTo(sig.Results().At(0).Type(), elem) {
		return setting{}, false
	}
	args, ok := p.settings(p.pkg.Program.FuncValue(maker), varsOf(sig.Params()), false, r, "1", 0)
	made := setting{typ: elem}
	for i, arg := range args {
		if made.capacity = arg.capacity; isBool(arg.typ) {
			args[i].value = plain("true")
		}
	}
	made.value = callOf(p.src.refer(maker)+typeArgs, args)
	return made, ok
}
