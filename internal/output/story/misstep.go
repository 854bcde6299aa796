package story

import (
	"fmt"
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
)

// droppedCAS finds a lost CAS whose result the code ignores. One that helps
// another call along follows a change of the call's own, or leads to a retry.
func (t *teller) droppedCAS() *cause {
	for i, e := range t.Events {
		if t.dropSite(e) < 0 || t.lastLook(i, len(t.Events)) != i {
			continue
		}
		if t.last(0, i, func(o trace.Event) bool { return o.SameCall(e) && o.Changes() }) < 0 {
			return &cause{
				i, []int{t.lastChange(i)},
				fmt.Sprintf("%s carries on as if it had won this CAS on %s", t.method(e.Call), t.source(e)),
				"use the result of the CAS: when it fails, read " + t.source(e) + " again and retry",
			}
		}
	}
	return nil
}

// dropSite returns the index of the site that ignores the failure of a CAS, or -1.
func (t *teller) dropSite(e trace.Event) int {
	if !e.Lost() || t.DroppedAt == nil {
		return -1
	}
	return t.DroppedAt(e.Sites)
}

// overwritten returns the change that a store wipes out, if another goroutine
// made it while the two calls overlapped; or -1.
func (t *teller) overwritten(store int) int {
	e, i := t.Events[store], t.lastChange(store)
	if !e.Stores() || !e.Changes() || i < 0 || e.Call < 0 {
		return -1
	}
	if other := t.Events[i]; other.Call < 0 || other.Goroutine == e.Goroutine || !t.overlap(e.Call, other.Call) {
		return -1
	}
	return i
}

// blindStore finds a store that wipes out an addition by a call that is still running.
func (t *teller) blindStore() *cause {
	for i, e := range t.Events {
		if j := t.overwritten(i); j >= 0 && t.Events[j].Kind == trace.Add && t.spans[t.Events[j].Call].last > i {
			return &cause{
				i, []int{j}, fmt.Sprintf("this store to %s wipes out the update of %s", t.source(e), t.rival(t.Events[j].Call, e.Call)),
				"change only this call's share of " + t.source(e) + ", with an add or a CAS",
			}
		}
	}
	return nil
}

// splitUpdate finds a call that uses one word in two steps, a read and an
// update in either order, with another's change between them.
func (t *teller) splitUpdate() *cause {
	for i, e := range t.Events {
		before := t.lastLook(i, i)
		if e.Location == "" || before < 0 || t.spoiler(before, i) < 0 {
			continue
		}
		other := t.spoiler(before, i)
		c := &cause{event: i, related: []int{before, other}}
		who, w, rival := t.method(e.Call), t.source(e), t.rival(t.Events[other].Call, e.Call)
		switch {
		case t.Events[before].Reads() && slices.Contains([]trace.Kind{trace.Add, trace.Swap}, e.Kind):
			c.text = fmt.Sprintf("%s updates %s here, but %s has changed it since the check", who, w, rival)
			c.hint = "check and update " + w + " in one step, with a CAS from the value read"
		case t.Events[before].Changes() && e.Reads() && t.lastOf(e.Call, anyEvent) == i:
			c.text = fmt.Sprintf("%s reads %s again here, after %s has changed it", who, w, rival)
			c.hint = "use the value that this call wrote instead of reading " + w + " again"
		default:
			continue
		}
		return c
	}
	return nil
}

// idleRetry finds a CAS that is lost, and then won by offering what the winner already wrote.
func (t *teller) idleRetry() *cause {
	for i, e := range t.Events {
		if e.Kind != trace.CAS || !e.Won || e.Old != e.New {
			continue
		}
		if j := t.last(0, i, func(o trace.Event) bool { return o.SameCall(e) && o.Lost() && o.Location == e.Location }); j >= 0 {
			return &cause{
				i, []int{j, t.lastChange(j)}, "a retry of this CAS succeeds without changing " + t.source(e),
				"after the CAS fails, make every choice again from the new value of " + t.source(e),
			}
		}
	}
	return nil
}

// staleRetry finds a CAS that keeps expecting what its call read before the loop.
func (t *teller) staleRetry(cas int) *cause {
	e := t.Events[cas]
	read := t.lastOf(e.Call, func(o trace.Event) bool { return o.Reads() && o.Location == e.Location })
	if !e.Lost() || read < 0 || read >= t.Cycle || t.Events[read].Old != e.Expected {
		return nil
	}
	return &cause{
		cas, []int{read},
		fmt.Sprintf("%s can retry this CAS for ever: it still expects the value of %s that it read before the loop", t.method(e.Call), t.source(e)),
		"read " + t.source(e) + " again in each round",
	}
}

// strandedBy finds the step of a finished call that leaves a wait without end:
// a return that keeps a lock, or a store that wipes out the awaited value.
func (t *teller) strandedBy(wait int) *cause {
	e, i := t.Events[wait], t.lastChange(wait)
	if e.Kind == trace.Wait {
		i = t.last(0, wait, func(o trace.Event) bool { return o.Kind == trace.Sync && o.Location == e.Location })
	}
	if i < 0 || t.Events[i].Call < 0 || !t.Calls[t.Events[i].Call].Returned {
		return nil
	}
	last := t.Events[i]
	who, victim := t.method(last.Call), t.rival(e.Call, last.Call)
	takesLock := isLock(last) && isLock(e) || e.Lost() && last.Kind == trace.CAS && last.Expected == e.Expected && last.New == e.New
	if exit := t.spans[last.Call].last; takesLock && t.op(last.Call).Pair == "" {
		c := &cause{
			exit, []int{i}, fmt.Sprintf("%s can return here still holding %s, so %s waits for ever", who, t.source(last), victim),
			"release " + t.source(last) + " on every path out of " + who + ", as a defer does",
		}
		if len(t.Events[exit].Sites) == 0 {
			c.event, c.text = i, fmt.Sprintf("%s can take %s here and never release it, so %s waits for ever", who, t.source(last), victim)
		}
		return c
	}
	if j := t.overwritten(i); j >= 0 {
		return &cause{
			i, []int{j}, fmt.Sprintf("this store to %s can wipe out that of %s, so a later %s waits for ever",
				t.source(last), t.rival(t.Events[j].Call, last.Call), t.method(e.Call)),
			"finish with " + t.source(last) + " before the step that lets other calls use it",
		}
	}
	return nil
}
