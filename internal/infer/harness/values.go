package harness

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/infer/object"
)

// maxDepth is how deeply a generated value nests.
const maxDepth = 3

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
		return p.callback(under, "", seed, recorded, depth), true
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
	}
	return value{}, false
}

// sibling names something in the package that declares t.
func (p *planner) sibling(t types.Type, name string) string {
	if prefix := p.src.qualifier(object.NamedOf(t).Obj().Pkg()); prefix != "" {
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
		wide := isKind(t, types.Int, types.Int64, types.Uint, types.Uint64, types.Uintptr)
		return value{as(types.Int, seed), seed, wide}, true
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
		return p.stub(t, seed, depth)
	case p.isPool():
		return value{"&casvetItem{" + seed + "}", "&item" + seed, true}, true
	}
	return value{seed, seed, true}, true
}

func (p *planner) pointerItem(elem types.Type, seed string, depth int) (value, bool) {
	if v, ok := p.constructed(types.NewPointer(elem), capacities[0], seed, depth); ok && !isNamed(elem, "time") {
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

func (p *planner) structItem(t types.Type, seed string, depth int) value {
	if field := p.payload(t); field != nil {
		if v, ok := p.item(field.Type(), seed, depth+1); ok {
			literal := func(typeName, element string) string { return typeName + "{" + field.Name() + ": " + element + "}" }
			return value{literal(p.src.typeName(t), v.code), literal(p.src.show(t), v.text), v.opaque}
		}
	}
	return p.zero(t)
}

var (
	payloadName     = newPattern(`^(v|val|value|data|item|elem|element|payload|key|msg|message|id|name|job|task|x|n)$`)
	bookkeepingName = newPattern(`next|prev|link|ref|state|status|flag|count|index|idx|seq|ver|gen|tag|lock|^_$|pos|off|size|len|level|height|mark|owner|used|pad`)
)

// payload returns the field of a struct that is its caller's to fill, or nil.
func (p *planner) payload(t types.Type) *types.Var {
	var best *types.Var
	for _, field := range fieldsOf(t) {
		ft := field.Type()
		isData := hasInfo(ft, types.IsNumeric|types.IsString) && len(p.constants(ft)) == 0 || isAny(ft)
		switch {
		case !isData || !p.src.sees(field) || !p.src.canName(ft):
		case payloadName.in(field.Name()):
			return field
		case best == nil && !bookkeepingName.in(field.Name()) && !p.isWritten(field):
			best = field
		}
	}
	return best
}

// isWritten reports whether an operation writes a field.
func (p *planner) isWritten(field *types.Var) bool {
	return p.some(func(m *method) bool {
		return m.effects.Writes[field.Origin()] ||
			slices.ContainsFunc(m.written(), func(w object.Word) bool { return w.Var == field.Origin() })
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
	case hasInfo(t, types.IsString):
		return plain(`""`)
	case hasInfo(t, types.IsNumeric):
		return plain("0")
	}
	return value{code: p.src.typeName(t) + "{}", text: p.src.show(t) + "{}"}
}

// constants returns the declared values of an enumeration, one for each value.
func (p *planner) constants(t types.Type) []*types.Const {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || named.Obj().Pkg() == nil || !hasInfo(t, types.IsInteger|types.IsString) || isNamed(t, "time", "Duration") {
		return nil
	}
	var found []*types.Const
	scope := named.Obj().Pkg().Scope()
	for _, name := range scope.Names() {
		if c, ok := scope.Lookup(name).(*types.Const); ok && types.Identical(c.Type(), t) && p.src.sees(c) {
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
