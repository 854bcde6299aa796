package triage

import (
	"slices"

	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/explore"
)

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
