package extract

import (
	"go/constant"
	"go/types"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// def returns the registers that v owns.
func (b *builder) def(v ssa.Value) reg {
	r, ok := b.regs[v]
	if !ok {
		r = b.fresh(words(v.Type()))
		b.regs[v] = r
	}
	return r
}

// use returns registers that hold v, emitting code if v is a constant.
func (b *builder) use(v ssa.Value) reg {
	if r, ok := b.regs[v]; ok {
		return r
	}
	if isImmediate(v) {
		r := b.temp(words(v.Type()))
		b.assign(r, v)
		return r
	}
	if same, offset := alias(v); same != nil && words(v.Type()) > 0 {
		return b.use(same) + reg(offset)
	}
	return b.def(v)
}

// flatten returns one register for each word of the values.
func (b *builder) flatten(list ...ssa.Value) (regs []reg) {
	for _, v := range list {
		regs = append(regs, run(b.use(v), words(v.Type()))...)
	}
	return regs
}

func isImmediate(v ssa.Value) bool {
	switch v.(type) {
	case *ssa.Const, *ssa.Global, *ssa.Function, *ssa.Builtin:
		return true
	}
	return false
}

// assign emits dst = v.
func (b *builder) assign(dst reg, v ssa.Value) {
	switch v := v.(type) {
	case *ssa.Const:
		b.assignConst(dst, v)
	case *ssa.Global:
		b.emit(instr{Op: model.Address, Dst: dst, Global: b.global(v)})
	case *ssa.Function:
		b.emit(instr{Op: model.Closure, Dst: dst, Func: b.Func(v)})
	default:
		b.move(dst, b.use(v), words(v.Type()))
	}
}

func (b *builder) assignConst(dst reg, c *ssa.Const) {
	switch kind := kindOf(c.Type()); {
	case c.Value == nil:
		b.zero(dst, words(c.Type()))
	case kind == model.String:
		b.emit(instr{Op: model.Literal, Dst: dst, Text: constant.StringVal(c.Value)})
	case !isComplex(c.Type()):
		b.set(dst, constBits(c.Value, kind))
	case words(c.Type()) == 1:
		b.set(dst, constBits(constant.Real(c.Value), model.Float32)|constBits(constant.Imag(c.Value), model.Float32)<<32)
	default:
		b.set(dst, constBits(constant.Real(c.Value), model.Float64))
		b.set(dst+1, constBits(constant.Imag(c.Value), model.Float64))
	}
}

func constBits(v constant.Value, kind model.Kind) int64 {
	switch kind {
	case model.Bool:
		if constant.BoolVal(v) {
			return 1
		}
		return 0
	case model.Float32:
		f, _ := constant.Float32Val(constant.ToFloat(v))
		return int64(math.Float32bits(f + 0)) // a constant is never -0
	case model.Float64:
		f, _ := constant.Float64Val(constant.ToFloat(v))
		return int64(math.Float64bits(f + 0))
	}
	v = constant.ToInt(v)
	if i, exact := constant.Int64Val(v); exact {
		return int64(kind.Wrap(uint64(i)))
	}
	u, _ := constant.Uint64Val(v)
	return int64(kind.Wrap(u))
}

// intConst returns the value of an integer constant.
func intConst(v ssa.Value) (int64, bool) {
	c, ok := v.(*ssa.Const)
	if !ok || c.Value == nil || !hasInfo(c.Type(), types.IsInteger) {
		return 0, false
	}
	return constBits(c.Value, kindOf(c.Type())), true
}

func isZeroConst(v ssa.Value) bool {
	c, ok := v.(*ssa.Const)
	return ok && c.Value == nil
}

// alias returns the value whose registers, from offset on, already hold v, or nil.
func alias(v ssa.Value) (same ssa.Value, offset int) {
	switch v := v.(type) {
	case *ssa.ChangeType:
		return v.X, 0
	case *ssa.ChangeInterface:
		return v.X, 0
	case *ssa.Extract:
		return v.Tuple, tupleOffset(v.Tuple.Type().(*types.Tuple), v.Index)
	case *ssa.Convert:
		if keepsBits(v.X.Type(), v.Type()) {
			return v.X, 0
		}
	case *ssa.Field:
		if at := fieldOffset(v.X.Type(), v.Field); wholeWords(at, v.Type()) {
			return v.X, int(at / wordSize)
		}
	}
	return nil, 0
}

func wholeWords(offset int64, t types.Type) bool {
	return offset%wordSize == 0 && sizeOf(t)%wordSize == 0
}

// keepsBits reports whether a conversion leaves the registers as they are.
func keepsBits(from, to types.Type) bool {
	src, dst := kindOf(from), kindOf(to)
	switch {
	case src == dst:
		return sizeOf(from) == sizeOf(to)
	case !src.Scalar() || !dst.Scalar() || src.Float() || dst.Float():
		return false
	}
	return sizeOf(to) == wordSize || sizeOf(from) < sizeOf(to) && (dst.Signed() || !src.Signed())
}
