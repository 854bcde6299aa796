package extract

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

func (b *builder) lowerMakeChan(in *ssa.MakeChan) {
	t, size := elem(in.Type()), b.use(in.Size)
	b.checkCount(size, t)
	b.emit(instr{Op: model.MakeChan, Dst: b.def(in), A: size, Type: b.typeOf(t)})
}

func (b *builder) sendCase(ch, v ssa.Value) model.Case {
	return model.Case{Chan: b.use(ch), Send: true, Value: b.use(v), Words: words(v.Type())}
}

func (b *builder) lowerSend(in *ssa.Send) {
	b.site.Expr = b.text(in.Pos())
	b.emit(instr{Op: model.Select, Dst: b.temp(2), N: 1, Cases: []model.Case{b.sendCase(in.Chan, in.X)}})
}

func (b *builder) lowerReceive(in *ssa.UnOp) {
	c := model.Case{Chan: b.use(in.X), Value: b.def(in), Words: words(elem(in.X.Type()))}
	outcome := b.temp(2)
	b.site.Expr = b.text(in.Pos())
	b.emit(instr{Op: model.Select, Dst: outcome, N: 1, Cases: []model.Case{c}})
	if in.CommaOk {
		b.move(c.Value+reg(c.Words), outcome+1, 1)
	}
}

func (b *builder) lowerSelect(in *ssa.Select) {
	out := instr{Op: model.Select, Dst: b.def(in)}
	if in.Blocking {
		out.N = 1
	}
	received := out.Dst + 2
	for _, state := range in.States {
		if state.Dir == types.SendOnly {
			out.Cases = append(out.Cases, b.sendCase(state.Chan, state.Send))
			continue
		}
		c := model.Case{Chan: b.use(state.Chan), Words: words(elem(state.Chan.Type()))}
		if c.Words > 0 {
			c.Value = received
			received += reg(c.Words)
		}
		out.Cases = append(out.Cases, c)
	}
	if len(in.States) > 0 {
		b.site.Expr = b.text(in.States[0].Pos)
	}
	b.emit(out)
}

// chanWord sets dst to a word of the channel ch, or to 0 if that is nil.
func (b *builder) chanWord(dst, ch reg, word int64) {
	b.ifElse(b.nonNil(ch), func() {
		b.emit(instr{Op: model.AtomicLoad, Dst: dst, A: ch, Imm: word * wordSize, Type: b.typeOf(tInt)})
	}, func() { b.set(dst, 0) })
}
