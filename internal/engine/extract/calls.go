package extract

import (
	"go/types"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

func (b *builder) lowerCall(in *ssa.Call) {
	switch {
	case b.isPackageInit(in.Call.StaticCallee()), b.harnessFill(&in.Call):
	case b.isTimedSleep(in):
		b.callRuntime("SleepOn", 0, b.use(in.Call.Args[0]))
	case b.isUnreadText(in):
		b.unreadText(in)
	default:
		b.call(&in.Call, in, b.def(in))
	}
}

// isPackageInit reports whether fn initializes a package. Variables do that for themselves.
func (b *builder) isPackageInit(fn *ssa.Function) bool {
	return fn != nil && fn.Pkg != nil && fn == fn.Pkg.Func("init")
}

// call emits c, with its results from dst on. In is nil for a go or defer statement.
func (b *builder) call(c *ssa.CallCommon, in *ssa.Call, dst reg) {
	switch {
	case b.cuts(c, b.fn):
		b.callCut(c, in, dst)
	case b.mayBeCut(c):
		b.ifElse(b.isOutside(b.use(c.Value)), func() { b.callCut(c, in, dst) }, func() { b.runCall(c, dst) })
	case b.mayTally(c, in):
		skip := b.temp(1)
		b.site.Expr = b.callText(c)
		b.service(model.IsTally, skip, b.pointer(c.Args[0]), b.number(sizeOf(c.Args[1].Type())))
		b.ifElse(skip, nil, func() { b.runCall(c, dst) })
	default:
		b.runCall(c, dst)
	}
}

func (b *builder) runCall(c *ssa.CallCommon, dst reg) {
	out := instr{Dst: dst, N: int32(words(c.Signature().Results())), Deferred: b.deferring}
	if b.site.Expr == "" {
		b.site.Expr = b.callText(c)
	}
	switch callee := c.Value.(type) {
	case *ssa.Builtin:
		b.builtin(callee.Name(), c, dst)
		return
	case *ssa.Function:
		if c.IsInvoke() {
			break
		}
		if op, ok := b.atomicOp(callee); ok {
			p, offset := b.address(c.Args[0])
			b.atomic(op, dst, p, offset, b.flatten(c.Args[1:]...))
			return
		}
		if b.primitive(callee, c.Args, dst) || b.genericModel(callee, c.Args, dst) {
			return
		}
		out.Op, out.Func = model.Call, b.Func(callee)
	default:
		out.Op, out.A = model.CallValue, b.use(callee)
	}
	if c.IsInvoke() {
		out.Op, out.Text = model.CallMethod, c.Method.Id()
	}
	out.Args = b.flatten(c.Args...)
	b.emit(out)
}

// callAndDiscard emits the call of a go or defer statement.
func (b *builder) callAndDiscard(c *ssa.CallCommon, deferred bool) {
	b.site.Expr = ""
	b.at(c.Pos())
	b.deferring = deferred
	defer func() { b.deferring = false }()
	b.call(c, nil, b.temp(words(c.Signature().Results())))
}

// operands returns the values that a later execution of c needs from this frame.
func operands(c *ssa.CallCommon) (list []ssa.Value) {
	for _, v := range append([]ssa.Value{c.Value}, c.Args...) {
		if !isImmediate(v) && !slices.Contains(list, v) {
			list = append(list, v)
		}
	}
	return list
}

// thunk declares a function that makes the call c, once prepare has found its operands.
func (b *builder) thunk(c *ssa.CallCommon, suffix string, params int, prepare func(*builder)) *model.Func {
	f := &model.Func{Name: b.funcName(b.fn) + suffix, Pos: b.site.Pos, Origin: b.origin(b.fn), Wrapper: true}
	parent := b.fn
	return b.synthesize(f, params, func(b *builder) {
		b.fn, b.site.Pos = parent, f.Pos
		prepare(b)
		b.callAndDiscard(c, false)
		b.emit(instr{Op: model.Return})
	})
}

func (b *builder) lowerGo(in *ssa.Go) {
	if in.Call.IsInvoke() {
		b.checkNil(b.use(in.Call.Value))
	}
	needed := operands(&in.Call)
	args := b.flatten(needed...)
	f := b.thunk(&in.Call, "$go", len(args), func(b *builder) {
		next := reg(0)
		for _, v := range needed {
			if n := words(v.Type()); n > 0 {
				b.regs[v] = next
				next += reg(n)
			}
		}
	})
	b.emit(instr{Op: model.Go, Func: f, Args: args})
}

// closureLayout returns the struct that holds a function's ID and what it captures.
func closureLayout(captured []ssa.Value) *types.Struct {
	fields := []*types.Var{newField("func", tUintptr)}
	for i, v := range captured {
		name := v.Name()
		if slices.ContainsFunc(fields, func(f *types.Var) bool { return f.Name() == name }) {
			name += "#" + strconv.Itoa(i)
		}
		fields = append(fields, newField(name, v.Type()))
	}
	return types.NewStruct(fields, nil)
}

// packClosure sets dst to a func value for f, whose variables captured have the values bound.
func (b *builder) packClosure(dst reg, f *model.Func, captured, bound []ssa.Value) {
	layout := closureLayout(captured)
	b.allocate(dst, layout)
	b.store(dst, 0, tUintptr, b.number(int64(f.ID)))
	for i, offset := range offsets(layout)[1:] {
		b.store(dst, offset, captured[i].Type(), b.use(bound[i]))
	}
}

func (b *builder) unpackClosure(captured []ssa.Value) {
	b.body.Closure = b.fresh(1)
	for i, offset := range offsets(closureLayout(captured))[1:] {
		b.load(b.def(captured[i]), captured[i].Type(), b.body.Closure, offset)
	}
}
