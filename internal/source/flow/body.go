// Package flow answers questions about SSA, at two levels.
//
// A Body is a function with its helpers inlined. Wrappers, accessors and closures,
// of any package that has source, therefore need no special case in the checks built
// on it. Every query on it is bounded, so the cost is linear in the number of atomic
// operations.
//
// A Graph, an Order, a Selector and the plain functions take each function as it is
// written, and are cheap enough to summarise a whole package with.
//
// Only the Graph, the Index and the plain functions are safe for concurrent use.
package flow

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/program"
)

// Limits on inlining. A call that is not inlined is opaque, and the checks assume the best of it.
const (
	maxDepth     = 6    // calls below the root
	smallSize    = 100  // instructions in a helper that is inlined though it does not synchronise
	baseBudget   = 3000 // inlined instructions for any root,
	budgetFactor = 10   // and this many more for each of its own
)

// A Body is a function with its helpers inlined.
type Body struct {
	Index    *Index
	Root     *Frame
	Frames   []*Frame // callers first
	Ops      []*Op    // in source order, a helper's at its call
	Deferred []Step   // the calls that defer and go make, and those in their helpers

	ops    map[Step]*Op
	calls  int // in all the frames
	budget int
	size   int // steps in all the frames
	places map[Value]Place
	ids    map[Value]int
	writes map[Value][]Write
	lent   map[Value]bool // memory that opaque calls may write
	tests  map[*Op][]Test
}

// A Frame is one inlined call, or the root.
type Frame struct {
	Body   *Body
	Fn     *ssa.Function
	Parent *Frame
	Call   ssa.CallInstruction // in Parent
	// Deferred says that the frame runs apart from its call, under defer or go. No walk enters it.
	Deferred bool

	shape   *shape
	depth   int
	order   []int32 // for each of shape.calls, its rank in the body
	first   int     // the number of its first step
	closure Value   // the MakeClosure that binds Fn's free variables, if known
	callees map[ssa.Instruction]*Frame
}

// A Step is an instruction in one frame.
type Step struct {
	Frame *Frame
	Instr ssa.Instruction
}

// An Op is an atomic operation. Its operands are resolved.
type Op struct {
	Step
	Kind           atomics.Kind
	Addr, Old, New Value
	Place          Place
	Word           Word

	retry *Retry
}

// Expand inlines the helpers of fn, which must have a body.
func (x *Index) Expand(fn *ssa.Function) *Body {
	fn = origin(fn)
	b := &Body{Index: x, ops: map[Step]*Op{}, ids: map[Value]int{}, places: map[Value]Place{}}
	b.Root = &Frame{Body: b, Fn: fn, shape: x.shapeOf(fn)}
	b.budget = baseBudget + budgetFactor*b.Root.shape.size
	b.expand(b.Root)
	// Operands resolve through the results of calls, so all frames must exist first.
	for _, op := range b.Ops {
		direct, _ := atomics.Direct(op.Instr.(ssa.CallInstruction))
		op.Addr, op.Old, op.New = op.Frame.Value(direct.Addr), op.Frame.Value(direct.Old), op.Frame.Value(direct.New)
		op.Place, op.Word = op.Addr.Place(), op.Addr.Word()
	}
	return b
}

func (b *Body) expand(f *Frame) {
	b.Frames = append(b.Frames, f)
	f.first, b.size = b.size, b.size+f.shape.size
	f.order = make([]int32, len(f.shape.calls))
	for i, call := range f.shape.calls {
		step := Step{f, call}
		f.order[i], b.calls = int32(b.calls), b.calls+1
		if step.Deferred() {
			b.Deferred = append(b.Deferred, step)
		}
		if direct, ok := atomics.Direct(call); ok {
			op := &Op{Step: step, Kind: direct.Kind}
			b.Ops = append(b.Ops, op)
			b.ops[step] = op
		} else if callee := b.inline(step); callee != nil {
			if f.callees == nil {
				f.callees = map[ssa.Instruction]*Frame{}
			}
			f.callees[call] = callee
			b.expand(callee)
		}
	}
}

// inline returns a frame for the call, or nil if it stays opaque.
func (b *Body) inline(call Step) *Frame {
	f, instr := call.Frame, call.Instr.(ssa.CallInstruction)
	if instr.Common().IsInvoke() || f.depth == maxDepth {
		return nil
	}
	callee := &Frame{Body: b, Parent: f, Call: instr, depth: f.depth + 1, Deferred: call.Deferred()}
	switch target := f.Value(instr.Common().Value); v := target.Value.(type) {
	case *ssa.Function:
		callee.Fn = origin(v)
	case *ssa.MakeClosure:
		callee.Fn, callee.closure = origin(v.Fn.(*ssa.Function)), target
	default:
		return nil
	}
	if !b.Index.transparent(callee.Fn) || f.running(callee.Fn) {
		return nil
	}
	callee.shape = b.Index.shapeOf(callee.Fn)
	size := callee.shape.size
	if b.Index.Effects(callee.Fn) == 0 && (size > smallSize || b.budget < baseBudget/2) || size > b.budget {
		return nil
	}
	b.budget -= size
	return callee
}

func (f *Frame) running(fn *ssa.Function) bool {
	return f != nil && (f.Fn == fn || f.Parent.running(fn))
}

// Program returns the program that the body belongs to.
func (b *Body) Program() *program.Program { return b.Index.Program }

// Size returns the number of steps in the body.
func (b *Body) Size() int { return b.size }

