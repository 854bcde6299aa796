package extract

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/engine/model"
)

// callCut emits a call that is cut. In is nil for a go or defer statement.
func (b *builder) callCut(call *ssa.CallCommon, in *ssa.Call, dst reg) {
	c := b.cutAt(call)
	if b.inLibrary(b.fn) {
		c.Pos = token.NoPos
	}
	b.site.Expr = b.callText(call)
	b.findOutcomes(c, call, in)
	b.noteAct(c, call, in)
	var args []reg
	offsets := map[int]reg{}
	for _, i := range c.needed() {
		arg := explicitArgs(call)[i]
		if slices.Contains(c.Fills, i) {
			arg = filledBy(arg)
		}
		offsets[i], args = reg(len(args)), append(args, b.flatten(arg)...)
	}
	f := b.synthesize(&model.Func{Name: c.Name, Origin: model.Library}, len(args), func(b *builder) { b.emitCut(c, offsets) })
	b.emit(instr{Op: model.Call, Func: f, Dst: dst, N: int32(words(c.sig.Results())), Args: args})
}

// cutBody emits a function that is cut wherever it is called from.
func (b *builder) cutBody(name, why string, sig *types.Signature) {
	c := describeCut(name, sig)
	c.Why, c.Counts, c.Outcomes = why, -1, c.plainOutcomes()
	b.emitCut(c, nil)
}

// outsideType returns the dynamic type of the interface values that come from cuts.
func outsideType() types.Type { return library.Load().Package.Type("Outside").Type() }

// isOutside returns a register that says whether the interface at x comes from a cut.
func (b *builder) isOutside(x reg) reg {
	return b.compute(model.Eq, model.Int64, x, b.typeID(outsideType()))
}

// mayBeCut reports whether call is of a method that a value from a cut may be asked for.
func (b *builder) mayBeCut(call *ssa.CallCommon) bool {
	return b.cutting && call.IsInvoke() && (call.Method.Exported() || !isLibraryObject(call.Method))
}

// emitCut emits the body that stands for c. Args says where the needed arguments are.
func (b *builder) emitCut(c *cutCall, args map[int]reg) {
	b.list(&c.Cut)
	pick := b.fresh(1)
	b.emit(instr{Op: model.Outside, Dst: pick, Cut: &c.Cut})
	if c.Acts {
		b.recordAct(c, args)
	}
	if c.Saves >= 0 {
		b.recordSaved(c, args)
	}
	for i, outcome := range c.Outcomes {
		b.ifElse(b.compute(model.Eq, model.Int64, pick, b.number(int64(i))), func() { b.emitOutcome(c, outcome, args) }, nil)
	}
	b.emit(instr{Op: model.Unsupported, Text: "an outcome that " + c.Name + " does not have"})
}

func (b *builder) emitOutcome(c *cutCall, outcome model.Outcome, args map[int]reg) {
	results := c.sig.Results()
	out, failed := b.fresh(words(results)), outcome.Kind == model.Fails
	if c.Opens < 0 || c.Opens > 0 && !failed {
		b.callRuntime("RecordOpen", 0, b.number(int64(c.Opens)))
	}
	s := sampler{builder: b, outcome: outcome, source: c.Name, length: c.Length}
	switch {
	case failed:
		b.failure(out+reg(tupleOffset(results, errorIndex(c.sig))), c, outcome)
	case outcome.Kind != model.GivesZero:
		for _, i := range c.Fills {
			s.fill(args[i], 0, elem(c.params[i]), 0)
		}
		for i, used := range c.used {
			if used {
				s.value(out+reg(tupleOffset(results, i)), results.At(i).Type())
			}
		}
		b.fromArguments(out, c, outcome, args)
		for _, i := range c.Runs {
			b.runHanded(out, c, i, args[i])
		}
	}
	b.emit(instr{Op: model.Return, Args: run(out, words(results))})
}

func (b *builder) failure(dst reg, c *cutCall, outcome model.Outcome) {
	if v := c.errors[outcome.Text]; v != nil {
		b.load(dst, tError, b.use(v), 0)
		return
	}
	b.emit(instr{Op: model.Literal, Dst: dst, Text: c.Name + " failed"})
	b.callRuntime("Sentinel", dst, dst, dst+1)
}

// fromArguments sets the first result where a sample would contradict the
// arguments: a count of bytes, or text that should differ when they do.
func (b *builder) fromArguments(out reg, c *cutCall, outcome model.Outcome, args map[int]reg) {
	switch {
	case outcome.Kind != model.Succeeds:
	case c.Distinct:
		b.allocate(out, types.Typ[types.Byte]) // an address equals no other
	case c.Echo >= 0:
		b.ifElse(b.nonNil(args[c.Echo]+1), func() { b.move(out, args[c.Echo], 2) }, nil)
	case c.Counts >= 0 && strings.HasPrefix(c.method(), "Read"):
		b.move(out, b.nonNil(args[c.Counts]+1), 1)
	case c.Counts >= 0:
		b.move(out, args[c.Counts]+1, 1)
	}
}

func (b *builder) recordAct(c *cutCall, args map[int]reg) {
	tAny := types.NewInterfaceType(nil, nil)
	name, list, boxed := b.temp(2), b.temp(1), b.temp(2)
	b.emit(instr{Op: model.Literal, Dst: name, Text: c.Name})
	b.allocate(list, types.NewArray(tAny, int64(len(c.Shown))))
	for n, i := range c.Shown {
		t := c.params[i].Underlying()
		if hasInfo(t, types.IsInteger) {
			t = types.Typ[types.Int64]
		}
		b.box(boxed, t, args[i])
		b.store(list, int64(n)*sizeOf(tAny), tAny, boxed)
	}
	count := b.number(int64(len(c.Shown)))
	b.callRuntime("RecordAct", 0, name, name+1, list, count, count)
}

// harnessFill emits the harness's casvetFill(p), and reports whether call is one.
func (b *builder) harnessFill(call *ssa.CallCommon) bool {
	if fn := call.StaticCallee(); fn == nil || fn.Name() != "casvetFill" || b.hasBody(fn) {
		return false
	}
	p := call.Args[0].(*ssa.MakeInterface).X
	t := elem(p.Type())
	sampler{builder: b, source: b.typeName(t)}.fill(b.pointer(p), 0, t, 0)
	return true
}
