package story

import (
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/judge/triage"
)

// nameMissing turns a diagnosis to the second step of a check and an act, and says which operation would join them.
func (t *teller) nameMissing(d *diagnosis) {
	at := t.Ruling.Event
	e := t.Events[at]
	word := t.source(e)
	missing := "a CompareAndSwap on " + word + " from the value that was read"
	switch first := t.lastLook(at, at); {
	case t.Ruling.Mistake == triage.SecondLook:
		missing = "use the result of the Add, in place of this second read of " + word
	case t.Ruling.Mistake == triage.StaleCheck && e.Kind == trace.Add:
		missing += ", or a test of the result of this Add"
	case t.Ruling.Mistake == triage.StaleCheck:
		missing = "a test of the result of this Swap on " + word
	case first >= 0 && (e.New == "0" || e.New == "nil"):
		missing = "a Swap on " + word + " in place of the Load and the Store, or a CompareAndSwap if the store depends on a test"
	}
	d.pos, d.pinned, d.remarks = t.place(at), append(d.pinned, at), append(d.remarks, "missing: "+missing)
}
