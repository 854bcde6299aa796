package finding

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
)

// Explains reports whether the finding's cause is at work in a run, so that the run tells
// nothing new. To pass through the faulty code is not enough: a rival must get in its way.
func (f *Finding) Explains(run *trace.Counterexample) bool {
	if run.Fault == trace.Race && slices.ContainsFunc(run.Conflict, func(i int) bool { return f.involves(run.Events[i]) }) {
		return true
	}
	for i, e := range run.Events {
		// A CAS on a copy is wrong with no rival.
		if f.involves(e) && (e.Kind == trace.CAS && e.Private && len(f.Cause) == 1 || f.interrupted(run, i)) {
			return true
		}
	}
	return false
}

func (f *Finding) involves(e trace.Event) bool {
	return slices.ContainsFunc(f.Cause, func(pos token.Pos) bool { return slices.Contains(e.Sites, pos) })
}

// interrupted reports whether the call that makes an event goes on to a step of the cause that a
// rival has spoilt: a CAS that it loses, or a write after the rival has changed or read the word.
func (f *Finding) interrupted(run *trace.Counterexample, start int) bool {
	first := run.Events[start]
	if first.Lost() {
		return true
	}
	overtaken := false
	for _, e := range run.Events[start+1:] {
		switch {
		case !e.SameCall(first):
			overtaken = overtaken || e.Location == first.Location && (e.Changes() || first.Changes() && e.Reads())
		case overtaken && f.involves(e) && !e.Reads():
			return true
		}
	}
	return false
}
