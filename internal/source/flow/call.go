package flow

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

func (s Step) common() *ssa.CallCommon {
	if call, ok := s.Instr.(ssa.CallInstruction); ok {
		return call.Common()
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

// Acquires reports whether the step may make its goroutine the only one to go
// on: it takes a lock, waits for a signal, or calls unseen code that does.
func (s Step) Acquires() bool {
	if s.setsAside() {
		return false
	}
	if op := s.ChannelOp(); op != "" {
		return op != "close"
	}
	if op := s.Op(); op != nil {
		// Test-and-set, or the last one out of a reference count.
		return op.Kind != atomics.Load && op.Kind != atomics.CAS && len(op.Tests()) > 0
	}
	name := strings.ToLower(s.Name())
	if strings.Contains(name, "lock") && !strings.Contains(name, "unlock") && !strings.Contains(name, "clock") &&
		!strings.Contains(name, "block") || strings.Contains(name, "acquire") || strings.HasSuffix(name, "procpin") {
		return true
	}
	if !s.Opaque() {
		return false
	}
	callee := s.common().StaticCallee()
	return name == "wait" || callee != nil && s.Frame.Body.Index.Effects(callee)&UsesCAS != 0
}

// Guarded reports whether s is reached only after taking a lock, winning a CAS or waiting for another goroutine.
func (s Step) Guarded() bool {
	start := s.Frame
	for start.Parent != nil && !start.Caller().setsAside() {
		start = start.Parent
	}
	if start.unguarded == nil {
		start.unguarded = Walk{
			Stop:     func(s Step) bool { return s.Acquires() || s.awaits() },
			Fails:    func(cas *Op) bool { return !cas.onlyCounts() },
			Complete: true,
		}.From(start.Entry())
	}
	return !start.unguarded.Has(s) || start.Parent != nil && start.Caller().Guarded()
}

// Locked reports whether s is reached only after a step that Acquires.
func (s Step) Locked() bool {
	b := s.Frame.Body
	if b.unlocked == nil {
		b.unlocked = Walk{Stop: Step.Acquires, Complete: true}.FromEntry(b)
	}
	return !b.unlocked.Has(s)
}

// onlyCounts reports whether a CAS updates a number whatever its value, so that everybody wins in the end and nobody owns anything.
func (op *Op) onlyCounts() bool {
	reads := op.Expected()
	return !op.HoldsPointer() && op.New.Slice(Arithmetic).HasAny(reads) && len(reads[0].Tests()) == 0 && op.Retry().Ends
}

// awaits reports whether s is a load that a loop spins on. If a CAS of the word follows, that is what decides.
func (s Step) awaits() bool {
	op := s.Op()
	return op != nil && op.Kind == atomics.Load && !s.Frame.Body.swapped[op.Place] && op.Spins()
}
