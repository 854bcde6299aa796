package harness

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
)

var (
	constructorName = newPattern(`^(new|make|create|must|open|build|alloc)`)
	deprecated      = newPattern(`^deprecated\b`)
)

// constructorsOf returns the functions that make a t from scratch, the plainest first.
func (p *planner) constructorsOf(t *types.Named) []*ssa.Function {
	found := slices.DeleteFunc(slices.Clone(p.pkg.Constructors(t)), func(fn *ssa.Function) bool {
		copies := indexOf(varsOf(fn.Signature.Params()), func(param types.Type) bool {
			named := object.NamedOf(param)
			return named != nil && named.Origin() == t.Origin()
		}) >= 0
		return !constructorName.in(fn.Name()) && (copies || !allocates(fn, t))
	})
	rank := func(fn *ssa.Function) int {
		rank := 0
		for i, param := range varsOf(fn.Signature.Params()) {
			switch optional := fn.Signature.Variadic() && i == fn.Signature.Params().Len()-1; {
			case optional:
			case hasInfo(param.Type(), types.IsConstType):
				rank += 2
			default:
				rank += 4
			}
		}
		// A default capacity is too large to fill, so a constructor that takes one is better.
		if slices.ContainsFunc(varsOf(fn.Signature.Params()), isCapacity) {
			rank -= 9
		}
		if !constructorName.in(fn.Name()) {
			rank += 8
		}
		if proseOf(p.pkg.DocOf(fn.Pos())).has(deprecated) {
			rank++
		}
		if !fn.Object().Exported() && t.Obj().Exported() {
			rank += 6
		}
		if p.pkg.Effects(fn).Has(object.Heavy) {
			rank += 100
		}
		return rank
	}
	slices.SortStableFunc(found, func(a, b *ssa.Function) int { return cmp.Compare(rank(a), rank(b)) })
	return found
}

// allocates reports whether fn itself makes a t, or an array or slice of them.
func allocates(fn *ssa.Function, t *types.Named) bool {
	for instr := range object.Instructions(fn) {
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
func (p *planner) construct(fn *types.Func, t *types.Named, capacity int, seed string, depth int) (build, bool) {
	sig, typeArgs, err := p.instantiateFunc(fn.Signature(), t)
	if err != nil || !holdsObject(sig.Results().At(0).Type(), t) {
		return build{}, false
	}
	args, ok := p.settings(varsOf(sig.Params()), sig.Variadic(), capacity, seed, depth)
	b := build{value: callOf(p.src.refer(fn)+typeArgs, args), results: resultsOf(sig.Results()), args: args}
	if recv := sig.Recv(); recv != nil {
		config := p.structSetting(object.NamedOf(recv.Type()), capacity, depth, isCapacity)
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
func (p *planner) constructed(want types.Type, capacity int, seed string, depth int) (value, bool) {
	t := object.NamedOf(want)
	if t == nil || t.Obj().Pkg() == nil || depth >= maxDepth-1 {
		return value{}, false
	}
	var candidates []*types.Func
	for _, fn := range p.constructorsOf(t) {
		if !p.pkg.Effects(fn).Has(object.Heavy|object.Spawns) && !p.pkg.NumbersWhatItMakes(fn) {
			candidates = append(candidates, fn.Object().(*types.Func))
		}
	}
	if pkg := t.Obj().Pkg(); pkg != p.src.pkg && !isNamed(t, "os") && !isNamed(t, "net") {
		for _, name := range []string{"New" + t.Obj().Name(), "New"} {
			if fn, ok := pkg.Scope().Lookup(name).(*types.Func); ok && fn.Signature().Results().Len() > 0 {
				candidates = append(candidates, fn)
			}
		}
	}
	for _, fn := range candidates {
		b, ok := p.construct(fn, t, capacity, seed, depth+1)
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
