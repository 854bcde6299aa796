package harness

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// maxDepth is how deeply a generated value nests.
const maxDepth = 4

// recordedDepth is how deeply a callback may be nested for its calls to be recorded. What
// a callback returns starts below it, since the object may make such things and throw them away.
const recordedDepth = 2

// outputRoom is the capacity of a channel that takes output, which nobody reads.
const outputRoom = 16

// anySeed stands in code and text for the seed of a call, until the call is put together.
const anySeed = "\x00"

// A value is an expression, as code and as it is shown.
type value struct {
	code, text string
	opaque     bool // it keeps all 64 bits of its seed, and only copies them
}

func plain(code string) value { return value{code: code, text: code} }

func (v value) seeded() bool { return strings.Contains(v.code, anySeed) }

// item returns a value of type t that stands for seed, and is never nil or zero if seed is not.
func (p *planner) item(t types.Type, seed string, depth int) (value, bool) {
	if !p.src.canName(t) || depth > maxDepth {
		return value{}, false
	}
	if v, ok := p.libraryItem(t, seed); ok {
		return v, true
	}
	switch under := t.Underlying().(type) {
	case *types.Basic:
		return p.basicItem(t, under, seed)
	case *types.Interface:
		return p.interfaceItem(t, seed, depth)
	case *types.Pointer:
		return p.pointerItem(under.Elem(), seed, depth)
	case *types.Struct:
		return p.structItem(t, seed, depth), true
	case *types.Slice:
		return p.compositeItem(t, nil, under.Elem(), seed, depth)
	case *types.Array:
		if under.Len() == 0 {
			return p.zero(t), true
		}
		return p.compositeItem(t, nil, under.Elem(), seed, depth)
	case *types.Map:
		return p.compositeItem(t, under.Key(), under.Elem(), seed, depth)
	case *types.Chan:
		both := types.NewChan(types.SendRecv, under.Elem())
		if under.Dir() == types.SendOnly {
			return p.made(both, outputRoom), true
		}
		return p.made(both, 1), true
	case *types.Signature:
		return p.callback(hook{sig: under, calls: p.code().callsOf(under)}, seed, depth), true
	}
	return value{}, false
}

// libraryItem knows the standard types whose values cannot be made field by field.
func (p *planner) libraryItem(t types.Type, seed string) (value, bool) {
	switch {
	case isError(t):
		return value{code: "error(casvetError(" + seed + "))", text: "err" + seed, opaque: true}, true
	case isNamed(t, "time", "Duration"):
		return value{code: p.src.convert(t, seed) + " * " + p.sibling(t, "Millisecond"), text: seed + "ms"}, true
	case isNamed(t, "time", "Time"):
		return value{code: p.sibling(t, "Unix") + "(int64(" + seed + "), 0)", text: "time.Unix(" + seed + ", 0)"}, true
	case isNamed(t, "context", "Context"):
		return p.context(t, false), true
	case isNamed(t, "sync", "Locker"):
		return plain("new(" + p.sibling(t, "Mutex") + ")"), true
	}
	return value{}, false
}

// sibling names something in the package that declares t.
func (p *planner) sibling(t types.Type, name string) string {
	if prefix := p.src.qualifier(flow.NamedOf(t).Obj().Pkg()); prefix != "" {
		return prefix + "." + name
	}
	return name
}

func (p *planner) context(t types.Type, cancellable bool) value {
	p.src.helpers["casvetContext"] = "func casvetContext(cancellable bool) " + p.src.typeName(t)
	if cancellable {
		return value{code: "casvetContext(true)", text: "cancellableCtx"}
	}
	return value{code: "casvetContext(false)", text: "ctx"}
}

func (p *planner) basicItem(t types.Type, basic *types.Basic, seed string) (value, bool) {
	as := func(natural types.BasicKind, code string) string {
		if t == types.Typ[natural] {
			return code
		}
		return p.src.convert(t, code)
	}
	switch info := basic.Info(); {
	case info&types.IsInteger != 0:
		return value{as(types.Int, seed), seed, isWide(t)}, true
	case info&types.IsFloat != 0:
		// Some code takes a short cut for whole numbers.
		return value{code: p.src.convert(t, seed) + " + 0.5", text: seed + ".5"}, true
	case info&types.IsComplex != 0:
		return value{code: p.src.convert(t, "complex(float64("+seed+"), 0)"), text: seed}, true
	case info&types.IsString != 0:
		return value{code: as(types.String, "casvetString("+seed+")"), text: `"k` + seed + `"`}, true
	case info&types.IsBoolean != 0:
		return value{code: as(types.Bool, "true"), text: "true"}, true
	case basic.Kind() == types.UnsafePointer:
		code := p.src.convert(types.Typ[types.UnsafePointer], "&casvetItem{"+seed+"}")
		return value{as(types.UnsafePointer, code), "&item" + seed, true}, true
	}
	return value{}, false
}

func (p *planner) interfaceItem(t types.Type, seed string, depth int) (value, bool) {
	switch {
	case !isAny(t):
		return p.standIn(bare(t), seed, depth)
	case p.isPool():
		return value{"&casvetItem{" + seed + "}", "&item" + seed, true}, true
	}
	return value{seed, seed, true}, true
}

