package extract

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// maxAlloc is the size in bytes beyond which the runtime's make panics.
const maxAlloc = 1 << 48

// A sequence is a string, a slice or an array in memory.
type sequence struct {
	data, length, capacity reg
	stride                 int64
}

func (b *builder) sequence(v ssa.Value) sequence {
	switch kindOf(v.Type()) {
	case model.String:
		r := b.use(v)
		return sequence{r, r + 1, r + 1, 1}
	case model.Slice:
		r := b.use(v)
		return sequence{r, r + 1, r + 2, sizeOf(elem(v.Type()))}
	}
	array := elem(v.Type())
	n := b.number(arrayLen(array))
	return sequence{b.pointer(v), n, n, sizeOf(elem(array))}
}

func (b *builder) elementAddress(dst reg, s sequence, i reg) {
	b.checkBelow(i, s.length, model.IndexOutOfRange)
	b.emit(instr{Op: model.Index, Dst: dst, A: s.data, B: i, Imm: s.stride})
}

func (b *builder) lowerIndexAddr(in *ssa.IndexAddr) {
	if base := constantBase(in); base != nil {
		b.lowerOffset(in)
		return
	}
	b.elementAddress(b.def(in), b.sequence(in.X), b.use(in.Index))
}

func (b *builder) lowerIndex(in *ssa.Index) {
	i := b.use(in.Index)
	if kindOf(in.X.Type()) == model.Array {
		b.checkBelow(i, b.number(arrayLen(in.X.Type())), model.IndexOutOfRange)
		b.extract(b.def(in), in.Type(), span{b.use(in.X), words(in.X.Type())}, 0, i)
		return
	}
	p := b.temp(1)
	b.elementAddress(p, b.sequence(in.X), i)
	b.load(b.def(in), in.Type(), p, 0)
}

func (b *builder) lowerSlice(in *ssa.Slice) {
	s, dst := b.sequence(in.X), b.def(in)
	bound := func(v ssa.Value, limit, otherwise reg) reg {
		if v == nil {
			return otherwise
		}
		r := b.use(v)
		b.checkAtMost(r, limit, model.SliceOutOfRange)
		return r
	}
	limit := bound(in.Max, s.capacity, s.capacity)
	high := bound(in.High, limit, s.length)
	low := bound(in.Low, high, model.None)
	if low == model.None {
		b.move(dst, s.data, 1)
	} else {
		b.emit(instr{Op: model.Index, Dst: dst, A: s.data, B: low, Imm: s.stride})
	}
	for i, end := range []reg{high, limit}[:words(in.Type())-1] {
		if low == model.None {
			b.move(dst+1+reg(i), end, 1)
		} else {
			b.emit(instr{Op: model.Sub, Kind: model.Int64, Dst: dst + 1 + reg(i), A: end, B: low})
		}
	}
}

func (b *builder) lowerMakeSlice(in *ssa.MakeSlice) {
	t, dst := elem(in.Type()), b.def(in)
	b.assign(dst+1, in.Len)
	b.assign(dst+2, in.Cap)
	b.checkCount(dst+2, t)
	b.checkAtMost(dst+1, dst+2, model.BadSize)
	b.emit(instr{Op: model.Alloc, Dst: dst, A: dst + 2, B: model.None, Type: b.typeOf(t)})
}

// checkCount emits a fault unless the runtime would try to allocate n values of type t.
func (b *builder) checkCount(n reg, t types.Type) {
	limit := int64(1<<63 - 1)
	if size := sizeOf(t); size > 0 {
		limit = maxAlloc / size
	}
	b.checkAtMost(n, b.number(limit), model.BadSize)
}
