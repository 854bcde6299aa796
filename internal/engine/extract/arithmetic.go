package extract

import (
	"go/token"
	"go/types"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

var binaryOps = map[token.Token]model.Op{
	token.ADD: model.Add, token.SUB: model.Sub, token.MUL: model.Mul, token.QUO: model.Div, token.REM: model.Rem,
	token.AND: model.And, token.OR: model.Or, token.XOR: model.Xor, token.AND_NOT: model.AndNot,
	token.SHL: model.Shl, token.SHR: model.Shr, token.EQL: model.Eq, token.NEQ: model.Ne,
	token.LSS: model.Lt, token.LEQ: model.Le, token.GTR: model.Lt, token.GEQ: model.Le,
}

var complexOps = map[token.Token]string{
	token.ADD: "ComplexAdd", token.SUB: "ComplexSub", token.MUL: "ComplexMul", token.QUO: "ComplexDiv",
}

func (b *builder) lowerBinOp(in *ssa.BinOp) {
	t, dst := in.X.Type(), b.def(in)
	kind := kindOf(t)
	switch {
	case (in.Op == token.EQL || in.Op == token.NEQ) && !kind.Scalar():
		b.lowerEquality(in)
		return
	case isComplex(t):
		x, y, r := b.widen(in.X), b.widen(in.Y), b.temp(2)
		b.callRuntime(complexOps[in.Op], r, x, x+1, y, y+1)
		b.narrow(dst, r, t)
		return
	case kind == model.String && in.Op == token.ADD:
		b.callRuntime("Concat", dst, b.flatten(in.X, in.Y)...)
		return
	}
	x, y := b.use(in.X), b.use(in.Y)
	if in.Op == token.GTR || in.Op == token.GEQ {
		x, y = y, x
	}
	if mayShiftBack(in) {
		b.checkAtMost(y, b.number(math.MaxInt64), model.NegativeShift)
	}
	b.emit(instr{Op: binaryOps[in.Op], Kind: kind, Dst: dst, A: x, B: y, N: outsideRange(in)})
}

// outsideRange says what the first half of a test for an address lying between two others
// gives for an address in another object. Wherever that object lies, it is not between them.
func outsideRange(first *ssa.BinOp) int32 {
	branch, ok := terminator(first.Block()).(*ssa.If)
	if !ok || branch.Cond != first || !types.Identical(first.X.Type().Underlying(), tUintptr) || !isOrdering(first) {
		return 0
	}
	low, high := ordered(first)
	for i, gives := range []int32{model.FalseIfApart, model.TrueIfApart} {
		for _, in := range first.Block().Succs[i].Instrs {
			if second, ok := in.(*ssa.BinOp); ok && isOrdering(second) {
				if x, y := ordered(second); (x == high) != (y == low) {
					return gives
				}
			}
		}
	}
	return 0
}

func isOrdering(in *ssa.BinOp) bool {
	return binaryOps[in.Op] == model.Lt || binaryOps[in.Op] == model.Le
}

// ordered returns the operands of a comparison, first the one that is less if it holds.
func ordered(in *ssa.BinOp) (low, high ssa.Value) {
	if in.Op == token.GTR || in.Op == token.GEQ {
		return in.Y, in.X
	}
	return in.X, in.Y
}

// mayShiftBack reports whether in is a shift whose count could be negative.
func mayShiftBack(in *ssa.BinOp) bool {
	if in.Op != token.SHL && in.Op != token.SHR || !kindOf(in.Y.Type()).Signed() {
		return false
	}
	n, known := intConst(in.Y)
	return !known || n < 0
}

// lowerEquality compares values that are not scalars.
func (b *builder) lowerEquality(in *ssa.BinOp) {
	x, y, dst := in.X, in.Y, b.def(in)
	if isZeroConst(x) {
		x, y = y, x
	}
	if kind := kindOf(x.Type()); kind == model.Slice || kind == model.Interface && isZeroConst(y) {
		b.emit(instr{Op: binaryOps[in.Op], Kind: model.Pointer, Dst: dst, A: b.use(x), B: b.number(0)})
		return
	}
	b.emit(instr{Op: model.Equal, Dst: dst, A: b.use(x), B: b.use(y), Type: b.typeOf(x.Type())})
	if in.Op == token.NEQ {
		b.emit(instr{Op: model.Not, Kind: model.Bool, Dst: dst, A: dst})
	}
}

func (b *builder) lowerUnOp(in *ssa.UnOp) {
	switch kind := kindOf(in.X.Type()); {
	case in.Op == token.MUL:
		b.lowerLoad(in)
	case in.Op == token.ARROW:
		b.lowerReceive(in)
	case in.Op == token.NOT:
		b.emit(instr{Op: model.Not, Kind: kind, Dst: b.def(in), A: b.use(in.X)})
	case in.Op == token.XOR:
		ones := b.number(int64(kind.Wrap(math.MaxUint64)))
		b.emit(instr{Op: model.Xor, Kind: kind, Dst: b.def(in), A: b.use(in.X), B: ones})
	case isComplex(in.Type()):
		x, r := b.widen(in.X), b.temp(2)
		b.emit(instr{Op: model.Neg, Kind: model.Float64, Dst: r, A: x})
		b.emit(instr{Op: model.Neg, Kind: model.Float64, Dst: r + 1, A: x + 1})
		b.narrow(b.def(in), r, in.Type())
	default:
		b.emit(instr{Op: model.Neg, Kind: kind, Dst: b.def(in), A: b.use(in.X)})
	}
}

func (b *builder) lowerConvert(in *ssa.Convert) {
	from, to, dst := in.X.Type(), in.Type(), b.def(in)
	switch src, kind := kindOf(from), kindOf(to); {
	case isComplex(from) && isComplex(to):
		b.narrow(dst, b.widen(in.X), to)
	case src.Scalar() && kind.Scalar():
		b.convert(dst, b.use(in.X), src, kind)
	case src.Scalar() && kind == model.String:
		b.callRuntime("RuneToString", dst, b.use(in.X))
	case src == model.String && kind == model.Slice:
		b.callRuntime("StringTo"+textElems(to), dst, b.flatten(in.X)...)
	case src == model.Slice && kind == model.String:
		b.callRuntime(textElems(from)+"ToString", dst, b.flatten(in.X)...)
	default:
		panic(unsupported("conversion from " + b.typeName(from) + " to " + b.typeName(to)))
	}
}

func textElems(slice types.Type) string {
	if kindOf(elem(slice)) == model.Uint8 {
		return "Bytes"
	}
	return "Runes"
}

func (b *builder) convert(dst, src reg, from, to model.Kind) {
	if from == to {
		b.move(dst, src, 1)
		return
	}
	b.emit(instr{Op: model.Convert, Kind: to, Dst: dst, A: src, Imm: int64(from)})
}

// widen returns the complex number v as a complex128.
func (b *builder) widen(v ssa.Value) reg {
	x := b.use(v)
	if words(v.Type()) == 2 {
		return x
	}
	r := b.temp(2)
	for i := range reg(2) {
		b.extract(r+i, types.Typ[types.Float32], span{x, 1}, int64(i)*4, model.None)
		b.convert(r+i, r+i, model.Float32, model.Float64)
	}
	return r
}

// narrow sets dst, of the complex type t, to the complex128 at src.
func (b *builder) narrow(dst, src reg, t types.Type) {
	if words(t) == 2 {
		b.move(dst, src, 2)
		return
	}
	parts := b.temp(2)
	b.convert(parts, src, model.Float64, model.Float32)
	b.convert(parts+1, src+1, model.Float64, model.Float32)
	b.packFloats(dst, parts, parts+1)
}

func (b *builder) packFloats(dst, low, high reg) {
	high = b.compute(model.Shl, model.Uint64, high, b.number(32))
	b.emit(instr{Op: model.Or, Kind: model.Uint64, Dst: dst, A: low, B: high})
}
