package harness

import (
	"go/constant"
	"go/types"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// A setting is an argument of a constructor.
type setting struct {
	value
	typ      types.Type
	capacity int  // the size or limit that it gives, or 0
	initial  bool // it is the first value of a word
}

// settings returns the arguments of a constructor. It passes no options.
func (p *planner) settings(fn *ssa.Function, params []*types.Var, variadic bool, r recipe, seed string, depth int) ([]setting, bool) {
	var args []setting
	rising := r.capacity
	for i, s := range p.code().paramSlots(fn, params) {
		if flags := p.wiredFlags(s); depth > 0 && flags != nil && (isBool(s.typ) || variadic && i == len(params)-1) {
			args = append(args, flags...)
			continue
		}
		if variadic && i == len(params)-1 {
			return append(args, p.members(s, r, depth)...), true
		}
		own := r
		if r.copied && isInteger(s.typ) {
			own.capacity, rising = rising, min(2*rising, ampleCapacity)
		}
		v, ok := p.setting(s, own, seed, depth)
		if !ok && !isNilable(s.typ) {
			return nil, false
		}
		if !ok {
			v = plain("nil")
		}
		arg := setting{value: v, typ: s.typ, initial: slices.ContainsFunc(s.uses.words, p.isWritten)}
		if p.isCapacity(s) {
			arg.capacity, _ = strconv.Atoi(v.code)
		}
		args = append(args, arg)
	}
	return args, true
}

// wiredFlags returns the booleans that all of the package's calls pass a collaborator's constructor for
// one parameter, or nil. They may be what makes it safe for concurrent use.
func (p *planner) wiredFlags(s slot) (flags []setting) {
	var agreed []string
	for i, v := range s.wiring {
		var passed []string
		for _, flag := range listed(v) {
			c, ok := flag.(*ssa.Const)
			if !ok || c.Value == nil || !isBool(c.Type()) {
				return nil
			}
			passed = append(passed, c.Value.ExactString())
		}
		if i > 0 && !slices.Equal(agreed, passed) {
			return nil
		}
		agreed = passed
	}
	for _, flag := range agreed {
		flags = append(flags, setting{value: plain(flag), typ: types.Typ[types.Bool]})
	}
	return flags
}

// listed returns the arguments that a variadic call has put in v, or else v.
func listed(v ssa.Value) (items []ssa.Value) {
	list, ok := v.(*ssa.Slice)
	if !ok || !flow.IsLocal(list.X) {
		return []ssa.Value{v}
	}
	for _, ref := range *list.X.Referrers() {
		if element, ok := ref.(*ssa.IndexAddr); ok {
			for _, use := range *element.Referrers() {
				if store, ok := use.(*ssa.Store); ok {
					items = append(items, store.Val)
				}
			}
		}
	}
	return items
}

// members returns two values for a variadic parameter that lists things, and none for options.
func (p *planner) members(s slot, r recipe, depth int) []setting {
	elem := s.typ.(*types.Slice).Elem()
	if isAny(elem) || p.isOption(elem) {
		return nil
	}
	seeds := []string{"1", "2"}
	if len(s.uses.lengths) > 0 && !s.uses.has(asKept) || flow.HasInfo(elem, types.IsNumeric|types.IsBoolean) || len(fieldsOf(elem)) > 0 && !s.uses.has(asKept|asSize) && !p.keepsAny(elem) {
		return nil // it stands for one optional argument
	}
	var members []setting
	for _, seed := range seeds {
		if v, ok := p.element(slot{name: s.name, typ: elem, uses: &uses{}}, r, seed, depth); ok {
			members = append(members, setting{value: v, typ: elem})
		}
	}
	return members
}

// keepsAny reports whether the object has a field for many values of type t.
func (p *planner) keepsAny(t types.Type) bool {
	return p.typ != nil && indexOf(fieldsOf(p.typ), identicalTo(types.NewSlice(t))) >= 0
}

// element returns one of a list of things that the object is built with.
func (p *planner) element(s slot, r recipe, seed string, depth int) (value, bool) {
	if isFunc(s.typ) || types.IsInterface(s.typ) && !isAny(s.typ) {
		return p.setting(s, r, seed, depth+1)
	}
	return p.item(s.typ, seed, depth+1)
}

// isCapacity reports whether a number sizes the object's memory, or limits what it takes.
func (p *planner) isCapacity(s slot) bool {
	return isInteger(s.typ) && !isNamed(s.typ, "time") && len(p.constants(s.typ)) == 0 && (s.uses.has(asSize) || p.isLimit(s))
}

// isLimit reports whether a number is a bound that operations test, or a stock that they draw on.
func (p *planner) isLimit(s slot) bool {
	if word := slices.IndexFunc(s.uses.words, p.isUpdated); word >= 0 {
		return p.isDrawnOn(s.uses.words[word])
	}
	return s.uses.has(asLimit)
}

// isUpdated reports whether operations change a field other than by giving it a new value, as a setter does.
func (p *planner) isUpdated(field *types.Var) bool {
	return p.some(func(m *method) bool {
		updates := func(a object.Access) bool {
			return a.Word.Var == field && a.Kind != atomics.Load && a.Kind != atomics.Store
		}
		return slices.ContainsFunc(m.accesses, updates) || m.effects.Writes[field] && m.effects.Reads[field]
	}) || p.isWritten(field) && !p.some(func(m *method) bool { return len(m.params) == 1 && slices.Contains(p.usesOf(m, 0).words, field) })
}

// isDrawnOn reports whether operations subtract from a word, and test it for running out.
func (p *planner) isDrawnOn(word *types.Var) bool {
	u := p.code().usesOfField(word)
	return (len(u.tests) > 0 || u.has(asLimit|asAddend)) && p.some(func(m *method) bool {
		return slices.ContainsFunc(m.written(), func(w object.Word) bool { return w.Var == word }) && p.countsDown(m)
	})
}

// setting returns a small, legal value for a parameter or field that configures an object.
func (p *planner) setting(s slot, r recipe, seed string, depth int) (value, bool) {
	t, wired := s.typ, s.wiredConstants()
	switch constants := p.constants(t); {
	case len(constants) > 0:
		return p.enumSetting(s, constants, r), true
	case r.copied && len(wired) > 0:
		return p.literalOf(t, wired[0]), true
	case isNamed(t, "time", "Duration"):
		if least := p.code().leastLegal(s.uses.tests, 1e9); least > 1e9 {
			return plain(strconv.FormatInt(least, 10)), true
		}
		return value{code: p.sibling(t, "Second"), text: "time.Second"}, true
	case isInteger(t) && (seed == "1" || p.isCapacity(s)):
		return plain(strconv.FormatInt(p.number(s, r), 10)), true
	case isBool(t):
		return plain(strconv.FormatBool((r.pick%2 == 1 && p.branchesWhileRunning(s.uses)) != (p.effort > plainly && p.code().opensSwap(s.uses)) && !saysFewerCallers(s.name))), true
	case flow.HasInfo(t, types.IsFloat) && seed == "1":
		return p.literalOf(t, p.ratio(s)), true
	case flow.HasInfo(t, types.IsString) && seed == "1":
		return p.textSetting(s, r), true
	case !p.src.canName(t) || depth > maxDepth:
		return value{}, false
	case p.isObject(t) && isPointer(t) && s.uses.testsNil():
		return plain("nil"), true
	}
	return p.compoundSetting(s, r, seed, depth)
}

func (p *planner) branchesWhileRunning(u *uses) bool {
	return slices.ContainsFunc(u.branches, func(branch *ssa.If) bool {
		return p.code().running[branch.Parent()] && p.code().workIn(sideOfBranch(branch, true)) != p.code().workIn(sideOfBranch(branch, false))
	})
}

// number returns the least value that lets an integer setting do its job.
func (p *planner) number(s slot, r recipe) int64 {
	n, u := int64(1), s.uses
	switch {
	case u.has(asFactor):
		n = 2 // 1 would never get anywhere
	case u.has(asMask) && !u.has(asSize):
		n = int64(r.capacity - 1)
	case u.has(asFloor) && !r.copied:
	case u.has(asRange) && !u.has(asDividend|asLength) && !r.copied: // one class of sizes is enough
	case p.isCapacity(s) && r.tight && (!u.has(asSize) || p.isSemaphore()):
	case u.has(asDivisor) && !u.has(asLength|asDividend) && !r.copied: // the size of one element
	case u.has(asDividend) && !u.has(asSize):
		n = 1000 // a quotient of 0 would be of no use
	case p.isCapacity(s) || r.copied:
		n = int64(r.capacity)
	case slices.ContainsFunc(u.words, p.isUpdated) && slices.ContainsFunc(u.words, p.isAtomic) && u.has(asLimit) && p.code().isLegal(u.tests, constant.MakeInt64(0)):
		n = 0 // below every argument
	}
	n = p.code().leastLegal(u.tests, n)
	if !represents(s.typ, constant.MakeInt64(n)) {
		return math.MaxInt8
	}
	return n
}

// ratio returns a legal value for a floating-point setting. A factor of 1 would change nothing, and an upper bound of 1 leave no room.
func (p *planner) ratio(s slot) constant.Value {
	candidates := []float64{1, 0.5, 2}
	if s.uses.has(asFactor|asLimit) && !s.uses.has(asFloor) {
		candidates = []float64{2, 0.5, 1}
	}
	for _, n := range candidates {
		if p.code().isLegal(s.uses.tests, constant.MakeFloat64(n)) {
			return constant.MakeFloat64(n)
		}
	}
	return constant.MakeInt64(p.code().leastLegal(s.uses.tests, 1))
}

// textSetting returns any string, unless the code looks for certain ones.
func (p *planner) textSetting(s slot, r recipe) value {
	usual := seedValue(s.typ, 1)
	choices := slices.DeleteFunc(p.code().telling(s.uses, s.typ, []constant.Value{usual}), func(v constant.Value) bool { return constant.StringVal(v) == "" })
	if p.code().isLegal(s.uses.tests, usual) || len(choices) == 0 {
		choices = slices.Insert(choices, 0, usual)
	}
	return p.literalOf(s.typ, choices[r.pick%len(choices)])
}

// enumSetting returns what the package itself passes, or else the first legal constant. Other recipes get those that the code tests for.
func (p *planner) enumSetting(s slot, constants []*types.Const, r recipe) value {
	choices := s.wiredConstants()
	for _, c := range constants {
		tested := slices.ContainsFunc(s.uses.tests, func(t test) bool { return t.bound != nil && t.bound.ExactString() == c.Val().ExactString() })
		fresh := !slices.ContainsFunc(choices, func(v constant.Value) bool { return compareConstants(v, c.Val()) == 0 })
		if fresh && p.code().isLegal(s.uses.tests, c.Val()) && !p.narrowsCallers(c) && (len(choices) == 0 || tested || len(constants) == 2 && len(s.uses.tests) > 0) {
			choices = append(choices, c.Val())
		}
	}
	if len(choices) == 0 {
		choices = append(choices, constants[0].Val())
	}
	if len(s.uses.tests) == 0 || slices.ContainsFunc(s.uses.words, p.isWritten) {
		choices = choices[:1]
	}
	return p.literalOf(s.typ, choices[r.pick%len(choices)])
}

func (p *planner) compoundSetting(s slot, r recipe, seed string, depth int) (value, bool) {
	t := s.typ
	if named := flow.NamedOf(t); named != nil && seed == "1" && p.isConfig(named) {
		config := p.structSetting(named, r, depth, func(field *types.Var) bool {
			if field.Exported() || !named.Obj().Exported() || !slices.ContainsFunc(fieldsOf(t), (*types.Var).Exported) {
				return p.isNeeded(field) || p.isReliedOn(field) || p.isWorthSetting(field) && (len(fieldsOf(t)) <= maxSettings || p.effort > plainly && len(p.constants(field.Type())) > 0 || r.pick == 1 && p.isCapacity(p.code().fieldSlot(field)))
			}
			return p.isReliedOn(field)
		})
		if isPointer(t) {
			config = value{code: "&" + config.code, text: "&" + config.text}
		}
		return config, true
	}
	if v, ok := p.libraryItem(t, seed); ok {
		return v, true
	}
	switch under := t.Underlying().(type) {
	case *types.Signature:
		return p.funcSetting(s, under, seed, depth), true
	case *types.Slice:
		if isKind(under.Elem(), types.Byte) && s.uses.has(asMatched) && !s.uses.has(asFilled) {
			break // an argument must be able to equal it
		} else if isKind(under.Elem(), types.Byte) && seed == "1" {
			return p.made(t, min(8*r.capacity*r.capacity*r.capacity, 4*ampleCapacity)), true
		}
		return p.sliceSetting(s, under.Elem(), r, depth)
	case *types.Pointer:
		if p.isOutside(under.Elem()) {
			return p.outside(t, s.name), true
		}
		if made, ok := p.constructed(t, r, seed, depth); ok {
			return made, true
		}
		switch named := flow.NamedOf(t); {
		case named == nil || len(fieldsOf(t)) == 0 || seed != "1" || p.isObject(t):
		case p.effort > plainly && named.Obj().Pkg() == p.src.pkg:
			return p.sole(named, s, r), true
		case depth <= recordedDepth:
			part := p.structSetting(named, r, depth+1, p.isConfiguration)
			return value{code: "&" + part.code, text: "&" + part.text}, true
		}
	case *types.Struct:
		if named := flow.NamedOf(t); named != nil && p.effort > plainly && seed == "1" {
			if made, ok := p.constructed(types.NewPointer(t), r, seed, depth); ok && named.Obj().Pkg() == p.src.pkg {
				return value{code: "*" + made.code, text: "*" + made.text}, true
			}
			// A part is no deeper than its whole.
			return p.structSetting(named, r, depth-1, p.isConfiguration), true
		}
	case *types.Interface:
		if must := s.uses.demanded; must != nil && p.effort > plainly && !isGeneric(must) && !p.isObject(must) && types.AssignableTo(must, t) {
			v, ok := p.setting(bare(must), r, seed, depth+1)
			return value{code: p.src.convert(must, v.code), text: v.text}, ok
		}
		if !isAny(t) {
			return p.collaborator(s, r, seed, depth)
		}
	case *types.Chan:
		return p.channelSetting(s, under, r), true
	case *types.Map:
		return p.zeroLiteral(t), true
	}
	return p.item(t, seed, depth)
}

// funcSetting returns a callback that records the object's work, or else the function that the package itself would use.
func (p *planner) funcSetting(s slot, sig *types.Signature, seed string, depth int) value {
	h := hook{sig: sig, name: s.name, calls: p.callsFor(s.uses, sig)}
	if !s.uses.has(asHanded) && !slices.ContainsFunc(h.calls, func(call ssa.CallInstruction) bool { return p.code().running[call.Parent()] }) {
		depth = max(depth, recordedDepth+1)
	}
	if !p.isRecorded(h, depth) || p.jobOf(h) >= 0 {
		if slices.ContainsFunc(s.uses.tests, p.code().hasDefault) && depth == 0 {
			return plain("nil")
		}
		for _, wired := range s.wiring {
			fn, ok := wired.(*ssa.Function)
			if v, named := p.named(wired, s.typ); ok && named && (p.code().owns(fn) && !p.pkg.Effects(fn).Has(object.Heavy) || !p.code().owns(fn) && !onlyActs(sig)) {
				return v
			}
		}
	}
	return p.callback(h, seed, depth)
}

// channelSetting makes a channel as the package does, but with no more room than the recipe's.
func (p *planner) channelSetting(s slot, t *types.Chan, r recipe) value {
	room := 1
	if t.Dir() == types.SendOnly {
		room = outputRoom
	}
	for _, wired := range s.wiring {
		if made, ok := wired.(*ssa.MakeChan); ok && t.Dir() == types.SendRecv {
			room = min(r.capacity, capacities[len(capacities)-1])
			if size, ok := made.Size.(*ssa.Const); ok {
				room = min(room, int(size.Int64()))
			}
		}
	}
	return p.made(types.NewChan(types.SendRecv, t.Elem()), room)
}

// isConfig reports whether t is a struct of settings: plain data that callers fill in, and that the object reads while it is built.
func (p *planner) isConfig(t *types.Named) bool {
	fields := fieldsOf(t)
	if len(fields) == 0 || p.isObject(t) || p.isOutside(t) || isNamed(t, "time") || slices.ContainsFunc(fields, p.isAtomic) || indexOf(fields, isSynchronisation) >= 0 {
		return false
	}
	open := all(slices.Values(fields), (*types.Var).Exported) || len(p.constructorsOf(t)) == 0 && t.Obj().Pkg() == p.src.pkg
	return !p.accepts(t) && !p.accepts(types.NewPointer(t)) && !slices.ContainsFunc(fields, p.isWritten) && slices.ContainsFunc(fields, p.code().reads) &&
		(open || slices.ContainsFunc(fields, func(field *types.Var) bool { return field.Exported() && p.code().reads(field) }))
}

// maxSettings is the most fields that a configuration may have for its optional ones to be set.
// In a larger one, many exclude each other.
const maxSettings = 8

// isNeeded reports whether the code reads a field, and refuses zero there or has no test for it.
func (p *planner) isNeeded(field *types.Var) bool {
	return p.code().reads(field) && p.memos.needed.get(field, func() bool { return p.failsOnZero(field) })
}

func (p *planner) failsOnZero(field *types.Var) bool {
	t, u := field.Type(), p.code().usesOfField(field)
	_, isChan := t.Underlying().(*types.Chan)
	switch {
	case isBool(t) || isAny(t) || isError(t):
		return false
	case u.has(asMatched) && (flow.HasInfo(t, types.IsString) || isSlice(t)):
		return true
	case isFunc(t) && p.isCalledUnchecked(field, u):
		return true
	case flow.HasInfo(t, types.IsString) || len(p.constants(t)) > 0:
		return !p.code().isLegal(u.tests, zeroValue(t))
	case flow.HasInfo(t, types.IsNumeric):
		return len(u.tests) == 0 || !p.code().isLegal(u.tests, zeroValue(t))
	case isSlice(t):
		return !p.code().isLegal(u.lengths, constant.MakeInt64(0))
	case isFunc(t) || types.IsInterface(t) || isPointer(t) || isChan:
		return !u.testsNil() || slices.ContainsFunc(u.tests, func(t test) bool { return t.bound == nil && p.code().refuses(t, t.ifNil()) })
	}
	return flow.NamedOf(t) != nil && p.isConfig(flow.NamedOf(t))
}

// isCalledUnchecked reports whether a function in a field is called with no test for nil, and no constructor gives it a default.
func (p *planner) isCalledUnchecked(field *types.Var, u *uses) bool {
	if p.typ != nil && slices.ContainsFunc(p.pkg.Reach(p.pkg.Constructors(p.typ)...), func(fn *ssa.Function) bool {
		return slices.Contains(p.pkg.Assigners(field.Origin()), fn) && u.testsNilIn(fn)
	}) {
		return false
	}
	return slices.ContainsFunc(u.calls, func(call ssa.CallInstruction) bool {
		return !p.code().running[call.Parent()] && !u.testsNilIn(call.Parent())
	})
}

// isWorthSetting reports whether a field is needed, or its default is too large to fill, or it selects code, or the object's work goes there.
func (p *planner) isWorthSetting(field *types.Var) bool {
	if !p.code().reads(field) {
		return false
	}
	s := p.code().fieldSlot(field)
	return p.isNeeded(field) || p.isCapacity(s) || p.receivesWork(s) || isBool(s.typ) && p.branchesWhileRunning(s.uses) || len(p.constants(s.typ)) > 0 && len(s.uses.tests) > 0 ||
		isNamed(s.typ, "time", "Duration") && s.uses.has(asLimit|asTimeout)
}

func (p *planner) sliceSetting(s slot, elem types.Type, r recipe, depth int) (value, bool) {
	first, ok := p.element(slot{name: s.name, typ: elem, uses: &uses{}}, r, "1", depth)
	second, _ := p.element(slot{name: s.name, typ: elem, uses: &uses{}}, r, "2", depth)
	return value{
		code: p.src.typeName(s.typ) + "{" + first.code + ", " + second.code + "}",
		text: p.src.show(s.typ) + "{" + first.text + ", " + second.text + "}",
	}, ok
}

func (p *planner) made(t types.Type, length int) value {
	size := ", " + strconv.Itoa(length) + ")"
	return value{code: "make(" + p.src.typeName(t) + size, text: "make(" + p.src.show(t) + size}
}

func (p *planner) zeroLiteral(t types.Type) value {
	return value{code: p.src.typeName(t) + "{}", text: p.src.show(t) + "{}"}
}

func (p *planner) fieldSetting(field *types.Var, r recipe, depth int) (value, bool) {
	if v, ok := p.firstValue(field); ok {
		return v, true
	}
	if p.effort > plainly && p.pointeeOf(field) != nil {
		v, ok := p.setting(bare(p.pointeeOf(field)), r, "1", depth+1)
		return value{code: p.src.convert(field.Type(), v.code), text: v.text}, ok
	}
	return p.setting(p.code().fieldSlot(field), r, "1", depth+1)
}

// structSetting returns a literal of t with the wanted fields set.
func (p *planner) structSetting(t *types.Named, r recipe, depth int, wanted func(*types.Var) bool) value {
	var code, text []string
	for _, field := range fieldsOf(t) {
		if v, ok := p.stockedPool(field); ok {
			code = append(code, field.Name()+": "+v)
		}
		if !p.isSettable(field) || !wanted(field) {
			continue
		}
		v, ok := p.fieldSetting(field, r, depth)
		if slice, isSlice := field.Type().Underlying().(*types.Slice); ok && isSlice && !isNilable(slice.Elem()) && p.code().readsWhileRunning(field) && !p.code().usesOfField(field).has(asMatched) {
			v = p.made(field.Type(), r.capacity)
		}
		if ok && v.code != "nil" && v.code != "false" && !strings.HasSuffix(v.code, "{}") || ok && isNilable(field.Type()) && v.code != "nil" {
			code, text = append(code, field.Name()+": "+v.code), append(text, field.Name()+": "+v.text)
		}
	}
	return p.withAtomics(value{
		code: p.src.typeName(t) + "{" + strings.Join(code, ", ") + "}",
		text: p.src.show(t) + "{" + strings.Join(text, ", ") + "}",
	}, t, r, depth)
}
