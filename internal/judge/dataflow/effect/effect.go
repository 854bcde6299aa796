package effect

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// An effect is a step that can be seen outside the call, and differently if it is made twice.
type effect struct {
	flow.Step
	text   string     // as the subject of a sentence; "" if the step is no effect
	target flow.Value // the address or channel that it changes, if known
}

func (r *round) effectOf(s flow.Step) effect {
	e := r.classify(s)
	if e.target.Value != nil && r.owns(e.target) {
		return effect{}
	}
	// A loop that works until it can swap in "idle" does new work on each turn.
	if r.cas.New.IsConst() && s.ChannelOp() != "close" && slices.ContainsFunc(r.before, func(t flow.Step) bool { return t != s && t.Opaque() }) {
		return effect{}
	}
	return e
}

func (r *round) classify(s flow.Step) effect {
	if op := s.Op(); op != nil && !s.Deferred() {
		return r.atomicEffect(op)
	}
	switch instr := s.Instr.(type) {
	case *ssa.Defer:
		return effect{}
	case *ssa.Go:
		return effect{Step: s, text: "starting this goroutine"}
	case *ssa.Send:
		return effect{s, "this send", s.Frame.Value(instr.Chan)}
	case *ssa.UnOp:
		if instr.Op == token.ARROW && r.consumes(s.Result()) {
			return effect{s, "this receive, whose value a failed round loses,", s.Frame.Value(instr.X)}
		}
	case *ssa.Store:
		if w, _ := s.Write(); r.accumulates(w) {
			return effect{s, "this update of " + w.Addr.Word().String(), w.Addr}
		}
	case *ssa.Call:
		return r.callEffect(s, instr)
	}
	return effect{}
}

func (r *round) atomicEffect(op *flow.Op) effect {
	name := op.WordText()
	switch {
	case op.Place == r.cas.Place:
	case op.Kind == atomics.Add && (op.Unused() || r.reserves(op)):
		return effect{op.Step, "this addition to " + name, op.Addr}
	case op.Kind == atomics.Swap && op.New.IsConst() && !op.Unused() && (!r.feeds(op) || r.consumes(op.Result())):
		return effect{op.Step, "draining " + name, op.Addr}
	case op.Kind == atomics.CAS && op.Retry().Ends && op.Retry().Loop.Header() != r.loop.Header():
		// A helper that adds by a retry loop of its own, as for a float.
		sum := op.New.Slice(flow.Arithmetic)
		if reads := op.Expected(); sum.HasAny(reads) && sum.HasOperator(token.ADD, token.SUB) && len(reads[0].Tests()) == 0 && !r.feeds(reads[0]) {
			return effect{op.Step, "this addition to " + op.Word.String(), op.Addr}
		}
	}
	return effect{}
}

func (r *round) callEffect(s flow.Step, call *ssa.Call) effect {
	switch name := s.FullName(); {
	case s.ChannelOp() == "close":
		return effect{s, "closing this channel", s.Arg(0)}
	case name == "sync.WaitGroup.Add" || name == "sync.WaitGroup.Done":
		return effect{s, "this call of " + s.Name(), s.Arg(0)}
	case name != "" || !s.Opaque() || call.Call.IsInvoke() || call.Call.Signature().Results().Len() > 0:
		return effect{}
	}
	// A listener, kept in a field, that is told of the update. One that is handed a pointer may be making it.
	load, _ := s.Frame.Value(call.Call.Value).Step()
	if load.Instr == nil {
		return effect{}
	}
	listener, _ := load.Read()
	told := slices.ContainsFunc(s.Args(), func(arg flow.Value) bool {
		return !arg.IsConst() && (r.attempt[1].Has(arg) || r.attempt[2].Has(arg) || arg.Slice(flow.Memory).HasAny(r.cas.Expected()))
	})
	if listener.Field() == nil || !told || slices.ContainsFunc(s.Args(), func(arg flow.Value) bool { return arg.Place().Root.IsFresh() || isLabel(arg) }) {
		return effect{}
	}
	return effect{s, "this call of " + listener.Field().Name(), listener}
}

// isLabel reports whether v is constant text, as a logger or a tracing hook is given.
func isLabel(v flow.Value) bool { return v.IsConst() && flow.HasInfo(v.Type(), types.IsString) }

// feeds reports whether the result of op goes into the attempt or steers the round, as a fresh ticket does.
func (r *round) feeds(op *flow.Op) bool {
	return r.inAttempt(op) || slices.ContainsFunc(op.Tests(), func(t flow.Test) bool { return r.loop.Contains(t.Step) })
}

