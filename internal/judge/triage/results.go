package triage

import (
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/judge/explore"
)

const ignored = monitor.AnyResult | monitor.NoEffect

// weighResult rules on a history that the specification rejects. It reports
// false if there is nothing to say of it, since it breaks no promise.
func (t *Triage) weighResult(r *Ruling) bool {
	demanded := t.plan.Consistency
	if r.Refutes = string(grade.Linearizable); t.blocks.Condition != "" {
		r.Refutes = string(t.blocks.Condition)
	}
	switch {
	case t.pardon(r.Counterexample):
		return false
	case demanded == grade.Linearizable || t.blocks.Condition != "":
	case demanded == grade.NoConsistency:
		r.Weight, t.blocks.AnyResults = Allowed, true
		return true
	case demanded != "":
		r.Weight, t.blocks.Condition = Allowed, demanded
		return true
	case r.CallsMeet():
		t.Synchronous, t.blocks.AnyResults = true, true
		return false
	case !t.blocks.Lenient && !actsInsteadOfRefusing(r.Counterexample) && r.AcceptedLeniently():
		r.Weight, r.Why, t.blocks.Lenient = Note, "the call fails, with no effect, only while another is stalled in mid-call", true
		return true
	default:
		if r.Why = t.mild(r); r.Why != "" {
			r.Weight = Note
		}
	}
	r.Missing = r.Mistake.isCheckThenAct() && !t.HasCAS && !t.Spins && !t.Declared
	t.block(r)
	return true
}

// pardon enforces the fewest claims on results under which a run is right, and reports whether there are any.
func (t *Triage) pardon(run *explore.Counterexample) bool {
	claims := slices.DeleteFunc(t.ready(run), func(claim *contract.Claim) bool {
		return !slices.ContainsFunc(run.Numbers(), func(call int) bool { return leeway(run, claim, call) != 0 })
	})
	accepted := func(claims []*contract.Claim) bool {
		return len(claims) > 0 && run.Accepted(func(call int) (all monitor.Leeway) {
			for _, claim := range claims {
				all |= leeway(run, claim, call)
			}
			return all
		})
	}
	if !accepted(claims) {
		return t.pardonEffects(run)
	}
	for i := len(claims) - 1; i >= 0; i-- {
		if fewer := slices.Delete(slices.Clone(claims), i, i+1); accepted(fewer) {
			claims = fewer
		}
	}
	t.enforce(claims...)
	return true
}

// pardonEffects stops comparing what the harness records, if the record is wrong only by what a call did as it was turned away.
func (t *Triage) pardonEffects(run *explore.Counterexample) bool {
	if run.Culprit < 0 || !run.Op(run.Culprit).Hidden || run.Op(run.Culprit).Watches || slices.Contains(t.blocks.Results, run.Calls[run.Culprit].Method) {
		return false
	}
	for _, claim := range t.Contract.Claims {
		for call := range run.Calls {
			if claim.Kind == contract.MayFail && claim.Silently && claim.Covers(run.Op(call)) && run.Overlapped(call) && (backsOut(run, call) || refusesAloud(run, call)) {
				if !slices.Contains(t.claims, claim) {
					t.enforce(claim)
				} else {
					t.enforce(&contract.Claim{Kind: contract.Unchecked, For: claim.For, Says: "what " + run.Calls[call].Method + " does as it is turned away is not compared"})
					t.blocks.Results = append(slices.Clip(t.blocks.Results), run.Calls[run.Culprit].Method)
				}
				return true
			}
		}
	}
	return false
}

// isTurnedAway reports whether a call takes an addition back, loses a CAS, or makes no atomic update at all.
func isTurnedAway(run *explore.Counterexample, call int) bool {
	updates := run.Steps(call, func(e trace.Event) bool { return isAtomicUpdate(e) && !e.Private })
	for i, step := range updates {
		undoes := func(e trace.Event) bool { return e.Kind == trace.Add && e.Location == step.Location }
		if step.Lost() || step.Kind == trace.Add && slices.ContainsFunc(updates[:i], undoes) {
			return true
		}
	}
	return len(updates) == 0
}

// refusesAloud reports whether a call leaves the words alone, and has an effect outside all the same.
func refusesAloud(run *explore.Counterexample, call int) bool {
	return len(run.Steps(call, func(e trace.Event) bool { return isAtomicUpdate(e) && !e.Lost() })) == 0 &&
		len(run.Steps(call, func(e trace.Event) bool {
			return e.Kind == trace.Cut || e.Kind == trace.Sync && !strings.HasPrefix(e.Callee, "(*sync.")
		})) > 0
}

