package harness

import (
	"fmt"
	"go/constant"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// hooksOf returns the methods of the interface in a slot.
func (p *planner) hooksOf(s slot) []hook {
	owner := s.name + "_"
	if named := flow.NamedOf(s.typ); named != nil {
		owner += named.Obj().Name()
	}
	var hooks []hook
	for m := range s.typ.Underlying().(*types.Interface).Methods() {
		hooks = append(hooks, hook{sig: m.Signature(), name: m.Name(), owner: owner, calls: p.code().invocationsOf(m)})
	}
	return hooks
}

// collaborator returns a value for an interface that the object works with. What receives the object's
// work is a stub that records it. An executor, a wait strategy or a policy is one of the package's own.
func (p *planner) collaborator(s slot, r recipe, seed string, depth int) (value, bool) {
	hooks := p.hooksOf(s)
	receives := slices.ContainsFunc(hooks, func(h hook) bool { return p.jobOf(h) < 0 && p.isRecorded(h, depth) && h.sig.Params().Len() > 0 })
	signalled := slices.ContainsFunc(hooks, func(h hook) bool { return p.jobOf(h) < 0 && p.isRecorded(h, depth) })
	wanted := 1 // of a policy, which only computes
	if slices.ContainsFunc(hooks, func(h hook) bool { return len(h.calls) > 0 && (p.jobOf(h) >= 0 || p.acts(h)) }) {
		wanted = maxGroups
	}
	var own []value
	for _, t := range p.wiredFirst(s, p.implementations(s.typ)) {
		effects := p.effectsOfMethods(t, hooks)
		if receives || effects.Has(object.Heavy) || signalled && !effects.Has(object.Synchronises) || isFunc(t) || wraps(t, s.typ) || p.switchesOff(t, hooks) || len(own) == wanted {
			continue
		}
		if v, ok := p.ownValue(t, r, seed, depth+1); ok {
			own = append(own, v)
		}
	}
	if len(own) > 0 {
		return own[r.pick%len(own)], true
	}
	if v, ok := p.wiredConstruction(s, r, seed, depth); ok && !receives {
		return v, true
	}
	return p.standIn(s, seed, depth)
}

// wiredConstruction returns, for a thorough plan, a call of the function of another package with which this one fills a slot.
func (p *planner) wiredConstruction(s slot, r recipe, seed string, depth int) (value, bool) {
	for _, v := range s.wiring {
		if boxed, ok := v.(*ssa.MakeInterface); ok {
			v = boxed.X
		}
		call, ok := v.(*ssa.Call)
		if !ok || p.effort == plainly || flow.Callee(call) == nil || depth > maxDepth {
			continue
		}
		fn := flow.Callee(call)
		maker, _ := fn.Object().(*types.Func)
		if maker == nil || p.code().owns(fn) || !p.code().opens(fn) || !p.src.sees(maker) || fn.Signature.Recv() != nil || fn.TypeParams().Len() > 0 || p.pkg.Effects(fn).Has(object.Heavy|object.Spawns) {
			continue
		}
		if args, ok := p.settings(fn, varsOf(fn.Signature.Params()), fn.Signature.Variadic(), r, seed, depth+1); ok {
			return callOf(p.src.refer(maker), args), true
		}
	}
	return value{}, false
}

// wraps reports whether a t holds other values of the interface that it implements.
func wraps(t, iface types.Type) bool {
	holds := func(part types.Type) bool {
		return types.Identical(part, iface) || types.Identical(part.Underlying(), types.NewSlice(iface))
	}
	return holds(flow.NamedOf(t)) || indexOf(fieldsOf(t), holds) >= 0
}

// implementations returns the package's types that satisfy an interface, other than the object's and those for tests.
func (p *planner) implementations(t types.Type) []types.Type {
	return slices.Clone(p.memos.implementations.get(t, func() []types.Type { return p.findImplementations(t) }))
}

func (p *planner) findImplementations(t types.Type) []types.Type {
	iface := t.Underlying().(*types.Interface)
	var found []types.Type
	for _, own := range p.ownTypes() {
		name := flow.NamedOf(own).Obj()
		byValue := len(found) > 0 && flow.NamedOf(found[len(found)-1]).Obj() == name
		if !byValue && !p.isObject(own) && !types.IsInterface(own) && types.Implements(own, iface) {
			found = append(found, own)
		}
	}
	return found
}

func (p *planner) isForTests(obj types.Object) bool {
	return rules.ForTests.Names(obj.Name()) || rules.ForTests.Holds(p.docAt(obj.Pos())) ||
		strings.HasSuffix(p.pkg.Program.Fset.Position(obj.Pos()).Filename, "_test.go") && !p.pkg.Program.Reported(obj.Pos())
}

// wiredFirst moves the types that the package itself puts in a slot to the front.
func (p *planner) wiredFirst(s slot, candidates []types.Type) []types.Type {
	wired := func(t types.Type) int {
		if slices.ContainsFunc(s.wiring, func(v ssa.Value) bool {
			boxed, ok := v.(*ssa.MakeInterface)
			return ok && flow.NamedOf(boxed.X.Type()) == flow.NamedOf(t)
		}) {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(candidates, func(a, b types.Type) int { return wired(a) - wired(b) })
	return candidates
}

// effectsOfMethods returns what the methods of t that the object calls may do.
func (p *planner) effectsOfMethods(t types.Type, hooks []hook) (traits object.Traits) {
	for _, h := range hooks {
		if len(h.calls) == 0 {
			continue
		}
		if fn := p.ownMethod(t, h.name); fn != nil {
			traits |= p.pkg.Effects(fn).Traits
		} else {
			traits |= object.Heavy // it only passes the call on
		}
	}
	return traits
}

// ownMethod returns the body of a method of t, if it is this package's.
func (p *planner) ownMethod(t types.Type, name string) *ssa.Function {
	found, _, _ := types.LookupFieldOrMethod(t, true, p.src.pkg, name)
	if method, ok := found.(*types.Func); ok {
		if fn := p.pkg.Program.FuncValue(method.Origin()); fn != nil && p.code().owns(fn) {
			return fn
		}
	}
	return nil
}

// switchesOff reports whether t always gives the answer after which the object does less.
func (p *planner) switchesOff(t types.Type, hooks []hook) bool {
	return slices.ContainsFunc(hooks, func(h hook) bool {
		fn, branches := p.ownMethod(t, h.name), p.code().answerUses(h.calls, 0).branches
		return fn != nil && len(branches) > 0 && all(slices.Values(flow.Returned(fn)), func(v ssa.Value) bool {
			c, ok := v.(*ssa.Const)
			return ok && c.Value != nil && c.Value.Kind() == constant.Bool && constant.BoolVal(c.Value) != p.code().busierAnswer(branches)
		})
	})
}

// ownValue returns a working value of one of the package's types.
func (p *planner) ownValue(t types.Type, r recipe, seed string, depth int) (value, bool) {
	if made, ok := p.constructed(t, r, seed, depth-1); ok {
		return made, true
	}
	named := flow.NamedOf(t)
	if _, isStruct := named.Underlying().(*types.Struct); !isStruct {
		v, ok := p.item(t, seed, depth)
		if ok && !isPointer(t) {
			v = value{code: p.src.convert(t, v.code), text: p.src.show(t) + "(" + v.text + ")"}
		}
		return v, ok
	}
	if len(p.pkg.Constructors(named)) > 0 && len(fieldsOf(t)) > 0 || depth > recordedDepth {
		return value{}, false
	}
	v := p.structSetting(named, r, depth, p.isConfiguration)
	if isPointer(t) {
		v = value{code: "&" + v.code, text: "&" + v.text}
	}
	return v, true
}

// standIn returns a value of an interface that the harness makes up. If it only stands for the
// outside world, every call on it is cut. Otherwise it is a stub.
func (p *planner) standIn(s slot, seed string, depth int) (value, bool) {
	iface := s.typ.Underlying().(*types.Interface)
	if !iface.IsMethodSet() || !p.src.canName(iface) {
		for _, t := range p.implementations(s.typ) {
			return p.item(t, seed, depth+1)
		}
		return p.outside(s.typ, s.name), iface.IsMethodSet()
	}
	hooks := p.hooksOf(s)
	called := slices.DeleteFunc(slices.Clone(hooks), func(h hook) bool { return len(h.calls) == 0 })
	stateful := slices.ContainsFunc(called, func(h hook) bool { return p.jobOf(h) >= 0 || p.isRecorded(h, depth) && !p.cutRecords(s.typ, h) })
	canFail := func(h hook) bool { return indexOf(varsOf(h.sig.Results()), isError) >= 0 }
	if stateful = stateful && (len(hooks) == 1 || !p.isOutside(s.typ)); !stateful && (slices.ContainsFunc(called, canFail) || p.isOutside(s.typ) && slices.ContainsFunc(hooks, canFail) && !p.returns(s.typ)) {
		return p.outside(s.typ, s.name), true
	}
	records := p.records(hooks, depth)
	key := fmt.Sprint(p.src.typeName(s.typ), records)
	name := p.src.stubs[key]
	if name == "" {
		name = p.src.declare("stub")
		p.src.stubs[key] = name
		p.src.helpers[name] = p.stubDecl(name, s.typ, hooks, records, depth)
	}
	text := "stub"
	if named := flow.NamedOf(s.typ); named != nil {
		text = strings.ToLower(named.Obj().Name())
	}
	if records {
		return value{name + "{" + seed + ", " + p.src.convert(types.Typ[types.UnsafePointer], p.src.state()) + "}", text + seed, true}, true
	}
	return value{name + "(" + seed + ")", text + seed, true}, true
}

// records reports whether a stub logs some call, or hands on a collaborator that does.
func (p *planner) records(hooks []hook, depth int) bool {
	return depth <= recordedDepth && slices.ContainsFunc(hooks, func(h hook) bool {
		return p.jobOf(h) < 0 && p.isRecorded(h, depth) || p.handsOn(h) && p.records(p.hooksOf(bare(h.sig.Results().At(0).Type())), depth+1)
	})
}

// handsOn reports whether a method is a getter for a further collaborator, which the code calls and does not keep.
func (p *planner) handsOn(h hook) bool {
	if h.owner == "" || h.sig.Params().Len() > 0 || h.sig.Results().Len() != 1 || !types.IsInterface(h.sig.Results().At(0).Type()) || isError(h.sig.Results().At(0).Type()) {
		return false
	}
	u := p.code().answerUses(h.calls, 0)
	return len(u.calls) > 0 && !u.has(asKept)
}

// returns reports whether an operation gives its callers a t.
func (p *planner) returns(t types.Type) bool {
	return p.some(func(m *method) bool { return indexOf(m.results, identicalTo(t)) >= 0 })
}

// cutRecords reports whether a cut keeps as much of a call as a stub would. It can also fail.
func (p *planner) cutRecords(t types.Type, h hook) bool {
	named := flow.NamedOf(t)
	return named != nil && named.Obj().Pkg() == p.src.pkg && indexOf(varsOf(h.sig.Results()), isError) >= 0 && !p.ordersCallbacks() && !p.accepts(t) &&
		all(h.sig.Params().Variables(), func(v *types.Var) bool {
			slice, _ := v.Type().Underlying().(*types.Slice)
			return flow.HasInfo(v.Type(), types.IsConstType) || isNamed(v.Type(), "context") || h.sig.Variadic() && slice != nil && isAny(slice.Elem())
		})
}

// isOutside reports whether t is a type of the standard library that the checker has no code for.
func (p *planner) isOutside(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || named.Obj().Pkg() == nil || named.Obj().Pkg() == p.src.pkg || isNamed(t, "time") || isNamed(t, "sync") || isNamed(t, "sync/atomic") || isNamed(t, "context") {
		return false
	}
	file, _ := p.pkg.Program.Syntax(named.Obj().Pos())
	return types.IsInterface(t) && p.code().isStandard(named.Obj().Pkg()) || file == nil && (types.IsInterface(t) || named.NumMethods() > 0) && !isNamed(t, "math/rand") && !isNamed(t, "math/rand/v2")
}

// outside returns a value on which every call is cut.
func (p *planner) outside(t types.Type, name string) value {
	if named := flow.NamedOf(t); named != nil && (name == "" || name == "_") {
		name = strings.ToLower(named.Obj().Name())
	}
	return value{code: "func() (v " + p.src.typeName(t) + ") {\ncasvetFill(&v)\nreturn v\n}()", text: name}
}

func (p *planner) stubDecl(name string, t types.Type, hooks []hook, records bool, depth int) string {
	self := p.src.local("x")
	underlying, number := "int", "int(%s)"
	if records {
		// No result that holds the stub should show the state.
		underlying, number = "struct {\nn int\nstate "+p.src.typeName(types.Typ[types.UnsafePointer])+"\n}", "%s.n"
	} else {
		depth = max(depth, recordedDepth+1)
	}
	decl := fmt.Sprintf("// %s implements %s.\ntype %[1]s %[3]s\n", name, strings.Join(strings.Fields(p.src.show(t)), " "), underlying)
	for _, h := range hooks {
		params, header := p.signature(h.sig)
		var body []string
		if compared := p.comparison(h, fmt.Sprintf(number, self), func(other string) string { return fmt.Sprintf(number, other+".("+name+")") }); compared != "" {
			body = []string{"return " + compared}
		} else {
			body = p.hookBody(h, params, fmt.Sprintf(number, self), depth)
		}
		if records {
			body = slices.Insert(body, 0, fmt.Sprintf("%[1]s := (*casvetState)(%s.state)\n_ = %[1]s", p.src.state(), self))
		}
		decl += fmt.Sprintf("\nfunc (%s %s) %s%s {\n%s\n}\n", self, name, h.name, header, strings.Join(body, "\n"))
	}
	return decl
}

// comparison returns the answer of a stub's method that compares it with another, or "".
func (p *planner) comparison(h hook, own string, numberOf func(other string) string) string {
	if h.sig.Params().Len() != 1 || h.sig.Results().Len() != 1 {
		return ""
	}
	other := h.sig.Params().At(0).Type()
	if method, _, _ := types.LookupFieldOrMethod(other, true, p.src.pkg, h.name); !types.IsInterface(other) || !isAny(other) && method == nil {
		return ""
	}
	if isAny(other) && !slices.ContainsFunc(h.calls, func(call ssa.CallInstruction) bool {
		boxed, ok := call.Common().Args[0].(*ssa.ChangeInterface)
		return ok && types.Identical(boxed.X.Type(), call.Common().Value.Type())
	}) {
		return ""
	}
	return p.relation(h, p.code().answerUses(h.calls, 0), own, numberOf("interface{}("+p.src.local("a0")+")"))
}
