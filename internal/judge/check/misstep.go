package check

import (
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
)

// mishandlesWord reports whether a run has one of the two plain mistakes with a
// single word: acting on a value that has since changed, or ignoring a lost CAS.
func mishandlesWord(t *trace.Counterexample) bool {
	for i, e := range t.Events {
		// A lost update often writes the very value that the rival left.
		overwrites := e.Changes() || e.Writes() && !e.Private && e.Kind != trace.CAS
		if overwrites && actsOnStaleRead(t.Events[:i], e) || e.Lost() && ignoresLoss(t, i) {
			return true
		}
	}
	return false
}

// actsOnStaleRead reports whether another goroutine changed an atomic word that a call writes, since it last read it.
func actsOnStaleRead(before []trace.Event, write trace.Event) bool {
	changed := false
	for _, e := range slices.Backward(before) {
		switch {
		case e.Location != write.Location:
		case e.SameCall(write):
			return changed && (e.Reads() || e.Lost()) && !(e.Plain() && write.Plain())
		default:
			changed = changed || e.Changes()
		}
	}
	return false
}

// ignoresLoss reports whether a call never wins the word of a lost CAS, although it
// expected what it had just read there, or goes on to change something else.
func ignoresLoss(t *trace.Counterexample, at int) bool {
	cas := t.Events[at]
	own := func(events []trace.Event, match func(trace.Event) bool) bool {
		return slices.ContainsFunc(events, func(e trace.Event) bool { return e.SameCall(cas) && match(e) })
	}
	before, after := t.Events[:at], t.Events[at+1:]
	if own(after, func(e trace.Event) bool { return e.Location == cas.Location && e.Kind == trace.CAS && e.Won }) {
		return false
	}
	read := own(before, func(e trace.Event) bool { return e.Location == cas.Location && e.Reads() })
	return read && cas.Call >= 0 && t.Calls[cas.Call].Returned || own(after, trace.Event.Changes)
}

// meetOnAWord reports whether the calls of a race have both used one atomic word or
// lock, which was then meant to order them, or race on an atomic word itself.
func meetOnAWord(t *trace.Counterexample) bool {
	a, b := t.Events[t.Conflict[0]], t.Events[t.Conflict[1]]
	synchronises := func(e trace.Event) bool {
		return e.Location != "" && !e.Plain() && !e.Private && !strings.HasPrefix(e.Callee, "(*sync.Pool)")
	}
	return !a.Plain() || !b.Plain() || slices.ContainsFunc(t.Events, func(x trace.Event) bool {
		return x.SameCall(a) && synchronises(x) && slices.ContainsFunc(t.Events, func(y trace.Event) bool {
			return y.SameCall(b) && synchronises(y) && y.Location == x.Location
		})
	})
}

// actsInsteadOfRefusing reports whether a call acted on a stale read where it should have returned another error.
// Its own error is then no mere failure for want of a turn.
func actsInsteadOfRefusing(t *trace.Counterexample) bool {
	if t.Culprit < 0 || len(t.Allowed) == 0 || slices.ContainsFunc(t.Allowed, func(result string) bool { return !strings.Contains(result, "error(") }) {
		return false
	}
	for i, e := range t.Events {
		if e.Call == t.Culprit && e.Changes() && actsOnStaleRead(t.Events[:i], e) {
			return true
		}
	}
	return false
}
