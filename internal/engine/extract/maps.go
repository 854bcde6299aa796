package extract

import (
	"go/types"

	"golang.org/x/tools/go/ssa"
)

func (b *builder) lowerMakeMap(in *ssa.MakeMap) {
	t := in.Type().Underlying().(*types.Map)
	b.callRuntime("MakeMap", b.def(in), b.typeID(t.Key()), b.typeID(t.Elem()))
}

func (b *builder) lowerLookup(in *ssa.Lookup) {
	t, dst, found := elem(in.X.Type()), b.def(in), b.temp(2)
	b.site.Expr = b.text(in.Pos())
	b.callRuntime("MapLookup", found, b.use(in.X), b.spill(in.Index))
	b.ifElse(found+1, func() { b.load(dst, t, found, 0) }, func() { b.zero(dst, words(t)) })
	if in.CommaOk {
		b.move(dst+reg(words(t)), found+1, 1)
	}
}

func (b *builder) lowerMapUpdate(in *ssa.MapUpdate) {
	slot := b.temp(1)
	b.site.Expr = b.text(in.Pos())
	b.callRuntime("MapAssign", slot, b.use(in.Map), b.spill(in.Key))
	b.store(slot, 0, elem(in.Map.Type()), b.use(in.Value))
}

// lowerRange starts an iterator: an offset in a string, or the library's cursor in a map.
func (b *builder) lowerRange(in *ssa.Range) {
	switch {
	case hasInfo(in.X.Type(), types.IsString):
		b.set(b.iterator(in), 0)
	case b.orderMayMatter(in):
		b.callRuntime("MapRangeEitherWay", b.iterator(in), b.use(in.X))
	default:
		b.callRuntime("MapRange", b.iterator(in), b.use(in.X))
	}
}

// iterator is def for a Range, whose type has no size.
func (b *builder) iterator(in *ssa.Range) reg {
	if _, ok := b.regs[in]; !ok {
		b.regs[in] = b.fresh(1)
	}
	return b.regs[in]
}

func (b *builder) lowerNext(in *ssa.Next) {
	over := in.Iter.(*ssa.Range)
	cursor, dst, step := b.iterator(over), b.def(in), b.temp(3)
	tuple := in.Type().(*types.Tuple)
	key, value := tuple.At(1).Type(), tuple.At(2).Type()
	keyAt, valueAt := dst+1, dst+1+reg(words(key))
	if in.IsString {
		b.callRuntime("StringNext", step, append(b.flatten(over.X), cursor)...)
		b.move(dst, step, 1)
		b.move(keyAt, cursor, words(key))
		b.move(valueAt, step+1, words(value))
		b.move(cursor, step+2, 1)
		return
	}
	b.callRuntime("MapNext", step, cursor)
	b.move(dst, step, 1)
	b.ifElse(step, func() {
		t := over.X.Type().Underlying().(*types.Map)
		if words(key) > 0 {
			b.loadAs(keyAt, key, t.Key(), step+1)
		}
		if words(value) > 0 {
			b.loadAs(valueAt, value, t.Elem(), step+2)
		}
	}, nil)
}

// loadAs loads a value of type have into a variable of type want, which a range
// clause that assigns to existing variables may make an interface.
func (b *builder) loadAs(dst reg, want, have types.Type, p reg) {
	if !types.IsInterface(want) || types.IsInterface(have) {
		b.load(dst, have, p, 0)
		return
	}
	v := b.temp(words(have))
	b.load(v, have, p, 0)
	b.box(dst, have, v)
}
