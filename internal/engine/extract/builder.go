package extract

import (
	"fmt"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// Limits on one function, far above anything written by hand.
const (
	maxInstrs     = 50_000
	maxValueWords = 4096
	maxRegs       = 1 << 16
)

type (
	reg   = model.Reg
	instr = model.Instr
)

// A label is a place in the code. Jumps hold labels until finish resolves them.
type label int

// A builder emits the body of one function.
type builder struct {
	*Extractor
	body   *model.Body
	labels []int
	site   model.Site // of the instructions being emitted

	regs  map[ssa.Value]reg
	spare map[int][]reg // free temporaries, by size
	taken []span        // temporaries of the current SSA instruction

	fn     *ssa.Function // nil in a synthesized function
	source sourceIndex
	pruned *pruning
	blocks []label
	held   map[*ssa.Alloc]bool // whether a variable lives in registers
	folded map[ssa.Value]bool  // whether an address is computed by its users
	defers deferPlan

	deferring bool // the call being emitted is a deferred one
}

// A span is a run of registers.
type span struct {
	first reg
	n     int
}

// An unsupported is the panic that abandons one instruction.
type unsupported string

func (e *Extractor) newBuilder(params int) *builder {
	return &builder{
		Extractor: e,
		body:      &model.Body{Params: params, Regs: params, Closure: model.None, Panic: model.None},
		regs:      map[ssa.Value]reg{},
		spare:     map[int][]reg{},
		held:      map[*ssa.Alloc]bool{},
		folded:    map[ssa.Value]bool{},
		pruned:    &pruning{},
	}
}

func (b *builder) emit(in instr) {
	b.body.Code = append(b.body.Code, in)
	b.body.Sites = append(b.body.Sites, b.site)
}

// attempt runs emit, and replaces its code with Unsupported if it gives up.
func (b *builder) attempt(emit func()) {
	start := len(b.body.Code)
	defer func() {
		for _, s := range b.taken {
			b.spare[s.n] = append(b.spare[s.n], s.first)
		}
		b.taken = b.taken[:0]
		if r := recover(); r != nil {
			b.body.Code, b.body.Sites = b.body.Code[:start], b.body.Sites[:start]
			b.emit(instr{Op: model.Unsupported, Text: fmt.Sprint(r)})
		}
	}()
	emit()
}

// refuse returns a body that ends every path through it.
func (b *builder) refuse(what string) *model.Body {
	b.emit(instr{Op: model.Unsupported, Text: what})
	return b.finish()
}

func (b *builder) finish() *model.Body {
	for i := range b.body.Code {
		switch in := &b.body.Code[i]; in.Op {
		case model.Branch:
			in.N = int32(b.labels[in.N])
			fallthrough
		case model.Jump:
			in.Imm = int64(b.labels[in.Imm])
		}
	}
	// Values of no size are said to be in register 0, so it must exist.
	b.body.Regs = max(b.body.Regs, 1)
	return b.body
}

// fresh returns n registers that nothing else uses, and so start at zero.
func (b *builder) fresh(n int) reg {
	if n == 0 {
		return 0
	}
	if n < 0 || n > maxValueWords || b.body.Regs+n > maxRegs {
		panic(unsupported(fmt.Sprintf("a copy of a value of %d bytes", n*wordSize)))
	}
	b.body.Regs += n
	return reg(b.body.Regs - n)
}

// temp returns n registers that are free again after the current SSA instruction.
func (b *builder) temp(n int) (r reg) {
	if free := b.spare[n]; len(free) > 0 {
		r, b.spare[n] = free[len(free)-1], free[:len(free)-1]
	} else {
		r = b.fresh(n)
	}
	b.taken = append(b.taken, span{r, n})
	return r
}

func (b *builder) newLabel() label {
	b.labels = append(b.labels, 0)
	return label(len(b.labels) - 1)
}

func (b *builder) place(l label) { b.labels[l] = len(b.body.Code) }

func (b *builder) jump(to label) { b.emit(instr{Op: model.Jump, Imm: int64(to)}) }

func (b *builder) branch(cond reg, yes, no label) {
	b.emit(instr{Op: model.Branch, A: cond, Imm: int64(yes), N: int32(no)})
}

// ifElse emits a conditional. Either arm may be nil.
func (b *builder) ifElse(cond reg, then, otherwise func()) {
	yes, no, done := b.newLabel(), b.newLabel(), b.newLabel()
	if then == nil {
		yes = done
	}
	b.branch(cond, yes, no)
	if then != nil {
		b.place(yes)
		then()
		if otherwise != nil {
			b.jump(done)
		}
	}
	b.place(no)
	if otherwise != nil {
		otherwise()
	}
	b.place(done)
}

func (b *builder) set(dst reg, v int64) { b.emit(instr{Op: model.Const, Dst: dst, Imm: v}) }

func (b *builder) number(v int64) reg {
	r := b.temp(1)
	b.set(r, v)
	return r
}

func (b *builder) typeID(t types.Type) reg { return b.number(int64(b.typeOf(t).ID)) }

func (b *builder) zero(dst reg, n int) {
	if n > 3 {
		b.move(dst, b.fresh(n), n)
		return
	}
	for i := range reg(n) {
		b.set(dst+i, 0)
	}
}

func (b *builder) move(dst, src reg, n int) {
	if n > 0 && dst != src {
		b.emit(instr{Op: model.Move, Dst: dst, A: src, N: int32(n)})
	}
}

// compute emits x op y into a temporary.
func (b *builder) compute(op model.Op, kind model.Kind, x, y reg) reg {
	r := b.temp(1)
	b.emit(instr{Op: op, Kind: kind, Dst: r, A: x, B: y})
	return r
}

func (b *builder) nonNil(p reg) reg { return b.compute(model.Ne, model.Pointer, p, b.number(0)) }

// checkNil emits a fault if p is zero.
func (b *builder) checkNil(p reg) { b.emit(instr{Op: model.Offset, Dst: b.temp(1), A: p}) }

func (b *builder) checkBelow(x, limit reg, fault model.Fault) {
	b.emit(instr{Op: model.Check, A: x, B: limit, Imm: int64(fault)})
}

func (b *builder) checkAtMost(x, limit reg, fault model.Fault) {
	b.emit(instr{Op: model.Check, A: x, B: limit, N: 1, Imm: int64(fault)})
}

// callRuntime calls a function of the library, with its results from dst on.
func (b *builder) callRuntime(name string, dst reg, args ...reg) {
	f := b.runtime(name)
	n := 0
	for _, t := range f.Results {
		n += t.Words()
	}
	b.emit(instr{Op: model.Call, Func: f, Dst: dst, N: int32(n), Args: args})
}

// raise emits a panic with a runtime error.
func (b *builder) raise(text string) {
	s := b.temp(2)
	b.emit(instr{Op: model.Literal, Dst: s, Text: text})
	b.callRuntime("Raise", 0, s, s+1)
	b.emit(instr{Op: model.Unsupported, Text: "return from a panic"})
}

// at sets the position of the instructions that follow, if pos is one in the user's files.
func (b *builder) at(pos token.Pos) {
	if pos.IsValid() && (b.fn == nil || !b.inLibrary(b.fn)) {
		b.site.Pos = pos
	}
}

func run(first reg, n int) []reg {
	regs := make([]reg, n)
	for i := range regs {
		regs[i] = first + reg(i)
	}
	return regs
}