// reserves reports whether an addition takes room that the call gives back only when it leaves the loop:
//
//	if size.Add(1) > limit { size.Add(-1); return false }
func (r *round) reserves(add *flow.Op) bool {
	return !r.inAttempt(add) && slices.ContainsFunc(add.Nearby(), func(op *flow.Op) bool {
		return op.Kind == atomics.Add && op.Place == add.Place && !r.loop.Contains(op.Step) && add.Dominates(op.Step)
	})
}

func (r *round) inAttempt(op *flow.Op) bool {
	return slices.ContainsFunc(r.attempt, func(s *flow.Slice) bool { return s.Has(op.Result()) })
}

// consumes reports whether v is taken from somewhere, goes only into the new value, and is not kept for the next round.
func (r *round) consumes(v flow.Value) bool {
	sum := r.cas.New.Slice(flow.Arithmetic)
	return sum.Has(v) && !r.attempt[0].Has(v) && !r.attempt[1].Has(v) && sum.HasOperator(token.ADD) &&
		!slices.ContainsFunc(sum.Values, func(x flow.Value) bool { return r.loop.Carries(x) && x.Slice(flow.Arithmetic).Has(v) })
}

// accumulates reports whether a plain write adds or appends to what the place held, and the round does not use the total.
func (r *round) accumulates(w flow.Write) bool {
	update, ok := w.Value.Step()
	if !ok {
		return false
	}
	var previous flow.Value
	if sum, ok := update.Instr.(*ssa.BinOp); ok && (sum.Op == token.ADD || sum.Op == token.SUB) {
		previous = update.Frame.Value(sum.X)
	} else if update.Builtin() == "append" {
		previous = update.Arg(0)
	}
	load, ok := previous.Step()
	if !ok {
		return false
	}
	place := w.Addr.Place()
	reads := func(s flow.Step) bool {
		addr, ok := s.Read()
		return ok && addr.Place() == place
	}
	return reads(load) && !slices.ContainsFunc(r.cas.Retry().Round, func(s flow.Step) bool { return s != load && reads(s) })
}

// owns reports whether memory is the call's own: a local variable, or the node that it is trying to publish.
func (r *round) owns(target flow.Value) bool {
	root := target.Place().Root
	if _, captured := root.Value.(*ssa.FreeVar); captured {
		return target.Place().Inside()
	}
	if step, ok := root.Step(); ok && step.Op() == nil {
		return true // made, or got from a call, by this one
	}
	return root == r.cas.New
}

// undoneBy reports whether s changes the same thing.
func (e effect) undoneBy(s flow.Step) bool {
	if e.target.Value == nil {
		return false
	}
	var other flow.Value
	if op := s.Op(); op != nil && op.Kind != atomics.Load {
		other = op.Addr
	} else if w, ok := s.Write(); ok {
		other = w.Addr
	} else if receive, ok := s.Instr.(*ssa.UnOp); ok && receive.Op == token.ARROW {
		other = s.Frame.Value(receive.X)
	} else if send, ok := s.Instr.(*ssa.Send); ok {
		other = s.Frame.Value(send.Chan)
	} else if name := s.FullName(); name == "sync.WaitGroup.Add" || name == "sync.WaitGroup.Done" {
		other = s.Arg(0)
	}
	return other.Value != nil && other.Word() == e.target.Word()
}

// countsAttempts reports whether an effect is meant to be repeated. Only a name can tell a
// count of attempts from a count of updates, but one that is also counted down is the latter.
func (r *round) countsAttempts(p *dataflow.Package, e effect) bool {
	var names []string
	for f := e.Frame; f != r.loop.Frame; f = f.Parent {
		if f.Fn.Parent() == nil {
			names = append(names, f.Fn.Name())
		}
	}
	if e.target.Value != nil {
		if _, appends := flow.Pointee(e.target.Type()).Underlying().(*types.Slice); appends || slices.ContainsFunc(p.Writers(e.target), subtracts) {
			return false
		}
		names = append(names, e.target.Word().Name)
	}
	if operand, _ := e.Operand(); operand != nil {
		for n := range ast.Preorder(operand) {
			if id, ok := n.(*ast.Ident); ok {
				names = append(names, id.Name)
			}
		}
	}
	return slices.ContainsFunc(names, rules.Statistic.Names)
}

func subtracts(s flow.Step) bool {
	delta, constant := s.Op().New.Int()
	return s.Op().Kind == atomics.Add && constant && delta < 0
}
