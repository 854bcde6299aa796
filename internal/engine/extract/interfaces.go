package extract

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/engine/model"
)

func (b *builder) lowerMakeInterface(in *ssa.MakeInterface) {
	b.box(b.def(in), in.X.Type(), b.use(in.X))
	if b.isPrinted(in) {
		b.callRuntime("Printed", 0, b.def(in), b.def(in)+1)
	}
}

// box sets the interface at dst to the value of type t at src.
func (b *builder) box(dst reg, t types.Type, src reg) {
	m := b.typeOf(t)
	b.set(dst, int64(m.ID))
	if m.Direct() {
		b.move(dst+1, src, 1)
		return
	}
	b.allocate(dst+1, t)
	b.store(dst+1, 0, t, src)
}

func (b *builder) lowerTypeAssert(in *ssa.TypeAssert) {
	t, x, dst := in.AssertedType, b.use(in.X), b.def(in)
	m, n := b.typeOf(t), words(t)
	ok := b.temp(1)
	if in.CommaOk {
		ok = dst + reg(n)
	}
	if iface, is := t.Underlying().(*types.Interface); is && b.cutting && types.Implements(in.X.Type(), iface) {
		b.move(ok, b.nonNil(x), 1)
	} else if m.Kind == model.Interface {
		b.emit(instr{Op: model.Implements, Dst: ok, A: x, Type: m})
	} else {
		b.emit(instr{Op: model.Eq, Kind: model.Int64, Dst: ok, A: x, B: b.typeID(t)})
	}
	unbox := func() {
		switch {
		case m.Kind == model.Interface:
			b.move(dst, x, 2)
		case m.Direct():
			b.move(dst, x+1, 1)
		default:
			b.load(dst, t, x+1, 0)
		}
	}
	if in.CommaOk {
		b.ifElse(ok, unbox, func() { b.zero(dst, n) })
		return
	}
	fail := func() { b.raise("interface conversion: the value is not " + m.Name) }
	b.ifElse(ok, unbox, func() {
		if !b.cutting {
			fail()
			return
		}
		// A value from a cut is whatever the code is sure that it is.
		b.ifElse(b.isOutside(x), func() { b.callSample(dst, t) }, fail)
	})
}

type methodKey struct {
	t  *model.Type
	id string
}

func (l linker) Method(t *model.Type, id string) *model.Func {
	key := methodKey{t, id}
	if l.methods[key] == nil {
		l.methods[key] = l.method(t, id)
	}
	return l.methods[key]
}

func (e *Extractor) method(t *model.Type, id string) *model.Func {
	recv := e.goTypes[t.ID]
	sel := e.selection(recv, id)
	if sel == nil {
		return e.describe(t, id)
	}
	methodValue := e.prog.MethodValue
	if isLibraryObject(sel.Obj()) {
		methodValue = library.Load().Package.Prog.MethodValue
	}
	fn := methodValue(sel)
	target := e.Func(fn)
	if t.Direct() {
		return target
	}
	params, results := words(fn.Signature.Params()), words(fn.Signature.Results())
	wrapper := &model.Func{Name: target.Name, Pos: target.Pos, Origin: target.Origin, Wrapper: true, Results: target.Results}
	return e.synthesize(wrapper, 1+params, func(b *builder) {
		value, out := b.fresh(t.Words()), b.fresh(results)
		b.load(value, recv, 0, 0)
		b.emit(instr{Op: model.Call, Func: target, Dst: out, N: int32(results), Args: append(run(value, t.Words()), run(1, params)...)})
		b.emit(instr{Op: model.Return, Args: run(out, results)})
	})
}

func (e *Extractor) selection(t types.Type, id string) *types.Selection {
	for sel := range e.prog.SSA.Prog.MethodSets.MethodSet(t).Methods() {
		if sel.Obj().Id() == id {
			return sel
		}
	}
	return nil
}

func (l linker) Implements(t, iface *model.Type) bool {
	for want := range l.goTypes[iface.ID].Underlying().(*types.Interface).Methods() {
		sel := l.selection(l.goTypes[t.ID], want.Id())
		if sel == nil || !sameMethod(sel.Obj().(*types.Func), want) {
			return false
		}
	}
	return true
}

// sameMethod compares signatures. The library cannot name types such as
// time.Time, so its methods match by the registers that they take and return.
func sameMethod(have, want *types.Func) bool {
	x, y := have.Signature(), want.Signature()
	if isLibraryObject(have) {
		return words(x.Params()) == words(y.Params()) && words(x.Results()) == words(y.Results())
	}
	return types.Identical(x, y)
}

func isLibraryObject(obj types.Object) bool {
	return obj.Pkg() != nil && obj.Pkg().Path() == library.Path
}
