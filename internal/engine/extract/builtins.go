package extract

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

func builtinName(c *ssa.CallCommon) string {
	if builtin, ok := c.Value.(*ssa.Builtin); ok {
		return builtin.Name()
	}
	return ""
}

func (b *builder) builtin(name string, c *ssa.CallCommon, dst reg) {
	args := c.Args
	switch name {
	case "print", "println":
	case "len", "cap":
		b.measure(dst, args[0], name == "cap")
	case "append":
		more := b.use(args[1])
		b.callRuntime("Append", dst, append(b.flatten(args[0]), more, more+1, b.typeID(elem(args[0].Type())))...)
	case "copy":
		to, from := b.sequence(args[0]), b.sequence(args[1])
		b.callRuntime("CopySlice", dst, to.data, to.length, from.data, from.length, b.number(to.stride))
	case "clear":
		b.clear(args[0])
	case "delete":
		b.callRuntime("MapDelete", 0, b.use(args[0]), b.spill(args[1]))
	case "close":
		b.emit(instr{Op: model.Close, A: b.use(args[0])})
	case "panic":
		b.panicWith(args[0])
	case "recover":
		b.emit(instr{Op: model.Recover, Dst: dst})
	case "min", "max":
		b.extreme(dst, args, name == "max")
	case "real", "imag":
		part, offset := complexPart(args[0].Type()), int64(0)
		if name == "imag" {
			offset = sizeOf(part)
		}
		b.extract(dst, part, span{b.use(args[0]), words(args[0].Type())}, offset, model.None)
	case "complex":
		if kindOf(args[0].Type()) == model.Float32 {
			b.packFloats(dst, b.use(args[0]), b.use(args[1]))
		} else {
			b.assign(dst, args[0])
			b.assign(dst+1, args[1])
		}
	case "ssa:wrapnilchk":
		b.emit(instr{Op: model.Offset, Dst: dst, A: b.use(args[0])})
	case deferStackBuiltin:
		b.move(dst, b.defers.list, 1)
	default:
		b.unsafeBuiltin(name, args, dst)
	}
}

func (b *builder) unsafeBuiltin(name string, args []ssa.Value, dst reg) {
	switch name {
	case "Add":
		b.emit(instr{Op: model.Index, Dst: dst, A: b.use(args[0]), B: b.use(args[1]), Imm: 1})
	case "Slice", "String":
		b.assign(dst, args[0])
		b.assign(dst+1, args[1])
		b.checkCount(dst+1, elem(args[0].Type()))
		b.ifElse(b.nonNil(dst), nil, func() { b.checkAtMost(dst+1, b.number(0), model.BadSize) })
		if name == "Slice" {
			b.move(dst+2, dst+1, 1)
		}
	case "SliceData", "StringData":
		b.move(dst, b.use(args[0]), 1)
	case "Sizeof":
		b.set(dst, sizeOf(args[0].Type()))
	case "Alignof":
		b.set(dst, sizes.Alignof(args[0].Type()))
	default:
		panic(unsupported("the built-in function " + name))
	}
}

// measure emits len or cap.
func (b *builder) measure(dst reg, v ssa.Value, capacity bool) {
	switch kind := kindOf(v.Type()); {
	case kind == model.Array:
		b.set(dst, arrayLen(v.Type()))
	case kind == model.Pointer:
		b.set(dst, arrayLen(elem(v.Type())))
	case kind == model.Map:
		b.callRuntime("MapLen", dst, b.use(v))
	case kind == model.Chan && capacity:
		b.chanWord(dst, b.use(v), model.ChanCap)
	case kind == model.Chan:
		b.chanWord(dst, b.use(v), model.ChanLen)
	case capacity:
		b.move(dst, b.use(v)+2, 1)
	default:
		b.move(dst, b.use(v)+1, 1)
	}
}

func (b *builder) clear(v ssa.Value) {
	if kindOf(v.Type()) == model.Map {
		b.callRuntime("MapClear", 0, b.use(v))
		return
	}
	s := b.sequence(v)
	b.callRuntime("CopySlice", b.temp(1), s.data, s.length, b.number(0), s.length, b.number(s.stride))
}

// extreme emits min or max.
func (b *builder) extreme(dst reg, args []ssa.Value, greatest bool) {
	t := args[0].Type()
	kind := kindOf(t)
	b.assign(dst, args[0])
	for _, arg := range args[1:] {
		x := b.use(arg)
		if hasInfo(t, types.IsFloat) {
			b.floatExtreme(dst, x, kind, greatest)
			continue
		}
		low, high := x, dst
		if greatest {
			low, high = dst, x
		}
		b.ifElse(b.compute(model.Lt, kind, low, high), func() { b.move(dst, x, words(t)) }, nil)
	}
}

func (b *builder) floatExtreme(dst, x reg, kind model.Kind, greatest bool) {
	name, wide := "FloatMin", b.temp(2)
	if greatest {
		name = "FloatMax"
	}
	b.convert(wide, dst, kind, model.Float64)
	b.convert(wide+1, x, kind, model.Float64)
	b.callRuntime(name, dst, wide, wide+1)
	b.convert(dst, dst, model.Float64, kind)
}
