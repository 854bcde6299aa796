package extract

import (
	"go/types"
	"reflect"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/engine/model"
)

// describe returns the method by which the library asks about t, or nil if id names none.
func (e *Extractor) describe(t *model.Type, id string) *model.Func {
	var answer int64
	switch strings.TrimPrefix(id, library.Path+".") {
	case "kind":
		answer = int64(reflectKind(e.goTypes[t.ID]))
	case "elem":
		if t.Elem != nil {
			answer = int64(t.Elem.ID)
		}
	case "key":
		if m, ok := e.goTypes[t.ID].Underlying().(*types.Map); ok {
			answer = int64(e.typeOf(m.Key()).ID)
		}
	case "pointerTo":
		answer = int64(e.typeOf(types.NewPointer(e.goTypes[t.ID])).ID)
	case "holds":
		return e.synthesize(&model.Func{Name: "holds", Origin: model.Library}, 2, func(b *builder) {
			const other = 1
			ok := b.fresh(1)
			b.emit(instr{Op: model.Implements, Dst: ok, A: other, Type: t})
			b.emit(instr{Op: model.Return, Args: []reg{ok}})
		})
	case "hash":
		return e.synthesize(&model.Func{Name: "hash", Origin: model.Library}, 3, func(b *builder) {
			const p, seed = 1, 2
			b.hash(seed, t, p, 0)
			b.emit(instr{Op: model.Return, Args: []reg{seed}})
		})
	case "direct":
		if t.Direct() {
			answer = 1
		}
	case "formats":
		if format := types.NewMethodSet(e.goTypes[t.ID]).Lookup(nil, "Format"); format != nil && format.Type().(*types.Signature).Results().Len() == 0 {
			answer = 1
		}
	case "canCompare":
		if types.Comparable(e.goTypes[t.ID]) {
			answer = 1
		}
	default:
		return nil
	}
	return e.synthesize(&model.Func{Name: "reflect", Origin: model.Library}, 1, func(b *builder) {
		b.emit(instr{Op: model.Return, Args: []reg{b.number(answer)}})
	})
}

var reflectKinds = map[model.Kind]reflect.Kind{
	model.Array: reflect.Array, model.Chan: reflect.Chan, model.Function: reflect.Func, model.Interface: reflect.Interface,
	model.Map: reflect.Map, model.Pointer: reflect.Pointer, model.Slice: reflect.Slice, model.Struct: reflect.Struct,
}

func reflectKind(t types.Type) reflect.Kind {
	basic, ok := t.Underlying().(*types.Basic)
	switch {
	case !ok:
		return reflectKinds[kindOf(t)]
	case basic.Kind() == types.String:
		return reflect.String
	case basic.Kind() == types.UnsafePointer:
		return reflect.UnsafePointer
	}
	return reflect.Bool + reflect.Kind(basic.Kind()-types.Bool) // both list the numbers in one order
}

// onceWords is the most registers of results that the library's OnceValues keeps.
const onceWords = 6

func hasGenericModel(name string) bool {
	return name == "hash/maphash.Comparable" || name == "reflect.TypeFor"
}

// genericModel emits a call of a generic function that no one model could serve
// for every type argument, and reports whether fn is one.
func (b *builder) genericModel(fn *ssa.Function, args []ssa.Value, dst reg) bool {
	if len(fn.TypeArgs()) == 0 {
		return false
	}
	switch b.externalName(fn) {
	case "hash/maphash.Comparable":
		b.callRuntime("Typehash", dst, b.typeID(args[1].Type()), b.spill(args[1]), b.use(args[0]))
	case "reflect.TypeFor":
		b.callRuntime("TypeOf", dst, b.typeID(fn.TypeArgs()[0]))
	case "sync.OnceValue", "sync.OnceValues":
		if words(args[0].Type().Underlying().(*types.Signature).Results()) > onceWords {
			return false
		}
		b.callRuntime("OnceValues", dst, b.use(args[0]))
	default:
		return false
	}
	return true
}

// hash mixes the value of type t at p + offset into the register h.
func (b *builder) hash(h reg, t *model.Type, p reg, offset int64) {
	switch t.Kind {
	case model.Struct:
		for _, f := range t.Fields {
			if f.Name != "_" {
				b.hash(h, f.Type, p, offset+f.Offset)
			}
		}
	case model.Array:
		array := b.compute(model.Add, model.Uint64, p, b.number(offset))
		b.callRuntime("HashArray", h, h, array, b.number(t.Len), b.number(int64(t.Elem.ID)))
	case model.Interface:
		b.callRuntime("Interhash", h, b.compute(model.Add, model.Uint64, p, b.number(offset)), h)
	case model.Slice, model.Map, model.Function:
		b.raise("runtime error: hash of unhashable type " + t.Name)
	default:
		v, name := b.temp(t.Words()), "HashWord"
		b.load(v, b.goTypes[t.ID], p, offset)
		if t.Kind == model.String {
			name = "HashString"
		} else if t.Kind.Float() { // adding zero makes -0 hash as +0
			v = b.compute(model.Add, t.Kind, v, b.number(0))
		}
		b.callRuntime(name, h, append([]reg{h}, run(v, t.Words())...)...)
	}
}
