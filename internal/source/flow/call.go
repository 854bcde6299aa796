package flow

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

func (s Step) common() *ssa.CallCommon {
	switch call := s.Instr.(type) {
	case *ssa.Call:
		return &call.Call
	case *ssa.Defer:
		return &call.Call
	case *ssa.Go:
		return &call.Call
	}
	return nil
}

// Arg returns the i'th argument of a call, counting a concrete receiver.
func (s Step) Arg(i int) Value { return s.Frame.Value(s.common().Args[i]) }

// Args returns all the arguments of a call.
func (s Step) Args() []Value {
	args := make([]Value, len(s.common().Args))
	for i := range args {
		args[i] = s.Arg(i)
	}
	return args
}

// Builtin returns the name of the built-in function that the step calls, or "".
func (s Step) Builtin() string {
	if call := s.common(); call != nil {
		if builtin, ok := call.Value.(*ssa.Builtin); ok {
			return builtin.Name()
		}
	}
	return ""
}

// Opaque reports whether the step calls code that the body does not show.
func (s Step) Opaque() bool {
	return s.common() != nil && s.Op() == nil && s.Callee() == nil && s.Builtin() == "" && !s.isTailCall()
}

// Dynamic reports whether the step calls an interface method, or a function value that the body cannot resolve.
func (s Step) Dynamic() bool { return s.Opaque() && s.common().StaticCallee() == nil }

func (s Step) isTailCall() bool {
	call, ok := s.Instr.(*ssa.Call)
	return ok && slices.Contains(s.Frame.shape.tails, call)
}

// Name returns the bare name of the function or method that the step calls, or "".
func (s Step) Name() string {
	switch call := s.common(); {
	case call == nil:
	case call.IsInvoke():
		return call.Method.Name()
	case call.StaticCallee() != nil:
		return origin(call.StaticCallee()).Name()
	}
	return ""
}

// FullName returns the step's static callee as "time.Sleep" or "sync.Pool.Put", or "".
func (s Step) FullName() string {
	call := s.common()
	if call == nil || call.StaticCallee() == nil {
		return ""
	}
	fn := origin(call.StaticCallee())
	if recv := receiverName(fn); recv != "" {
		return packageOf(fn) + "." + recv + "." + fn.Name()
	}
	return packageOf(fn) + "." + fn.Name()
}

func receiverName(fn *ssa.Function) string {
	recv := fn.Signature.Recv()
	if recv == nil {
		return ""
	}
	t := recv.Type()
	if IsPointer(t) {
		t = Pointee(t)
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		return named.Obj().Name()
	}
	return ""
}

// ChannelOp returns "send", "receive", "select" or "close", or "" if the step uses no channel.
func (s Step) ChannelOp() string { return channelOp(s.Instr) }

func channelOp(instr ssa.Instruction) string {
	switch instr := instr.(type) {
	case *ssa.Send:
		return "send"
	case *ssa.Select:
		return "select"
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			return "receive"
		}
	case ssa.CallInstruction:
		if builtin, ok := instr.Common().Value.(*ssa.Builtin); ok && builtin.Name() == "close" {
			return "close"
		}
	}
	return ""
}
