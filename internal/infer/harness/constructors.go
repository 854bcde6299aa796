package harness

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// constructorsOf returns the functions that make a t from scratch, the plainest first.
func (p *planner) constructorsOf(t *types.Named) []*ssa.Function {
	return p.memos.constructors.get(t.Origin(), func() []*ssa.Function { return p.findConstructors(t) })
}

func (p *planner) findConstructors(t *types.Named) []*ssa.Function {
	isT := func(param types.Type) bool {
		return flow.NamedOf(param) != nil && flow.NamedOf(param).Origin() == t.Origin()
	}
	found := slices.DeleteFunc(slices.Clone(p.pkg.Constructors(t)), func(fn *ssa.Function) bool {
		params := varsOf(fn.Signature.Params())
		copies := slices.ContainsFunc(fn.Params, func(v *ssa.Parameter) bool { return isT(v.Type()) && !p.code().usesInCall(v).testsNil() })
		forTests := p.isForTests(fn.Object()) || indexOf(params, func(t types.Type) bool { return flow.NamedOf(t) != nil && isNamed(flow.NamedOf(t), "testing") }) >= 0
		return copies || forTests || !p.makesNew(fn, t)
	})
	ranks := map[*ssa.Function]int{}
	for _, fn := range found {
		ranks[fn] = p.rankOf(fn, t, found)
	}
	slices.SortStableFunc(found, func(a, b *ssa.Function) int { return cmp.Compare(ranks[a], ranks[b]) })
	return found
}

// makesNew reports whether fn makes a t each time, or takes one from a sync.Pool. One that looks it up does not.
func (p *planner) makesNew(fn *ssa.Function, t *types.Named) bool {
	if slices.ContainsFunc(flow.Returned(fn), func(v ssa.Value) bool { return isStored(v, 0) && !isFunc(v.Type()) }) && !allocates(fn, t) {
		return false
	}
	return slices.ContainsFunc(p.pkg.Reach(fn), func(reached *ssa.Function) bool {
		return allocates(reached, t) || slices.ContainsFunc(flow.Returned(fn), func(v ssa.Value) bool {
			switch v := v.(type) {
			case *ssa.TypeAssert:
				call, ok := v.X.(*ssa.Call)
				return ok && flow.Callee(call) != nil && flow.Callee(call).String() == "(*sync.Pool).Get"
			case *ssa.Convert, *ssa.ChangeType:
				return true
			}
			return false
		})
	})
}

// rankOf is low for a constructor that is easy to call, and that makes an object small enough to fill.
func (p *planner) rankOf(fn *ssa.Function, t *types.Named, rivals []*ssa.Function) (rank int) {
	params := varsOf(fn.Signature.Params())
	if fn.Signature.Variadic() {
		params = params[:len(params)-1]
	}
	for _, param := range params {
		if rank += 2; !flow.HasInfo(param.Type(), types.IsConstType) {
			rank += 2
		}
	}
	if slices.ContainsFunc(fn.Params, func(v *ssa.Parameter) bool {
		return isInteger(v.Type()) && !isNamed(v.Type(), "time") && p.code().usesEver(v).has(asSize|asLimit)
	}) {
		rank -= 9
	}
	if !fn.Object().Exported() && t.Obj().Exported() {
		rank += 6
	}
	// A helper that only other constructors call may leave the object half made.
	if uses := p.pkg.Uses(fn); !fn.Object().Exported() && len(uses) > 0 && all(slices.Values(uses), func(use ssa.Instruction) bool { return slices.Contains(rivals, use.Parent()) }) {
		rank += 4
	}
	if doc := p.pkg.DocOf(fn.Pos()); doc != nil && strings.Contains("\n"+doc.Text(), "\nDeprecated: ") {
		rank++
	}
	if p.narrowsCallers(fn.Object()) {
		rank += 20
	}
	if p.pkg.Effects(fn).Has(object.Heavy) {
		rank += 100
	}
	return rank
}

// narrowsCallers reports whether a constructor, option or setting is said to make an object for fewer goroutines than the usual one.
func (p *planner) narrowsCallers(obj types.Object) bool {
	doc := p.docAt(obj.Pos())
	return saysFewerCallers(obj.Name()) || slices.ContainsFunc(callerRules, func(r *rules.Rule) bool { return r.Holds(doc) })
}