// backsOut reports whether a call's first two updates leave a word as it was, with nothing between them.
func backsOut(run *explore.Counterexample, call int) bool {
	steps := run.Steps(call, func(e trace.Event) bool {
		return e.Writes() && !e.Private || e.Kind == trace.Cut || e.Kind == trace.Sync
	})
	return len(steps) >= 2 && steps[0].Kind == trace.Add && steps[1].Kind == trace.Add && steps[0].Location == steps[1].Location
}

// leeway returns how far a claim lets one call of a run differ from the specification.
func leeway(run *explore.Counterexample, claim *contract.Claim, call int) monitor.Leeway {
	if !run.Calls[call].Returned || !claim.Covers(run.Op(call)) {
		return 0
	}
	switch claim.Kind {
	case contract.MayFail:
		if run.Calls[call].Failed || claim.Silently && isTurnedAway(run, call) || run.Op(call).Silent {
			return monitor.NoEffect
		}
	case contract.AtRest:
		if run.Overlapped(call) && run.Observes(call) {
			return ignored
		}
	case contract.Unchecked:
		return monitor.AnyResult
	case contract.Tally:
		if slices.ContainsFunc(run.Numbers(), func(adder int) bool { return countedInVain(run, adder, claim.Word.Name()) }) {
			return monitor.AnyResult
		}
	}
	return 0
}

// countedInVain reports whether a call added to a word, and was excused its failure or lost a CAS for good.
func countedInVain(run *explore.Counterexample, call int, word string) bool {
	// What a goroutine of the object reads is work for it.
	if slices.ContainsFunc(run.Events, func(e trace.Event) bool { return e.Call < 0 && e.Reads() && e.Word() == word }) {
		return false
	}
	if len(run.Steps(call, func(e trace.Event) bool { return e.Kind == trace.Add && e.Word() == word })) == 0 {
		return false
	}
	swaps := run.Steps(call, func(e trace.Event) bool { return e.Kind == trace.CAS })
	refused := run.Calls[call].Failed && run.Overlapped(call) || backsOut(run, call)
	return run.Calls[call].Returned && (refused || len(swaps) > 0 && !swaps[len(swaps)-1].Won)
}

// mild says why a wrong result is only a note, or returns "".
func (t *Triage) mild(r *Ruling) string {
	for _, claim := range t.Contract.Claims {
		if r.ABA < 0 && accepts(claim, r) {
			return t.Contract.Cite(claim)
		}
	}
	switch {
	case t.Declared:
	case failsEitherWay(r.Counterexample):
		return "the call fails in any order, and only tells of another failure outside"
	case !t.Spins && !slices.ContainsFunc(r.Events, func(e trace.Event) bool { return isAtomicUpdate(e) || usesSyncMap(e) }):
		return "no atomic word has a part in it"
	case (!t.HasCAS && !t.Spins || t.sidesteps(r.Counterexample)) && isPassing(r.Counterexample):
		return "a call sees another's work half done, and all is right once they return"
	}
	return ""
}

// failsEitherWay reports whether the culprit had to fail, changes nothing, and follows more than one failure of the outside.
func failsEitherWay(run *explore.Counterexample) bool {
	failures := 0
	for _, e := range run.Events {
		if e.Kind == trace.Cut && e.Choice != 0 {
			failures++
		}
	}
	return failures > 1 && run.Culprit >= 0 && run.MustFail && run.Calls[run.Culprit].Failed && len(run.Steps(run.Culprit, trace.Event.Changes)) == 0
}

func isAtomicUpdate(e trace.Event) bool {
	return e.Kind == trace.Store || e.Kind == trace.Swap || e.Kind == trace.Add || e.Kind == trace.CAS
}

func usesSyncMap(e trace.Event) bool { return strings.HasPrefix(e.Callee, "(*sync.Map)") }

// sidesteps reports whether a run leaves alone the words that the object updates by CAS.
func (t *Triage) sidesteps(run *explore.Counterexample) bool {
	return t.HasCAS && !slices.ContainsFunc(run.Events, func(e trace.Event) bool {
		return e.Kind == trace.CAS || usesSyncMap(e) || isAtomicUpdate(e) && (len(e.Sites) == 0 || t.Swapped(e.Sites[len(e.Sites)-1]))
	})
}

