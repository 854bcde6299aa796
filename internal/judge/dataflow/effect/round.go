// Package effect finds an effect that must happen once but is repeated on every retry of a CAS.
//
// The invariant: a round that loses its CAS leaves no trace. So whatever every attempt does on its
// way to the CAS is the call's own, goes into the attempt, is undone on failure, or counts attempts.
package effect

import (
	"fmt"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// Find returns the findings of caseffect.
func Find(p *dataflow.Package) []finding.Finding {
	return p.EachSite(func(cas *flow.Op) *finding.Finding {
		r := newRound(cas)
		if r == nil {
			return nil
		}
		for _, s := range r.before {
			e := r.effectOf(s)
			if e.text == "" || !r.inRound[s] || !r.unconditional(s) || r.undone(e) || r.countsAttempts(p, e) {
				continue
			}
			at := r.shown(s)
			if !at.Frame.Local() || r.followsAttempt() {
				continue
			}
			return &finding.Finding{
				Pos:     at.Start(),
				Message: fmt.Sprintf("%s happens again each time the CAS on %s fails", e.text, cas.WordText()),
				Hint:    "do it once, after the CAS has succeeded",
				Cause:   dataflow.Positions(s, cas.Step),
				Related: []analysis.RelatedInformation{{Pos: cas.Written().Start(), Message: "the CAS"}},
			}
		}
		return nil
	})
}

// A round is one turn of an optimistic update: read, compute, try.
type round struct {
	cas     *flow.Op
	loop    *flow.Loop
	inRound map[flow.Step]bool // the steps between a failure and the next attempt
	before  []flow.Step        // the steps from the top of the loop to the CAS
	attempt []*flow.Slice      // the sources of the CAS's operands
}

// newRound returns nil unless the CAS is retried until it wins, on values that each round reads afresh.
// Any other loop around a CAS may well have work to do on every turn.
func newRound(cas *flow.Op) *round {
	retry := cas.Retry()
	if !retry.Ends {
		return nil
	}
	r := &round{cas: cas, loop: retry.Loop, inRound: map[flow.Step]bool{}}
	for _, s := range retry.Round {
		r.inRound[s] = true
	}
	r.attempt = []*flow.Slice{cas.Addr.Slice(flow.Memory), cas.Old.Slice(flow.Memory), cas.New.Slice(flow.Memory)}
	if !slices.ContainsFunc(slices.Concat(r.attempt[0].Reads, r.attempt[1].Reads), func(op *flow.Op) bool { return r.inRound[op.Step] }) {
		return nil
	}
	r.before = flow.Walk{Within: r.loop, Stop: func(s flow.Step) bool { return s == cas.Step }}.From(r.loop.Header()).Leading(cas.Step)
	return r
}

// followsAttempt reports whether the first attempt comes before the loop, so that every round follows a failure.
func (r *round) followsAttempt() bool {
	return slices.ContainsFunc(r.cas.Nearby(), func(op *flow.Op) bool {
		return op.Kind == atomics.CAS && op.Place == r.cas.Place && !r.loop.Contains(op.Step) &&
			!op.Retry().Ends && op.Dominates(r.loop.Header())
	})
}

// shown returns the step to report: in the loop's function, or in a closure that the loop calls.
func (r *round) shown(s flow.Step) flow.Step {
	at := s.In(flow.Common(s.Frame, r.cas.Frame))
	for !at.Frame.Local() && at != s {
		at = s.In(at.Callee())
	}
	if callee := at.Callee(); callee != nil && callee.Fn.Parent() != nil {
		return s.In(callee)
	}
	return at
}

// unconditional reports whether every attempt that sees the same value makes the
// effect. One that hangs on a flag, a count of rounds or another word is meant to.
func (r *round) unconditional(s flow.Step) bool {
	shared := r.cas.Guards()
	for _, guard := range s.Guards() {
		if !r.loop.Contains(guard.Step) {
			break
		}
		if slices.Contains(shared, guard) {
			continue
		}
		if test, _ := guard.Test(); r.varies(test) {
			return false
		}
	}
	// An effect on a path that starts the round again is no part of an attempt.
	header := r.loop.Header()
	onward := flow.Walk{Within: r.loop, Stop: func(t flow.Step) bool { return t == header || t == r.cas.Step }}
	return onward.After(s, true).Has(r.cas.Step)
}

func (r *round) varies(test flow.Test) bool {
	for _, v := range test.Sources.Values {
		step, ok := v.Step()
		if !ok || !r.loop.Contains(step) {
			continue
		}
		if op := step.Op(); op != nil {
			if op.Place != r.cas.Place || op.Kind != atomics.Load {
				return true
			}
		} else if step.Opaque() || step.ChannelOp() != "" || isFlag(v) || r.loop.Carries(v) && len(v.Slice(flow.Copies).ReadsOf(r.cas.Place)) == 0 {
			return true
		}
	}
	return false
}

// isFlag reports whether v is a variable that differs with the path taken, such as the counter of an inner loop.
func isFlag(v flow.Value) bool {
	_, phi := v.Value.(*ssa.Phi)
	return phi && flow.HasInfo(v.Type(), types.IsBoolean|types.IsInteger) && len(v.Slice(flow.Copies).Reads) == 0
}

// undone reports whether the round may take the effect back.
func (r *round) undone(e effect) bool {
	for s := range r.inRound {
		if s != e.Step && e.undoneBy(s) {
			return true
		}
		// An unseen call after the failure, that is given something, may be the undo.
		if s.Opaque() && len(s.Args()) > 0 && s.FullName() != "time.Sleep" && r.cas.Dominates(s) {
			return true
		}
		if callee := s.Callee(); callee != nil && callee.Deferred && slices.ContainsFunc(r.cas.Nearby(), func(op *flow.Op) bool {
			return callee.Encloses(op.Frame) && e.undoneBy(op.Step)
		}) {
			return true
		}
	}
	return false
}
