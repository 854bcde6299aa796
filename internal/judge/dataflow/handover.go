package dataflow

import (
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// Waits reports whether s may make its goroutine the only one to go on, other than by a
// mutex or a CAS: it waits for a signal, tests and sets, or calls unseen code that does.
// Whom such a step keeps out cannot be told, so the checks assume the best of it.
func Waits(s flow.Step) bool {
	if setsAside(s) || IsMutexCall(s) {
		return false
	}
	if op := s.ChannelOp(); op != "" {
		return op != "close"
	}
	if op := s.Op(); op != nil {
		// Test-and-set, or the last one out of a reference count.
		return op.Kind != atomics.Load && op.Kind != atomics.CAS && len(op.Tests()) > 0
	}
	if !s.Opaque() {
		return false
	}
	if name := s.FullName(); name == "sync.WaitGroup.Wait" || name == "sync.Cond.Wait" || strings.HasSuffix(name, "procPin") {
		return true
	}
	callee := s.Instr.(ssa.CallInstruction).Common().StaticCallee()
	return callee != nil && s.Frame.Body.Index.Effects(callee)&flow.UsesCAS != 0 || opensBracket(s)
}

// opensBracket reports whether the function defers another unseen method of the
// receiver of s, one that returns nothing, as it would to give back a semaphore.
func opensBracket(s flow.Step) bool {
	return slices.ContainsFunc(s.Frame.Body.Deferred, func(end flow.Step) bool {
		if end.Frame != s.Frame {
			return false
		}
		receiver, has := receiverOf(s)
		other, ok := receiverOf(end)
		return has && ok && end.Opaque() && other == receiver && end.Name() != s.Name() && s.Dominates(end) &&
			end.Instr.(ssa.CallInstruction).Common().Signature().Results().Len() == 0 && !strings.HasPrefix(end.FullName(), "sync.")
	})
}

func receiverOf(s flow.Step) (flow.Place, bool) {
	switch call := s.Instr.(ssa.CallInstruction).Common(); {
	case call.IsInvoke():
		return s.Frame.Value(call.Value).Place(), true
	case call.Signature().Recv() != nil && len(call.Args) > 0:
		return s.Arg(0).Place(), true
	}
	return flow.Place{}, false
}

// AfterWait reports whether s is reached only after a step that Waits.
func (p *Package) AfterWait(s flow.Step) bool {
	body := s.Frame.Body
	if p.unwaited[body] == nil {
		p.unwaited[body] = flow.Walk{Stop: Waits, Complete: true}.FromEntry(body).Region()
	}
	return !p.unwaited[body].Has(s)
}

// unhanded returns the steps that can be reached from the entry of start with no wait and no won CAS.
func (p *Package) unhanded(start *flow.Frame) flow.Region {
	if p.contested[start] == nil {
		p.contested[start] = flow.Walk{
			Stop:     func(s flow.Step) bool { return Waits(s) || awaits(s) },
			Fails:    func(cas *flow.Op) bool { return !onlyCounts(cas) },
			Complete: true,
		}.From(start.Entry()).Region()
	}
	return p.contested[start]
}

// onlyCounts reports whether a CAS updates a number whatever its value, so that everybody wins in the end and nobody owns anything.
func onlyCounts(cas *flow.Op) bool {
	reads := cas.Expected()
	return !cas.HoldsPointer() && cas.New.Slice(flow.Arithmetic).HasAny(reads) && len(reads[0].Tests()) == 0 && cas.Retry().Ends
}

// awaits reports whether s is a load that a loop spins on. If a CAS of the word follows, that is what decides.
func awaits(s flow.Step) bool {
	load := s.Op()
	return load != nil && load.Kind == atomics.Load && load.Spins() &&
		!slices.ContainsFunc(load.Nearby(), func(op *flow.Op) bool { return op.Kind == atomics.CAS && op.Place == load.Place })
}