// isPassing reports whether a run is right but for observers and failures that overlap another call and try to change nothing.
func isPassing(run *explore.Counterexample) bool {
	return run.Accepted(func(call int) monitor.Leeway {
		acts := run.Steps(call, func(e trace.Event) bool {
			return (e.Writes() || e.Kind == trace.CAS) && !e.Private || e.Kind == trace.Send || e.Kind == trace.Close || e.Kind == trace.Go || usesSyncMap(e)
		})
		if run.Overlapped(call) && len(acts) == 0 && !run.Op(call).Watches && (run.Calls[call].Failed || run.Observes(call)) {
			return ignored
		}
		return 0
	})
}

// accepts reports whether a claim speaks of the very damage that a run does.
func accepts(claim *contract.Claim, r *Ruling) bool {
	at := func(e trace.Event) bool {
		return e.Kind == trace.Store && slices.ContainsFunc(claim.Sites, func(site token.Pos) bool { return slices.Contains(e.Sites, site) })
	}
	blamed := r.Mistake == Overwrite && at(r.Events[r.Event])
	onlooker := r.Culprit >= 0 && (r.Op(r.Culprit).Hidden || len(r.Steps(r.Culprit, at)) == 0)
	switch claim.Kind {
	case contract.Approximate:
		return !doublesItem(r.Counterexample)
	case contract.Lossy:
		return !doubles(r.Counterexample)
	case contract.SoftLimit:
		return r.Mistake.isCheckThenAct() && !doublesItem(r.Counterexample)
	case contract.AnyOrder:
		return !doubles(r.Counterexample) && r.Culprit >= 0 && (!r.Calls[r.Culprit].Failed || r.Overlapped(r.Culprit))
	case contract.Admitted:
		return slices.ContainsFunc(r.Events, at) && (blamed || r.Mistake == NoMistake || r.pause != nil && len(r.Steps(r.pause.Call, at)) > 0)
	case contract.Stamp:
		return blamed && onlooker && !r.Op(r.Culprit).Records()
	case contract.Fill:
		return blamed && onlooker && r.Op(r.Culprit).Records() && !r.Op(r.Culprit).Outside && r.fillsBlank()
	case contract.Coalesces:
		return r.Culprit >= 0 && r.Op(r.Culprit).Records() && everyCallIsServed(r.Counterexample)
	}
	return false
}

// fillsBlank reports whether the blamed store follows a read of the word's zero value.
func (r *Ruling) fillsBlank() bool {
	store := r.Events[r.Event]
	reads := r.Steps(store.Call, func(e trace.Event) bool { return e.Reads() && e.Location == store.Location })
	return len(reads) > 0 && slices.Contains([]string{"0", "nil", `""`}, reads[0].Old)
}

// everyCallIsServed reports whether a callback runs after the last call has begun.
func everyCallIsServed(run *explore.Counterexample) bool {
	for _, e := range slices.Backward(run.Events) {
		switch {
		case e.Call >= 0 && run.Op(e.Call).Hidden:
		case e.Kind == trace.Start:
			return false
		case e.Kind == trace.Cut || e.Kind == trace.Sync && e.Callee == "":
			return true
		}
	}
	return false
}

// doubles reports whether the culprit changes the object, and returns what an earlier such call did.
func doubles(run *explore.Counterexample) bool {
	if run.Culprit < 0 || run.Calls[run.Culprit].Failed || len(run.Calls[run.Culprit].Results) == 0 || run.Op(run.Culprit).ReadOnly ||
		slices.Contains(run.Calls[run.Culprit].Results, trace.Opaque) {
		return false
	}
	return slices.ContainsFunc(run.Numbers(), func(call int) bool {
		return call != run.Culprit && !run.Op(call).ReadOnly && slices.Equal(run.Calls[call].Results, run.Calls[run.Culprit].Results)
	})
}

// doublesItem reports whether what is doubled is on loan, or was put in by a caller.
func doublesItem(run *explore.Counterexample) bool {
	return run.Culprit >= 0 && (run.Op(run.Culprit).Lends || doubles(run) && run.Calls[run.Culprit].ReturnsItem)
}

// actsInsteadOfRefusing reports whether a call acted on a stale read where it should have returned another error.
// Its own error is then no mere failure for want of a turn.
func actsInsteadOfRefusing(run *explore.Counterexample) bool {
	if run.Culprit < 0 || !run.MustFail {
		return false
	}
	for i, e := range run.Events {
		if e.Call == run.Culprit && e.Changes() && staleRead(run.Events, i) >= 0 {
			return true
		}
	}
	return false
}