func (p *planner) pointerItem(elem types.Type, seed string, depth int) (value, bool) {
	if p.isOutside(elem) {
		return p.outside(types.NewPointer(elem), ""), true
	}
	if v, ok := p.constructed(types.NewPointer(elem), recipe{capacity: capacities[0]}, seed, depth); ok && !isNamed(elem, "time") {
		return v, true
	}
	if _, isStruct := elem.Underlying().(*types.Struct); isStruct && !isNamed(elem, "time") {
		v := p.structItem(elem, seed, depth)
		return value{"&" + v.code, "&" + v.text, v.opaque}, true
	}
	v, ok := p.item(elem, seed, depth+1)
	name := p.src.typeName(elem)
	return value{fmt.Sprintf("func(v %s) *%s { return &v }(%s)", name, name, v.code), "&" + v.text, v.opaque}, ok
}

// structItem returns a literal with the fields that the code reads, and at least one that tells it from others.
func (p *planner) structItem(t types.Type, seed string, depth int) value {
	return p.structWith(t, seed, depth, nil, value{})
}

// structWith is structItem with one field given.
func (p *planner) structWith(t types.Type, seed string, depth int, given *types.Var, content value) value {
	var code, text []string
	opaque, marker := true, p.payload(t)
	for _, field := range fieldsOf(t) {
		v, ok := content, field == given
		if !ok && (field == marker || p.isCallers(field, t) && depth <= recordedDepth) {
			v, ok = p.fieldItem(field, seed, depth+1)
		}
		if !ok && p.isReliedOn(field) && flow.NamedOf(field.Type()) != flow.NamedOf(t) {
			v, ok = p.fieldSetting(field, recipe{capacity: capacities[0]}, depth)
		}
		if ok {
			code, text = append(code, field.Name()+": "+v.code), append(text, field.Name()+": "+v.text)
			opaque = opaque && (v.opaque || !v.seeded())
		}
	}
	literal := value{p.src.typeName(t) + "{" + strings.Join(code, ", ") + "}", p.src.show(t) + "{" + strings.Join(text, ", ") + "}", opaque}
	return p.withAtomics(literal, t, recipe{capacity: capacities[0]}, depth)
}

// isCallers reports whether the code reads a field of an argument that only its maker sets.
func (p *planner) isCallers(field *types.Var, host types.Type) bool {
	t := field.Type()
	links := flow.NamedOf(t) != nil && flow.NamedOf(host) != nil && flow.NamedOf(t).Origin() == flow.NamedOf(host).Origin() || p.isObject(t)
	return p.isSettable(field) && p.code().readsWhileRunning(field) && (len(fieldsOf(host)) <= maxSettings || p.isNeeded(field)) && !p.isWritten(field) && !links && !isBool(t) && !isError(t) && len(p.constants(t)) == 0 &&
		!isKind(t, types.UnsafePointer) && (field.Exported() || !flow.HasInfo(t, types.IsNumeric) || len(p.pkg.Assigners(field.Origin())) > 0)
}

func (p *planner) isSettable(field *types.Var) bool {
	return field.Name() != "_" && p.src.sees(field) && p.src.canName(field.Type()) && !isSynchronisation(field.Type())
}

func isSynchronisation(t types.Type) bool {
	return !types.IsInterface(t) && (isNamed(t, "sync") || isNamed(t, "sync/atomic"))
}

func (p *planner) fieldItem(field *types.Var, seed string, depth int) (value, bool) {
	u := p.code().usesOfField(field)
	switch sig, _ := field.Type().Underlying().(*types.Signature); {
	case sig != nil:
		return p.callback(hook{sig: sig, name: field.Name(), calls: p.callsFor(u, sig)}, seed, depth), true
	case u.demanded != nil && types.IsInterface(field.Type()) && !isGeneric(u.demanded) && types.AssignableTo(u.demanded, field.Type()):
		v, ok := p.item(u.demanded, seed, depth)
		return value{p.src.convert(u.demanded, v.code), v.text, v.opaque}, ok
	case isInteger(field.Type()) && p.code().leastLegal(u.tests, 1) > 1:
		return plain(strconv.FormatInt(p.code().leastLegal(u.tests, 1), 10)), true
	}
	return p.item(field.Type(), seed, depth)
}

// tellingStructs returns literals of t, or pointers to them, with one field set to a value that the code singles out.
func (p *planner) tellingStructs(t types.Type) []value {
	host, prefix := t, ""
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		host, prefix = pointer.Elem(), "&"
	}
	if p.isOutside(host) || isNamed(host, "time") || len(fieldsOf(host)) > 2*maxSettings || isPointer(t) && (len(p.constructorsFor(t)) > 0 || p.hasIdentity(t)) {
		return nil
	}
	var found []value
	for _, field := range fieldsOf(host) {
		ft := field.Type()
		if !p.isSettable(field) || p.isWritten(field) || !p.code().readsWhileRunning(field) {
			continue
		}
		var contents []constant.Value
		switch u := p.code().usesOfField(field); {
		case isBool(ft) && len(u.branches) > 0:
			contents = []constant.Value{constant.MakeBool(true)}
		case len(p.constants(ft)) > 0:
			contents = p.code().telling(u, ft, []constant.Value{zeroValue(ft)})
		case flow.HasInfo(ft, types.IsOrdered):
			contents = p.code().telling(u, ft, []constant.Value{seedValue(ft, 1), seedValue(ft, 2)})
		}
		for _, content := range contents {
			v := p.structWith(host, "1", 0, field, p.literalOf(ft, content))
			found = append(found, value{code: prefix + v.code, text: prefix + v.text})
		}
	}
	return found
}

