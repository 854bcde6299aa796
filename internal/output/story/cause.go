package story

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
)

// A cause is the step that best explains a wrong result or a panic.
type cause struct {
	event   int
	related []int
	text    string // speaks of the event as "this" or "here"
	hint    string
}

func (t *teller) wrongResult() diagnosis {
	if t.Culprit < 0 {
		return diagnosis{
			headline: "the calls of " + t.Plan.Name + " can give results that they never give one at a time",
			pos:      t.Plan.Pos, hint: oneStep,
		}
	}
	if t.Refutes != "" && !slices.Contains(grade.Conditions, grade.Consistency(t.Refutes)) {
		return t.meeting()
	}
	c := t.cause()
	d := diagnosis{
		headline: t.symptom(), pos: t.place(c.event), pinned: append(c.related, c.event),
		remarks: []string{t.expectation()}, hint: c.hint, intended: t.intention(),
	}
	if t.Discipline != "" {
		d.hint = "check how it tells full from empty, and where it puts an item, at this size"
	}
	if c.text != "" && t.Subject.ABA == nil {
		d.headline += ": " + c.text
	}
	return d
}

// meeting tells of calls that are meant to overlap, as those of a barrier are. That is no fault.
func (t *teller) meeting() diagnosis {
	return diagnosis{
		headline: "its calls meet each other: " + t.method(t.Culprit) + " does beside another call what it cannot do alone",
		pos:      t.place(t.spans[t.Culprit].first), remarks: []string{t.expectation()},
	}
}

const oneStep = "make each call take effect in one atomic step, or guard its steps with a lock"

// cause tries the explanations from the most telling to the least.
func (t *teller) cause() cause {
	for _, try := range []func() *cause{
		t.droppedCAS, t.culpritGaveUp, t.overwrite, t.blindStore, t.ownStaleWrite, t.staleRead, t.anyStaleWrite,
		t.splitUpdate, t.idleRetry, t.halfDone, t.anyGaveUp, t.interleaved,
	} {
		if c := try(); c != nil {
			return *c
		}
	}
	c := cause{event: t.spans[t.Culprit].last, hint: oneStep}
	if len(t.Events[c.event].Sites) == 0 {
		c.event = t.spans[t.Culprit].first
	}
	if t.Plan.Spec != "" && t.alone(t.Culprit) {
		c.text = "that breaks //casvet:spec " + t.Plan.Spec
		c.hint = "make " + t.method(t.Culprit) + " and the calls before it do what the specification does"
	}
	return c
}

func (t *teller) culpritGaveUp() *cause {
	if t.weak() {
		return nil
	}
	return t.gaveUp(t.Culprit, "it")
}

func (t *teller) anyGaveUp() *cause {
	for i, call := range t.Calls {
		if c := t.gaveUp(i, call.Method); c != nil && call.Returned {
			return c
		}
	}
	return nil
}

// gaveUp finds a CAS that a call loses as its last attempt to change anything.
func (t *teller) gaveUp(call int, name string) *cause {
	i := t.lastOf(call, func(e trace.Event) bool { return e.Lost() || e.Changes() })
	if i < 0 || !t.Events[i].Lost() {
		return nil
	}
	cas := t.Events[i]
	if t.lastLook(i, len(t.Events)) != i {
		return nil // it did look again
	}
	how, hint := " carries on", "when the CAS fails, retry, or use what the winner wrote"
	if t.lastOf(call, anyEvent) == i && (t.Calls[call].Failed || slices.Contains(t.Calls[call].Results, "false")) {
		how, hint = " gives up", "when the CAS fails, read "+t.source(cas)+" again and retry"
	}
	return &cause{i, []int{t.lastChange(i)}, name + how + " when this CAS on " + t.source(cas) + " fails", hint}
}

// lastLook returns the last event before end in which an event's call uses the same word, or -1.
func (t *teller) lastLook(event, end int) int {
	e := t.Events[event]
	return t.last(0, end, func(o trace.Event) bool {
		return o.Goroutine == e.Goroutine && o.Call == e.Call && o.Location == e.Location
	})
}

// overwrite finds a store to a word that has changed since the same call read it.
func (t *teller) overwrite() *cause {
	for i, e := range t.Events {
		if !e.Stores() || e.Private {
			continue
		}
		if read := t.lastLook(i, i); read >= 0 && t.Events[read].Reads() {
			if other := t.spoiler(read, i); other >= 0 {
				return &cause{
					i, []int{read, other},
					fmt.Sprintf("this store to %s overwrites that of %s", t.source(e), t.rival(t.Events[other].Call, e.Call)),
					fmt.Sprintf("write %s with a CAS from the value read, or check it again under a lock", t.source(e)),
				}
			}
		}
	}
	return nil
}