var callerRules = []*rules.Rule{rules.NotConcurrent, rules.OneGoroutine, rules.OneProducer, rules.OneConsumer, rules.Lossy, rules.Approximate}

func saysFewerCallers(name string) bool {
	return slices.ContainsFunc(callerRules, func(r *rules.Rule) bool { return r.Names(name) })
}

// kindOf describes the choices of a constructor that the object's code branches on or calls, so that
// two constructors have the same kind if they lead to the same code.
func (p *planner) kindOf(constructor *ssa.Function) string {
	var choices []string
	reach := p.pkg.Reach(constructor)
	for _, fn := range reach {
		for instr := range flow.Instructions(fn) {
			store, ok := instr.(*ssa.Store)
			if !ok || placeAt(store.Addr) == nil || !p.isOwn(placeAt(store.Addr)) || !p.steers(placeAt(store.Addr)) {
				continue
			}
			for _, v := range p.originsWithin(store.Val, reach, 0) {
				if choice := describeChoice(v); choice != "" {
					choices = append(choices, placeAt(store.Addr).Name()+"="+choice)
				}
			}
		}
	}
	slices.Sort(choices)
	return strings.Join(slices.Compact(choices), " ")
}

// steers reports whether a field that never changes decides which code operations run.
func (p *planner) steers(field *types.Var) bool {
	if !p.code().readsWhileRunning(field) || p.isWritten(field) {
		return false
	}
	u := p.code().usesOfField(field)
	return len(u.branches) > 0 || len(u.calls) > 0 || slices.ContainsFunc(u.tests, func(t test) bool {
		return p.code().running[t.at.Parent()] && (p.code().leadsToWork(t, true) || p.code().leadsToWork(t, false))
	})
}

// originsWithin follows a parameter back to the arguments that some functions pass.
func (p *planner) originsWithin(v ssa.Value, funcs []*ssa.Function, depth int) (found []ssa.Value) {
	if param, ok := v.(*ssa.Parameter); ok && depth < maxCallers {
		for _, site := range p.code().sitesOf(param.Parent()) {
			if slices.Contains(funcs, site.Parent()) {
				found = append(found, p.originsWithin(site.Common().Args[slices.Index(param.Parent().Params, param)], funcs, depth+1)...)
			}
		}
	}
	if found == nil {
		return []ssa.Value{v}
	}
	return found
}

// describeChoice returns "" for a zero value, and the same for all values that select the same code.
func describeChoice(v ssa.Value) string {
	switch v := v.(type) {
	case *ssa.Const:
		if flow.IsZero(v) || v.Value.ExactString() == "false" || v.Value.ExactString() == `""` {
			return ""
		}
		if flow.NamedOf(v.Type()) != nil && !isNamed(v.Type(), "time") {
			return v.Value.ExactString()
		}
	case *ssa.MakeInterface:
		return v.X.Type().String()
	case *ssa.Function:
		return v.Name()
	}
	return "set"
}

// allocates reports whether fn itself makes a t, or an array or slice of them.
func allocates(fn *ssa.Function, t *types.Named) bool {
	for instr := range flow.Instructions(fn) {
		switch instr.(type) {
		case *ssa.Alloc, *ssa.MakeSlice:
			made := instr.(ssa.Value).Type().Underlying().(interface{ Elem() types.Type }).Elem()
			if array, ok := made.(*types.Array); ok {
				made = array.Elem()
			}
			if named, ok := types.Unalias(made).(*types.Named); ok && named.Origin() == t.Origin() {
				return true
			}
		}
	}
	return false
}

// construct writes a call of a constructor of t.
func (p *planner) construct(fn *types.Func, t *types.Named, r recipe, seed string, depth int, options ...*types.Func) (build, bool) {
	sig, typeArgs, err := p.instantiateFunc(fn.Signature(), t)
	if err != nil || !holdsObject(sig.Results().At(0).Type(), t) {
		return build{}, false
	}
	args, ok := p.settings(p.pkg.Program.FuncValue(fn), varsOf(sig.Params()), sig.Variadic(), r, seed, depth)
	for _, option := range options {
		if arg, ok := p.option(option, sig, t, r); ok {
			args = append(args, arg)
		}
	}
	b := build{value: callOf(p.src.refer(fn)+typeArgs, args), results: resultsOf(sig.Results()), args: args}
	if recv := sig.Recv(); recv != nil {
		config := p.structSetting(flow.NamedOf(recv.Type()), r, depth, p.isWorthSetting)
		b.code, b.text = "(&"+config.code+")."+b.code, config.text+"."+b.text
	}
	return b, ok
}