// seedValue returns the constant of a basic type that a seed stands for.
func seedValue(t types.Type, seed int64) constant.Value {
	switch {
	case flow.HasInfo(t, types.IsString):
		return constant.MakeString("k" + strconv.FormatInt(seed, 10))
	case flow.HasInfo(t, types.IsFloat):
		return constant.MakeFloat64(float64(seed) + 0.5)
	case isNamed(t, "time", "Duration"):
		return constant.MakeInt64(seed * int64(time.Millisecond))
	}
	return constant.MakeInt64(seed)
}

func zeroValue(t types.Type) constant.Value {
	if flow.HasInfo(t, types.IsString) {
		return constant.MakeString("")
	}
	return constant.MakeInt64(0)
}

// payload returns the field of a struct that best tells one value from another, or nil. It
// prefers one that callers can set, that the code only copies, and that can hold any seed.
func (p *planner) payload(t types.Type) *types.Var {
	var best *types.Var
	bestRank := -1
	for _, field := range fieldsOf(t) {
		ft := field.Type()
		if !p.isSettable(field) || p.isWritten(field) || !isAny(ft) && (!flow.HasInfo(ft, types.IsNumeric|types.IsString) || len(p.constants(ft)) > 0) {
			continue
		}
		u, rank := p.code().usesOfField(field), 0
		for _, good := range []bool{field.Exported(), len(u.tests) == 0 && !u.has(asIndex|asCount|asSize), isAny(ft) || isWide(ft)} {
			if rank *= 2; good {
				rank++
			}
		}
		if rank > bestRank {
			best, bestRank = field, rank
		}
	}
	return best
}

func isWide(t types.Type) bool {
	return isKind(t, types.Int, types.Int64, types.Uint, types.Uint64, types.Uintptr)
}

// isWritten reports whether an operation writes a field.
func (p *planner) isWritten(field *types.Var) bool {
	writes := func(a object.Access) bool { return a.Word.Var == field.Origin() && a.Kind != atomics.Load }
	return p.memos.written.get(field, func() bool {
		return p.some(func(m *method) bool {
			return m.effects.Writes[field.Origin()] || slices.ContainsFunc(m.accesses, writes)
		})
	})
}

// compositeItem returns a slice, array or map with one element.
func (p *planner) compositeItem(t, key, elem types.Type, seed string, depth int) (value, bool) {
	v, ok := p.item(elem, seed, depth+1)
	if key != nil && ok {
		var k value
		k, ok = p.item(key, seed, depth+1)
		v = value{code: k.code + ": " + v.code, text: k.text + ": " + v.text}
	}
	return value{p.src.typeName(t) + "{" + v.code + "}", p.src.show(t) + "{" + v.text + "}", v.opaque}, ok
}

// zero returns the zero value of t, whose name is needed only if it is a struct or array.
func (p *planner) zero(t types.Type) value {
	switch {
	case isNilable(t):
		return plain("nil")
	case isBool(t):
		return plain("false")
	case flow.HasInfo(t, types.IsString):
		return plain(`""`)
	case flow.HasInfo(t, types.IsNumeric):
		return plain("0")
	}
	return value{code: p.src.typeName(t) + "{}", text: p.src.show(t) + "{}"}
}

// constants returns the declared values of an enumeration, one for each value.
func (p *planner) constants(t types.Type) []*types.Const {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || named.Obj().Pkg() == nil || !flow.HasInfo(t, types.IsInteger|types.IsString) || isNamed(t, "time", "Duration") {
		return nil
	}
	return slices.Clone(p.memos.constants.get(named, func() []*types.Const { return p.findConstants(named) }))
}

func (p *planner) findConstants(named *types.Named) []*types.Const {
	var found []*types.Const
	scope := named.Obj().Pkg().Scope()
	for _, name := range scope.Names() {
		if c, ok := scope.Lookup(name).(*types.Const); ok && types.Identical(c.Type(), named) && p.src.sees(c) {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b *types.Const) int { return compareConstants(a.Val(), b.Val()) })
	found = slices.CompactFunc(found, func(a, b *types.Const) bool { return compareConstants(a.Val(), b.Val()) == 0 })
	if len(found) < 2 {
		return nil
	}
	return found
}

func compareConstants(a, b constant.Value) int {
	switch {
	case constant.Compare(a, token.LSS, b):
		return -1
	case constant.Compare(a, token.GTR, b):
		return 1
	}
	return 0
}