// Entry returns the frame's first step.
func (f *Frame) Entry() Step { return Step{f, f.Fn.Blocks[0].Instrs[0]} }

// Caller returns the call that made the frame.
func (f *Frame) Caller() Step { return Step{f.Parent, f.Call} }

// Returns lists the frame's return statements.
func (f *Frame) Returns() []*ssa.Return { return f.shape.returns }

// Encloses reports whether g is f or is called from it.
func (f *Frame) Encloses(g *Frame) bool {
	for g != nil && g.depth > f.depth {
		g = g.Parent
	}
	return g == f
}

// Common returns the innermost frame that encloses both f and g.
func Common(f, g *Frame) *Frame {
	for !f.Encloses(g) {
		f = f.Parent
	}
	return f
}

// Local reports whether the frame's function is written in the package under analysis.
func (f *Frame) Local() bool { return f.Fn.Pkg == f.Body.Program().SSA && f.Fn.Syntax() != nil }

// Nearby returns the operations closest to op in source order, itself among them, up to a fixed number on each side.
func (op *Op) Nearby() []*Op {
	const radius = 64
	ops := op.Frame.Body.Ops
	i, _ := slices.BinarySearchFunc(ops, op.Order(), func(o *Op, order int) int { return o.Order() - order })
	return ops[max(0, i-radius):min(len(ops), i+radius)]
}

// Steps calls yield for each instruction of the body.
func (b *Body) Steps(yield func(Step) bool) {
	for _, f := range b.Frames {
		for _, block := range f.Fn.Blocks {
			for _, instr := range block.Instrs {
				if !yield(Step{f, instr}) {
					return
				}
			}
		}
	}
}

// number tells the steps of a body apart.
func (s Step) number() int {
	return s.Frame.first + s.Frame.shape.starts[s.Instr.Block().Index] + s.Frame.shape.index[s.Instr]
}

// Op returns the atomic operation that the step is, or nil.
func (s Step) Op() *Op {
	if s.common() == nil {
		return nil
	}
	return s.Frame.Body.ops[s]
}

// Callee returns the frame of an inlined call, or nil.
func (s Step) Callee() *Frame { return s.Frame.callees[s.Instr] }

// Pos returns the step's position.
func (s Step) Pos() token.Pos { return s.Instr.Pos() }

// Deferred reports whether the step takes effect apart from its place in the flow, under defer or go.
func (s Step) Deferred() bool { return s.setsAside() || s.Frame.Deferred }

// setsAside reports whether the step is a defer or go statement.
func (s Step) setsAside() bool {
	switch s.Instr.(type) {
	case *ssa.Defer, *ssa.Go:
		return true
	}
	return false
}

// Result returns the value that the step defines, or the zero Value.
func (s Step) Result() Value {
	v, ok := s.Instr.(ssa.Value)
	if !ok {
		return Value{}
	}
	return Value{s.Frame, v}
}

// In returns the step of f during which s runs. f must enclose s.
func (s Step) In(f *Frame) Step {
	for s.Frame != f {
		s = s.Frame.Caller()
	}
	return s
}

// Local returns the innermost step, s or a call that leads to it, in the package under analysis.
func (s Step) Local() Step {
	for s.Frame.Parent != nil && !s.Frame.Local() {
		s = s.Frame.Caller()
	}
	return s
}

// Path returns the positions of the calls that lead from the root to s, and last that of s.
func (s Step) Path() []token.Pos {
	var path []token.Pos
	for ; s.Frame != nil; s = s.Frame.Caller() {
		if s.Pos().IsValid() { // compiler-made wrappers have none
			path = append(path, s.Pos())
		}
	}
	slices.Reverse(path)
	return path
}

// Dominates reports whether every path to t has passed s or, if s lies in a helper, its call.
func (s Step) Dominates(t Step) bool {
	f := Common(s.Frame, t.Frame)
	a, b := s.In(f).Instr, t.In(f).Instr
	if a.Block() == b.Block() {
		return f.shape.index[a] < f.shape.index[b]
	}
	return a.Block().Dominates(b.Block())
}

// Order ranks the calls of a body as the source writes them.
func (s Step) Order() int {
	if i, ok := s.Frame.shape.ranks[s.Instr]; ok {
		return int(s.Frame.order[i])
	}
	return 0
}

// Written returns the step at which the user writes the operation: the
// outermost call of wrappers that only pass its operands on.
func (op *Op) Written() Step {
	s := op.Step
	for s.Frame.Parent != nil && (!s.Frame.Local() || s.Frame.forwards()) {
		s = s.Frame.Caller()
	}
	return s
}

// HoldsPointer reports whether the operation writes a pointer, perhaps in an atomic.Value.
func (op *Op) HoldsPointer() bool {
	args := op.common().Args
	return op.New.Value != nil && (IsPointer(op.New.Type()) || IsPointer(args[len(args)-1].Type()))
}

// forwards reports whether the frame is straight-line code around one atomic operation.
func (f *Frame) forwards() bool {
	if len(f.Fn.Blocks) != 1 || f.Fn.Parent() != nil {
		return false
	}
	atomic := 0
	for _, call := range f.shape.calls {
		if s := (Step{f, call}); s.Op() != nil {
			atomic++
		} else if callee := s.Callee(); callee != nil && f.Body.Index.Effects(callee.Fn) != 0 {
			if !callee.forwards() {
				return false
			}
			atomic++
		}
	}
	return atomic == 1
}
