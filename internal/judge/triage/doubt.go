package triage

import (
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/judge/explore"
)

// doubt makes a ruling a Doubt, if there is a reason.
func (r *Ruling) doubt(why string) {
	if why != "" {
		r.Weight, r.Why = Doubt, why
	}
}

// doubtPanic says why a panic more likely comes of how the object was built or called, or returns "".
func (t *Triage) doubtPanic(run *explore.Counterexample) string {
	improvised := t.plan.Builds[run.Build].Improvised
	if run.Culprit >= 0 && t.plan.Spec == "" {
		returns, misuse := run.Alone(run.Culprit)
		private := !token.IsExported(run.Calls[run.Culprit].Method)
		switch {
		case !returns:
			return "a call that never returns alone panics beside another; //casvet:new may help"
		case (improvised || private) && isRuntimeError(run.Detail) && strings.HasSuffix(misuse, run.Detail):
			return "a call panics beside another just as it can alone; //casvet:new or //casvet:args may help"
		case improvised && private && len(run.Calls[run.Culprit].Seeds) > 0 && strings.Contains(run.Detail, "out of range"):
			return "an index is out of range, and both the arguments and the sizes were made up; //casvet:new or //casvet:args may help"
		}
	}
	switch {
	case givesUpOnCut(run):
		return "a goroutine that it starts panics when a call to the outside fails, which hides what follows"
	case improvised && panicsInCond(run):
		return "a sync.Cond panics, and it was built without the code that gives that its lock; //casvet:new may help"
	case run.Culprit < 0 && isRuntimeError(run.Detail) && panicsUnprovoked(run):
		return "a goroutine that it starts panics with no rival; //casvet:new may help"
	}
	return ""
}

// givesUpOnCut reports whether a goroutine that the object started panics on purpose, straight after a cut that failed.
// No other goroutine has a part in that.
func givesUpOnCut(run *explore.Counterexample) bool {
	if run.Culprit >= 0 || isRuntimeError(run.Detail) {
		return false
	}
	crash := run.Events[len(run.Events)-1]
	for _, e := range slices.Backward(run.Events[:len(run.Events)-1]) {
		if e.Goroutine == crash.Goroutine && (e.Kind == trace.Cut || !e.Private) {
			return e.Kind == trace.Cut && e.Choice != 0
		}
	}
	return false
}

// isMisuse reports whether a call panics without a look at anything shared, just as it can alone.
// The specification shows that only if the call before it returns.
func isMisuse(run *explore.Counterexample) bool {
	if run.Culprit < 0 || len(run.Steps(run.Culprit, func(e trace.Event) bool { return e.Kind != trace.Start && e.Kind != trace.Crash && !e.Private })) > 0 {
		return false
	}
	_, misuse := run.Alone(run.Culprit)
	return misuse != "" && strings.HasSuffix(misuse, run.Detail)
}

// panicsUnprovoked reports whether the goroutine that panics has seen nothing that another did since it was started.
func panicsUnprovoked(run *explore.Counterexample) bool {
	last := run.Events[len(run.Events)-1]
	since := run.Events[max(0, slices.IndexFunc(run.Events, func(e trace.Event) bool { return e.Kind == trace.Go && e.Choice == last.Goroutine })):]
	return !slices.ContainsFunc(since, func(e trace.Event) bool {
		return e.Goroutine == last.Goroutine && (e.Kind == trace.Receive || e.Location != "" && slices.ContainsFunc(since, func(other trace.Event) bool {
			return other.Goroutine != e.Goroutine && other.Location == e.Location && other.Changes()
		}))
	})
}

// doubtHang is like doubtPanic, for calls that never return.
func (t *Triage) doubtHang(run *explore.Counterexample) string {
	unserved := func(e trace.Event) bool {
		return slices.Contains(run.Stuck, e.Call) && len(e.Sites) > 0 && t.SendsElsewhere(e.Sites[len(e.Sites)-1])
	}
	if slices.ContainsFunc(run.Events, waitsOnChannel) && (t.plan.Builds[run.Build].Improvised || slices.ContainsFunc(run.Events, unserved)) {
		return "its calls wait on a channel, and it was built without the code that may serve it; //casvet:new may help"
	}
	for _, call := range run.Stuck {
		waits := run.Steps(call, func(e trace.Event) bool { return e.Kind == trace.Wait && e.Callee == "(*sync.WaitGroup).Wait" })
		if len(waits) > 0 && !token.IsExported(run.Calls[call].Method) {
			if returns, _ := run.Alone(call); !returns {
				return "an unexported function waits for a WaitGroup that it never sees done, even alone; //casvet:new may help"
			}
		}
	}
	return ""
}

// doubtGuess is like doubtPanic, for any fault of an object whose collaborators are made up.
func (t *Triage) doubtGuess(run *explore.Counterexample) string {
	if t.plan.Guessed && !slices.ContainsFunc(run.Events, func(e trace.Event) bool { return isAtomicUpdate(e) && t.Updates(e.Sites) }) {
		return "a run goes wrong in code that does not update its words, and its collaborators are made up; //casvet:new may help"
	}
	isRecord := func(c trace.Call) bool { return t.plan.Ops[c.Op].Records() }
	if t.plan.Guessed && run.Fault == trace.WrongResult && len(run.Calls) == 2 && isRecord(run.Calls[1]) {
		return "what one call alone tells its collaborators depends on the schedule, and they are made up; //casvet:new may help"
	}
	return ""
}

func isRuntimeError(text string) bool {
	return strings.HasPrefix(text, "runtime error") || strings.HasPrefix(text, "interface conversion")
}

func waitsOnChannel(e trace.Event) bool { return e.Kind == trace.Wait && e.Callee == "" }

func panicsInCond(run *explore.Counterexample) bool {
	steps := run.Steps(run.Culprit, func(e trace.Event) bool { return e.Callee != "" })
	return len(steps) > 0 && steps[len(steps)-1].Callee == "(*sync.Cond).Wait"
}
