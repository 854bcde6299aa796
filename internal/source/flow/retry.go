package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// A Loop is a cycle in one frame, made by for, goto or a tail call, with the helpers that it calls.
type Loop struct {
	Frame *Frame
	*natural
}

// Header returns the first step of each round.
func (l *Loop) Header() Step { return Step{l.Frame, l.header.Instrs[0]} }

// Contains reports whether s is in the loop. A branch that leaves it for good is not.
func (l *Loop) Contains(s Step) bool {
	return l.Frame.Encloses(s.Frame) && l.blocks[s.In(l.Frame).Instr.Block()]
}

// LeftAt reports whether one side of a branch in the loop leaves it.
func (l *Loop) LeftAt(branch Step) bool {
	return slices.ContainsFunc(branch.Instr.Block().Succs, func(side *ssa.BasicBlock) bool {
		return !l.Contains(Step{branch.Frame, side.Instrs[0]})
	})
}

// Carries reports whether v is a variable that one round of the loop hands to the next.
func (l *Loop) Carries(v Value) bool {
	switch x := v.Value.(type) {
	case *ssa.Phi:
		return v.Frame == l.Frame && x.Block() == l.header
	case *ssa.Parameter:
		return v.Frame == l.Frame && l.header.Index == 0 && len(v.Frame.arguments(x)) > 1
	case *ssa.UnOp:
		addr, ok := Step{v.Frame, x}.Read()
		if !ok {
			return false
		}
		place := addr.Place()
		if made, ok := place.Root.Step(); ok && l.Contains(made) {
			return false
		}
		return slices.ContainsFunc(v.Frame.Body.WritesThrough(place.Root), func(w Write) bool {
			return l.Contains(w.Step) && w.Addr.Place().overlaps(place)
		})
	}
	return false
}

// Loops returns the loops around s, innermost first.
func (s Step) Loops() []*Loop {
	var loops []*Loop
	for ; s.Frame != nil && !s.Deferred(); s = s.Frame.Caller() {
		for _, loop := range s.Frame.shape.loops[s.Instr.Block()] {
			loops = append(loops, &Loop{s.Frame, loop})
		}
	}
	return loops
}

// A Retry says what follows when a CAS fails.
type Retry struct {
	// Loop is the innermost loop that brings a failed CAS round again, or nil for a one-shot.
	Loop *Loop
	// Round holds the steps between a failure and the next attempt.
	Round []Step
	// Ends says that success leaves Loop. If not, the loop has other work: it ticks, ranges or helps.
	Ends bool
}

// Retry returns the retry loop of a CAS. One whose result is dropped has none.
func (op *Op) Retry() *Retry {
	if op.retry != nil {
		return op.retry
	}
	op.retry = new(Retry)
	if op.Kind != atomics.CAS || op.Unused() {
		return op.retry
	}
	for _, loop := range op.Loops() {
		walk := Walk{Within: loop, Stop: func(s Step) bool { return s == op.Step }}
		if failed := walk.After(op.Step, false); failed.Has(op.Step) {
			won := walk.After(op.Step, true)
			*op.retry = Retry{loop, failed.Leading(op.Step), !won.Has(op.Step) && !won.Truncated && !failed.Truncated}
			break
		}
	}
	return op.retry
}

// Spins reports whether op is a load that a loop repeats, on the same word and
// with no atomic write between, until it sees the value that it waits for.
func (op *Op) Spins() bool {
	loops := op.Loops()
	if len(loops) == 0 || len(op.Tests()) == 0 {
		return false
	}
	loop := loops[0]
	if slices.ContainsFunc(op.Addr.Slice(Memory).Values, loop.Carries) {
		return false
	}
	round := Walk{Within: loop}.After(op.Step, true)
	return !slices.ContainsFunc(round.Steps, func(s Step) bool { return s.Op() != nil && s.Op().Kind != atomics.Load })
}