// outdated returns the last read of an event's call whose word another goroutine
// has changed by then, and that change; or -1.
func (t *teller) outdated(event int) (read, change int) {
	e := t.Events[event]
	for i := event - 1; i >= 0; i-- {
		o := t.Events[i]
		if o.Goroutine == e.Goroutine && o.Call == e.Call && o.Reads() {
			if change := t.spoiler(i, event); change > t.lastLook(i, event+1) {
				return i, change
			}
		}
	}
	return -1, -1
}

func (t *teller) ownStaleWrite() *cause {
	return t.staleWrite(func(e trace.Event) bool { return e.Call == t.Culprit })
}

func (t *teller) anyStaleWrite() *cause { return t.staleWrite(anyEvent) }

// staleWrite finds a write that follows a read which is no longer true.
func (t *teller) staleWrite(match func(trace.Event) bool) *cause {
	var found *cause
	for i, e := range t.Events {
		if !e.Changes() || !match(e) {
			continue
		}
		read, change := t.outdated(i)
		if read < 0 {
			continue
		}
		c := &cause{
			i, []int{read, change},
			fmt.Sprintf("%s writes here unaware that %s has changed %s",
				t.method(e.Call), t.rival(t.Events[change].Call, e.Call), t.source(t.Events[read])),
			fmt.Sprintf("make this write fail if %s has changed, or check it again afterwards", t.source(t.Events[read])),
		}
		// Taking a lock is rarely the write that does the harm.
		if !t.undone(i, span{i, len(t.Events) - 1}) {
			return c
		}
		found = cmp.Or(found, c)
	}
	return found
}

// staleRead finds a read of the culprit's that is out of date when it ends.
func (t *teller) staleRead() *cause {
	read, change := t.outdated(t.spans[t.Culprit].last)
	if read < 0 {
		return nil
	}
	w := t.source(t.Events[read])
	return &cause{
		read, []int{change},
		fmt.Sprintf("%s changes %s after %s has read it here", t.rival(t.Events[change].Call, t.Culprit), w, t.method(t.Culprit)),
		fmt.Sprintf("confirm %s with a CAS or a second read, and retry if it has changed", w),
	}
}

// halfDone finds a call that has made only some of its writes when the run ends.
func (t *teller) halfDone() *cause {
	i := t.last(0, len(t.Events), func(e trace.Event) bool {
		return e.Changes() && e.Call >= 0 && e.Call != t.Culprit && !t.Calls[e.Call].Returned
	})
	if i < 0 {
		return nil
	}
	e := t.Events[i]
	return &cause{
		event: i, text: fmt.Sprintf("%s is only half done after this write to %s", t.rival(e.Call, t.Culprit), t.source(e)),
		hint: fmt.Sprintf("let %s publish its change in one step, or have others wait or finish it", t.method(e.Call)),
	}
}

// interleaved finds the last step that a call takes before another goroutine cuts in.
func (t *teller) interleaved() *cause {
	for _, turn := range t.turns() {
		e := t.Events[turn.last]
		if marker(e) || e.Call < 0 || turn.last+1 == len(t.Events) || t.Events[turn.last+1].Goroutine == e.Goroutine {
			continue
		}
		return &cause{
			event: turn.last, hint: oneStep,
			text: fmt.Sprintf("%s can cut in after this step", t.rival(t.Events[turn.last+1].Call, e.Call)),
		}
	}
	return nil
}

// blameABA turns a diagnosis to the CAS without which the fault would not happen.
func (t *teller) blameABA(d *diagnosis) {
	aba := t.Subject.ABA
	cas := t.Events[aba.CAS]
	d.headline = fmt.Sprintf("ABA: this CAS can succeed after %s changed and changed back, so %s", t.source(cas), d.headline)
	d.pos, d.pinned = t.place(aba.CAS), slices.Concat([]int{aba.Read, aba.Change, aba.Return, aba.CAS}, t.Conflict)
	remarks := []string{fmt.Sprintf("%s went %s → %s → %s between g%d's read and its CAS",
		word(cas), Value(cas.Expected), Value(t.Events[aba.Change].New), Value(cas.Expected), cas.Goroutine)}
	if aba.Recycled.IsValid() {
		remarks = append(remarks, "nodes are put up for reuse at "+t.where(aba.Recycled))
	}
	d.remarks = append(remarks, d.remarks...)
	d.hint, d.intended = cmp.Or(aba.Remedy, "pair the word with a version that every change increases"), nil
}
