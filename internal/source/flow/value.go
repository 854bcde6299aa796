package flow

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A Value is an SSA value in one frame. Globals, functions and constants have no frame.
type Value struct {
	Frame *Frame
	ssa.Value
}

// maxHops bounds the chains of copies that are followed. Only a variable that is assigned to itself gets near.
const maxHops = 64

// Value returns what v stands for in this frame: it looks through parameters,
// captured variables, the results of inlined calls and conversions of pointers.
func (f *Frame) Value(v ssa.Value) Value { return f.resolve(v, maxHops) }

func (f *Frame) resolve(v ssa.Value, hops int) Value {
	switch v.(type) {
	case nil:
		return Value{}
	case *ssa.Global, *ssa.Function, *ssa.Const, *ssa.Builtin:
		return Value{nil, v}
	}
	if hops > 0 {
		if g, w := f.source(v, hops-1); w != nil {
			return g.resolve(w, hops-1)
		}
	}
	return Value{f, v}
}

// source returns the one value of which v is a copy, if there is one.
func (f *Frame) source(v ssa.Value, hops int) (*Frame, ssa.Value) {
	switch v := v.(type) {
	case *ssa.Parameter:
		if args := f.arguments(v); len(args) == 1 {
			return args[0].Frame, args[0].Value
		}
	case *ssa.FreeVar:
		if closure, ok := f.closure.Value.(*ssa.MakeClosure); ok {
			return f.closure.Frame, closure.Bindings[slices.Index(f.Fn.FreeVars, v)]
		}
	case *ssa.UnOp:
		if v.Op != token.MUL {
			break
		}
		addr := f.resolve(v.X, hops)
		if cell, ok := addr.Value.(*ssa.Alloc); ok {
			if store := f.Body.Index.onlyStore(cell); store != nil {
				return addr.Frame, store.Val
			}
		}
	case *ssa.Call, *ssa.Extract:
		if results := (Value{f, v}).results(); len(results) == 1 {
			return results[0].Frame, results[0].Value
		}
	}
	return f, converted(v)
}

// converted returns the operand of a conversion that changes only the type.
func converted(v ssa.Value) ssa.Value {
	switch v := v.(type) {
	case *ssa.ChangeType:
		return v.X
	case *ssa.ChangeInterface:
		return v.X
	case *ssa.MakeInterface:
		return v.X
	case *ssa.Convert:
		if IsPointer(v.Type()) && IsPointer(v.X.Type()) {
			return v.X
		}
	case *ssa.TypeAssert:
		if !v.CommaOk {
			return v.X
		}
	case *ssa.Extract:
		if assert, ok := v.Tuple.(*ssa.TypeAssert); ok && v.Index == 0 {
			return assert.X
		}
	}
	return nil
}

// arguments returns what is passed for a parameter, unresolved: by the caller,
// and by tail calls that change it. The root's unknown caller passes the zero Value.
func (f *Frame) arguments(param *ssa.Parameter) []Value {
	i := slices.Index(f.Fn.Params, param)
	args := []Value{{}}
	if f.Parent != nil {
		args[0] = Value{f.Parent, f.Call.Common().Args[i]}
	}
	for _, tail := range f.shape.tails {
		if arg := tail.Call.Args[i]; arg != param {
			args = append(args, Value{f, arg})
		}
	}
	return args
}

// results returns what the return statements of an inlined call give for v, unresolved.
func (v Value) results() []Value {
	call, i := v.Value, 0
	if extract, ok := call.(*ssa.Extract); ok {
		call, i = extract.Tuple, extract.Index
	} else if _, ok := call.Type().(*types.Tuple); ok {
		return nil
	}
	instr, _ := call.(*ssa.Call)
	callee := v.Frame.callees[instr]
	if callee == nil {
		return nil
	}
	var results []Value
	for _, ret := range callee.Returns() {
		if r := (Value{callee, ret.Results[i]}); !callee.isTail(ret.Block()) && !slices.Contains(results, r) {
			results = append(results, r)
		}
	}
	return results
}

func (f *Frame) isTail(block *ssa.BasicBlock) bool {
	return slices.ContainsFunc(f.shape.tails, func(call *ssa.Call) bool { return call.Block() == block })
}

// Step returns the step that defines v, if an instruction does.
func (v Value) Step() (Step, bool) {
	instr, ok := v.Value.(ssa.Instruction)
	return Step{v.Frame, instr}, ok
}

// Op returns the atomic operation whose result v is, or nil.
func (v Value) Op() *Op {
	if step, ok := v.Step(); ok {
		return step.Op()
	}
	return nil
}

// IsConst reports whether v is a constant, nil included, perhaps converted.
func (v Value) IsConst() bool {
	_, ok := v.unconverted().Value.(*ssa.Const)
	return ok
}

// Int returns the value of an integer or boolean constant; that of nil is 0.
func (v Value) Int() (int64, bool) {
	c, ok := v.unconverted().Value.(*ssa.Const)
	switch {
	case !ok:
		return 0, false
	case c.Value == nil:
		return 0, true
	case c.Value.Kind() == constant.Bool && constant.BoolVal(c.Value):
		return 1, true
	case c.Value.Kind() == constant.Bool:
		return 0, true
	case c.Value.Kind() != constant.Int:
		return 0, false
	}
	if n, exact := constant.Int64Val(c.Value); exact {
		return n, true
	}
	return int64(c.Uint64()), true
}

func (v Value) unconverted() Value {
	if conv, ok := v.Value.(*ssa.Convert); ok {
		if x := v.Frame.Value(conv.X); x.Frame == nil {
			return x
		}
	}
	return v
}

// IsFresh reports whether v is memory that this body allocates.
func (v Value) IsFresh() bool {
	switch v.Value.(type) {
	case *ssa.Alloc, *ssa.MakeSlice, *ssa.MakeMap, *ssa.MakeChan:
		return true
	}
	return false
}

// IsReceiver reports whether v is the receiver of the root.
func (v Value) IsReceiver() bool {
	f := v.Frame
	return f != nil && f.Parent == nil && f.Fn.Signature.Recv() != nil && v.Value == f.Fn.Params[0]
}

// IsPointer reports whether t is a pointer or an unsafe.Pointer.
func IsPointer(t types.Type) bool {
	switch t := t.Underlying().(type) {
	case *types.Pointer:
		return true
	case *types.Basic:
		return t.Kind() == types.UnsafePointer
	}
	return false
}

// Unused reports whether nothing reads the step's result, even in the callers that it is returned to.
func (s Step) Unused() bool {
	v := s.Result()
	return v.Value == nil || v.unused(maxHops)
}

func (v Value) unused(hops int) bool {
	for _, use := range *v.Referrers() {
		switch use := use.(type) {
		case *ssa.DebugRef:
		case *ssa.Return:
			if v.Frame.Parent == nil || !v.Frame.Caller().Unused() {
				return false
			}
		case *ssa.Convert, *ssa.ChangeType:
			if hops == 0 || !(Value{v.Frame, use.(ssa.Value)}).unused(hops-1) {
				return false
			}
		default:
			return false
		}
	}
	return true
}
