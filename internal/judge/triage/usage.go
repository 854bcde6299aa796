package triage

import (
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/explore"
)

// inScope reports whether a run has the kind of fault that a claim can excuse.
func inScope(run *explore.Counterexample, claim *contract.Claim) bool {
	switch claim.Only {
	case contract.Races:
		return run.Fault == trace.Race
	case contract.Results:
		return run.Fault == trace.WrongResult
	case contract.Hangs:
		return run.Fault == trace.Deadlock
	case contract.BareRaces:
		return len(run.Conflict) == 2 && racesBare(run, claim)
	}
	return true
}

// racesBare reports whether a race is between plain accesses of two calls, neither of which has done
// anything to guard its own, and one of them is a write by a method of the claim.
func racesBare(run *explore.Counterexample, claim *contract.Claim) bool {
	writes := false
	oneSite := run.Events[run.Conflict[0]].Pos == run.Events[run.Conflict[1]].Pos
	for _, at := range run.Conflict {
		e := run.Events[at]
		if !e.Plain() || e.Call < 0 {
			return false
		}
		if oneSite && !claim.Covers(run.Op(e.Call)) {
			continue // it makes the very write that the other leaves bare
		}
		held := map[string]bool{}
		for _, step := range run.Events[:at] {
			switch {
			case step.Call != e.Call || step.Private:
			case step.Kind == trace.Sync && strings.HasSuffix(step.Callee, "Unlock"):
				delete(held, step.Expr)
			case step.Kind == trace.Sync && strings.HasSuffix(step.Callee, "Lock"):
				held[step.Expr] = true
			case step.Kind == trace.CAS || step.Kind == trace.Swap || step.Kind == trace.Load && slices.Contains(claim.Guards, step.Word()):
				return false
			}
		}
		if len(held) > 0 {
			return false
		}
		writes = writes || e.Kind == trace.Write && claim.Covers(run.Op(e.Call))
	}
	// Between two methods, an atomic word that one writes and the other reads was meant to order them.
	a, b := run.Events[run.Conflict[0]].Call, run.Events[run.Conflict[1]].Call
	return writes && !slices.ContainsFunc(run.Events, func(w trace.Event) bool {
		return isAtomicUpdate(w) && (w.Call == a || w.Call == b) && slices.ContainsFunc(run.Events, func(r trace.Event) bool {
			return r.Kind == trace.Load && r.Call == a+b-w.Call && r.Location == w.Location
		})
	})
}

// breaks reports whether a run makes calls that a claim rules out.
func breaks(run *explore.Counterexample, claim *contract.Claim) bool {
	covered := func(call int) bool { return claim.Covers(run.Op(call)) }
	other := func(call int) bool {
		return !run.Op(call).Hidden && slices.Contains(claim.Others, run.Calls[call].Method)
	}
	for later := range run.Calls {
		for earlier := range later {
			a, b, overlap := covered(earlier), covered(later), run.Overlap(earlier, later)
			var broken bool
			switch claim.Kind {
			case contract.Role:
				broken = a && b && run.Calls[earlier].Goroutine != run.Calls[later].Goroutine
			case contract.Guarded:
				broken = overlap && (a && (b || other(later)) || b && other(earlier))
			case contract.Alone:
				broken = overlap && (a || b)
			case contract.First:
				broken = a && overlap || b && (overlap || !a && !run.Op(earlier).Setup)
			case contract.Once:
				broken = a && b
			case contract.Early:
				broken = b && other(earlier) || a && other(later) && overlap
			}
			if broken {
				return true
			}
		}
	}
	return run.Prefix != nil && prefixBreaks(run, claim)
}

// prefixBreaks is breaks for the calls that come before a run, over and over and one at a time.
func prefixBreaks(run *explore.Counterexample, claim *contract.Claim) bool {
	var repeated, all []*plan.Op
	for _, call := range run.Prefix.Round {
		repeated = append(repeated, &run.Plan.Ops[call.Op])
	}
	for call := range run.Calls {
		all = append(all, run.Op(call))
	}
	followed := slices.ContainsFunc(append(all, repeated...), claim.Covers)
	return slices.ContainsFunc(repeated, func(op *plan.Op) bool {
		switch claim.Kind {
		case contract.Once:
			return claim.Covers(op)
		case contract.First:
			return followed && !claim.Covers(op)
		case contract.Early:
			return followed && slices.Contains(claim.Others, op.Method)
		}
		return false
	})
}
