package extract

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// A deferPlan says how a frame remembers its deferred calls.
//
// A statement outside every loop runs at most once and its operands keep their
// registers, so one flag is enough. Otherwise the frame has a list of closures.
type deferPlan struct {
	flagged []*ssa.Defer // in the order in which they can execute
	flags   reg
	listed  bool
	list    reg // points to the head of the list
	// runAtReturn makes up for SSA, which omits RunDefers if only loop bodies defer.
	runAtReturn bool
}

const deferStackBuiltin = "ssa:deferstack"

func (b *builder) planDefers(order []*ssa.BasicBlock) {
	plan, runs := &b.defers, false
	for _, block := range order {
		for _, in := range block.Instrs {
			switch in := in.(type) {
			case *ssa.Defer:
				if in.DeferStack == nil {
					plan.flagged = append(plan.flagged, in)
					plan.listed = plan.listed || reaches(block, block)
				}
			case *ssa.RunDefers:
				runs = true
			case *ssa.Call: // the body of a range over a function defers to this frame
				plan.listed = plan.listed || builtinName(&in.Call) == deferStackBuiltin
			}
		}
	}
	if plan.listed {
		plan.flagged, plan.list, plan.runAtReturn = nil, b.fresh(1), !runs
		b.allocate(plan.list, tPointer)
	}
	plan.flags = b.fresh(len(plan.flagged))
}

func (b *builder) lowerDefer(in *ssa.Defer) {
	if in.Call.IsInvoke() {
		b.checkNil(b.use(in.Call.Value))
	}
	if i := slices.Index(b.defers.flagged, in); i >= 0 {
		b.set(b.defers.flags+reg(i), 1)
		return
	}
	if builtinName(&in.Call) == "recover" {
		panic(unsupported("defer recover() in a function that defers in a loop"))
	}
	list := b.defers.list
	if in.DeferStack != nil {
		list = b.use(in.DeferStack)
	}
	needed, closure := operands(&in.Call), b.temp(1)
	f := b.thunk(&in.Call, "$defer", 0, func(b *builder) { b.unpackClosure(needed) })
	b.packClosure(closure, f, needed, needed)
	b.callRuntime("PushDeferred", 0, list, closure)
}

// runDefers emits the calls that are pending in block, or anywhere if that is nil.
func (b *builder) runDefers(block *ssa.BasicBlock) {
	if b.defers.listed {
		again, next := b.newLabel(), b.temp(2)
		b.place(again)
		b.callRuntime("PopDeferred", next, b.defers.list)
		b.ifElse(next+1, func() {
			b.emit(instr{Op: model.CallValue, A: next, Deferred: true})
			b.jump(again)
		}, nil)
	}
	for i, d := range slices.Backward(b.defers.flagged) {
		flag := b.defers.flags + reg(i)
		call := func() {
			b.set(flag, 0)
			b.callAndDiscard(&d.Call, true)
		}
		switch {
		case block != nil && d.Block().Dominates(block):
			call()
		case block == nil || reaches(d.Block(), block):
			b.ifElse(flag, call, nil)
		}
	}
}

// landing emits the code that a panic enters.
func (b *builder) landing() {
	if !b.defers.listed && len(b.defers.flagged) == 0 {
		return
	}
	b.body.Landing, b.body.Panic = len(b.body.Code), b.fresh(model.PanicRegs)
	b.runDefers(nil)
	b.emit(instr{Op: model.Resume})
	if b.fn.Recover != nil {
		b.jump(b.blocks[b.fn.Recover.Index])
		return
	}
	n := words(b.fn.Signature.Results())
	b.emit(instr{Op: model.Return, Args: run(b.fresh(n), n)})
}

func (b *builder) panicWith(v ssa.Value) {
	x := b.use(v)
	if _, boxed := v.(*ssa.MakeInterface); !boxed {
		b.ifElse(b.nonNil(x), nil, func() { b.raise("panic called with nil argument") })
	}
	b.emit(instr{Op: model.Panic, A: x})
}
