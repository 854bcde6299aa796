package extract

import (
	"go/constant"
	"go/types"
	"slices"

	"github.com/casvet/casvet/internal/engine/model"
)

// A sampler emits the values that stand for what a cut returns: 1, true, a
// short text, one element, and something behind every pointer.
type sampler struct {
	*builder
	outcome model.Outcome
	source  string // names the functions among them
	length  int64  // of slices and strings, if it is more than 1
}

// maxSampleDepth is how many pointers and slices deep a sample is filled in.
const maxSampleDepth = 3

// callSample sets dst to a sample of type t, by a function that is lowered only if it is reached.
func (b *builder) callSample(dst reg, t types.Type) {
	f := b.synthesize(&model.Func{Name: "sample", Origin: model.Library}, 0, func(b *builder) {
		v := b.fresh(words(t))
		sampler{builder: b, source: b.typeName(t)}.value(v, t)
		b.emit(instr{Op: model.Return, Args: run(v, words(t))})
	})
	b.emit(instr{Op: model.Call, Func: f, Dst: dst, N: int32(words(t))})
}

// value sets the registers from dst to a sample of type t.
func (s sampler) value(dst reg, t types.Type) {
	if sizeOf(t) == 0 || isError(t) {
		return
	}
	p := s.temp(1)
	s.allocate(p, t)
	s.fill(p, 0, t, 0)
	s.load(dst, t, p, 0)
}

// fill turns the zero t at p + offset into a sample.
func (s sampler) fill(p reg, offset int64, t types.Type, depth int) {
	if depth > maxSampleDepth || isError(t) || isFrom(t, "sync", "sync/atomic") {
		return
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		for i, at := range offsets(u) {
			if s.isLookedAt(u.Field(i)) {
				s.fill(p, offset+at, u.Field(i).Type(), depth)
			}
		}
	case *types.Array:
		if u.Len() > 0 {
			s.fill(p, offset, u.Elem(), depth)
		}
	default:
		v := s.fresh(words(t))
		s.simple(v, t, depth)
		s.store(p, offset, t, v)
	}
}

// isLookedAt reports whether code that runs may read a field of a sample. The
// others stay zero, which keeps states small.
func (e *Extractor) isLookedAt(field *types.Var) bool {
	if e.survey().selected[field.Pos()] {
		return true
	}
	file, _ := e.prog.Syntax(field.Pos())
	return file != nil && field.Exported()
}

// simple sets the zero registers from v to a sample of t, which has no parts.
func (s sampler) simple(v reg, t types.Type, depth int) {
	length, number := max(s.length, 1), int64(1)
	switch s.outcome.Kind {
	case model.GivesLength:
		length = s.outcome.Number
	case model.GivesNumber:
		number = s.outcome.Number
	}
	switch kind := kindOf(t); kind {
	case model.Bool:
		if s.outcome.Kind != model.GivesFalse {
			s.set(v, 1)
		}
	case model.String:
		if s.outcome.Kind == model.GivesText {
			s.emit(instr{Op: model.Literal, Dst: v, Text: s.outcome.Text})
		} else {
			s.callRuntime("SampleString", v, s.number(length))
		}
	case model.Slice:
		array := types.NewArray(elem(t), length)
		s.allocate(v, array)
		element := s
		if length > 1 { // what is inside need not be as long
			element.length, element.outcome = 0, model.Outcome{}
		}
		for i := range length {
			element.fill(v, i*sizeOf(elem(t)), elem(t), depth+1)
		}
		s.set(v+1, length)
		s.set(v+2, length)
	case model.Pointer:
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			s.allocate(v, pointer.Elem())
			s.fill(v, 0, pointer.Elem(), depth+1)
		}
	case model.Map:
		s.callRuntime("MakeMap", v, s.typeID(t.Underlying().(*types.Map).Key()), s.typeID(elem(t)))
	case model.Chan:
		s.emit(instr{Op: model.MakeChan, Dst: v, A: s.number(0), Type: s.typeOf(elem(t))})
		s.callRuntime("OutsideChannel", 0, v)
	case model.Function:
		s.emit(instr{Op: model.Closure, Dst: v, Func: s.function(t)})
	case model.Interface:
		s.object(v, t)
	case model.Struct: // a complex number
	default:
		s.set(v, constBits(constant.MakeInt64(number), kind))
	}
}

func (s sampler) function(t types.Type) *model.Func {
	name, sig := "a function from "+s.source, t.Underlying().(*types.Signature)
	return s.synthesize(&model.Func{Name: name, Origin: model.Library}, words(sig.Params()), func(b *builder) { b.cutBody(name, "it comes from outside", sig) })
}

func (s sampler) object(v reg, t types.Type) {
	if isFrom(t, "context") {
		s.callRuntime("Background", v)
		return
	}
	if !slices.ContainsFunc(s.model.Interfaces, func(known types.Type) bool { return types.Identical(known, t) }) {
		s.model.Interfaces = append(s.model.Interfaces, t)
	}
	s.set(v, int64(s.typeOf(outsideType()).ID))
	s.allocate(v+1, types.Typ[types.Byte])
}