func callOf(callee string, args []setting) value {
	var code, text []string
	opaque := true
	for _, arg := range args {
		code, text = append(code, arg.code), append(text, arg.text)
		opaque = opaque && (arg.opaque || !arg.seeded())
	}
	return value{callee + "(" + strings.Join(code, ", ") + ")", callee + "(" + strings.Join(text, ", ") + ")", opaque}
}

// constructed returns a collaborator of type want, made by its own constructor.
func (p *planner) constructed(want types.Type, r recipe, seed string, depth int) (value, bool) {
	t := flow.NamedOf(want)
	if t == nil || t.Obj().Pkg() == nil || depth > recordedDepth {
		return value{}, false
	}
	var candidates []*types.Func
	for _, fn := range p.constructorsOf(t) {
		if !p.pkg.Effects(fn).Has(object.Heavy|object.Spawns) && !p.pkg.NumbersWhatItMakes(fn) {
			candidates = append(candidates, fn.Object().(*types.Func))
		}
	}
	if t.Obj().Pkg() != p.src.pkg && !p.isOutside(t) {
		candidates = slices.DeleteFunc(p.foreignConstructors(t), func(fn *types.Func) bool {
			body := p.pkg.Program.FuncValue(fn)
			return p.effort > plainly && body != nil && p.pkg.Program.HasBody(body) && p.pkg.Effects(body).Has(object.Heavy|object.Spawns)
		})
	}
	for _, fn := range candidates {
		needed := varsOf(fn.Signature().Params())
		if fn.Signature().Variadic() {
			needed = needed[:len(needed)-1]
		}
		if p.effort == byLiterals && indexOf(needed, func(t types.Type) bool { return !flow.HasInfo(t, types.IsConstType) }) >= 0 {
			continue
		}
		b, ok := p.construct(fn, t, r, seed, depth+1)
		if ok && len(b.results) == 1 && types.IsInterface(b.results[0]) && isPointer(want) {
			b.code = "interface{}(" + b.code + ").(" + p.src.typeName(want) + ")"
		} else if !ok || !types.Identical(b.results[0], want) {
			continue
		}
		if extra := len(b.results) - 1; extra > 0 {
			b.code = fmt.Sprintf("func() %s {\nv%s := %s\nreturn v\n}()", p.src.typeName(want), strings.Repeat(", _", extra), b.code)
		}
		return b.value, true
	}
	return value{}, false
}

// foreignConstructors returns the functions of t's own package that return a new one, the plainest first.
func (p *planner) foreignConstructors(t *types.Named) []*types.Func {
	var found []*types.Func
	scope := t.Obj().Pkg().Scope()
	for _, name := range scope.Names() {
		fn, ok := scope.Lookup(name).(*types.Func)
		if !ok || !fn.Exported() || fn.Signature().Results().Len() == 0 || rules.ForTests.Names(name) {
			continue
		}
		if made := flow.NamedOf(fn.Signature().Results().At(0).Type()); made != nil && made.Origin() == t.Origin() {
			if body := p.pkg.Program.FuncValue(fn); body != nil && p.pkg.Program.HasBody(body) && allocates(body, t) || strings.HasPrefix(name, "New") {
				found = append(found, fn)
			}
		}
	}
	slices.SortStableFunc(found, func(a, b *types.Func) int {
		return cmp.Or(cmp.Compare(len(a.Name()), len(b.Name())), cmp.Compare(a.Signature().Params().Len(), b.Signature().Params().Len()))
	})
	return found
}

func (p *planner) constructorsFor(t types.Type) []*ssa.Function {
	if named := flow.NamedOf(t); named != nil {
		return p.constructorsOf(named)
	}
	return nil
}
