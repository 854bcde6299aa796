package extract

import (
	"go/types"
	"reflect"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/library"
	"github.com/casvet/casvet/internal/model"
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

// genericModel emits a call of a generic function that no one model could serve
// for every type argument, and reports whether fn is one.
func (b *builder) genericModel(fn *ssa.Function, args []ssa.Value, dst reg) bool {
	if len(fn.TypeArgs()) == 0 {
		return false
	}
	switch b.externalName(fn) {
	case "hash/maphash.Comparable":
		b.hashComparable(args, dst)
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

func (b *builder) hashComparable(args []ssa.Value, dst reg) {
	b.assign(dst, args[0])
	var mix func(t *model.Type, offset int64)
	mix = func(t *model.Type, offset int64) {
		part := b.temp(t.Words())
		b.extract(part, b.goTypes[t.ID], span{b.use(args[1]), words(args[1].Type())}, offset, model.None)
		switch {
		case t.Kind == model.String:
			b.callRuntime("HashString", dst, dst, part, part+1)
		case t.Kind <= model.Bool:
			b.callRuntime("HashWord", dst, dst, part)
		case t.Kind == model.Struct:
			for _, f := range t.Fields {
				mix(f.Type, offset+f.Offset)
			}
		default:
			panic(unsupported("the hash of a value of type " + t.Name))
		}
	}
	mix(b.typeOf(args[1].Type()), 0)
}
