package story

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
)

// hang tells of calls that never return.
func (t *teller) hang() diagnosis {
	victim := t.Culprit
	if victim < 0 && len(t.Stuck) > 0 {
		victim = t.Stuck[0]
	}
	at := t.stuckAt(victim)
	if at < 0 {
		return diagnosis{
			headline: t.method(victim) + " can run for ever without returning", pos: t.place(t.last(0, len(t.Events), anyEvent)),
			hint: "make the loop read what it waits for, or bound it",
		}
	}
	e := t.Events[at]
	d := diagnosis{pos: t.place(at), pinned: []int{at, t.lastChange(at)}}
	how := "spin here on " + t.source(e)
	if e.Kind == trace.Wait {
		how = "block here"
	}
	switch {
	case t.Hopeless:
		d.headline = fmt.Sprintf("%s spins here for ever: no code in the package writes %s", t.method(victim), t.source(e))
		d.hint = "write " + t.source(e) + " where the wait should end, or wait on the word that is written"
	case t.Fault == trace.Blocked:
		d.headline = fmt.Sprintf("%s can %s while %s is paused", t.method(victim), how, t.paused(victim))
		d.remarks = []string{t.pauseRemark(victim)}
		d.hint = "let " + t.method(victim) + " finish the paused call's work instead of waiting for it"
		if e.Lost() || e.Kind == trace.Wait {
			d.hint = "replace the lock with one CAS that makes the whole change, retried when it fails"
		}
	case t.Fault == trace.Starvation:
		d.headline = fmt.Sprintf("%s can %s for ever while other calls keep returning", t.method(victim), strings.Replace(how, "spin", "retry", 1))
		d.hint = "use a step that cannot lose, such as an atomic add, or serve callers in turn"
	case len(t.Stuck) > 1:
		t.mutualHang(&d)
	default:
		d.headline = fmt.Sprintf("%s can %s for ever, with no call left to release it", t.method(victim), how)
		t.loneHang(&d, at)
	}
	if t.Subject.ABA != nil {
		d.headline = strings.Replace(d.headline, " here", "", 1)
	}
	t.addClaim(&d)
	return d
}

// stuckAt returns the step that a call cannot get past, or -1.
func (t *teller) stuckAt(call int) int {
	if i := t.lastOf(call, anyEvent); i < 0 || t.Events[i].Kind == trace.Wait {
		return i
	}
	// A CAS that loses says most, then a word that someone else has set, then any read.
	for _, match := range []func(i int) bool{
		func(i int) bool { return t.Events[i].Lost() },
		func(i int) bool { return t.Events[i].Reads() && t.setByUnfinished(i) },
		func(i int) bool { return t.Events[i].Reads() && !t.Events[i].Private },
		func(i int) bool { return t.Events[i].Location != "" },
	} {
		for i := max(t.Cycle, 0); i < len(t.Events); i++ {
			if t.Events[i].Call == call && match(i) {
				return i
			}
		}
	}
	return t.lastOf(call, anyEvent)
}

// setByUnfinished reports whether an event's word was last changed by another call that is still running.
func (t *teller) setByUnfinished(event int) bool {
	i := t.lastChange(event)
	return i >= 0 && t.Events[i].Call >= 0 && t.Events[i].Call != t.Events[event].Call && !t.Calls[t.Events[i].Call].Returned
}

// pausedCalls returns the unfinished calls of the goroutines that stand still.
func (t *teller) pausedCalls() (calls []int) {
	for i, call := range t.Calls {
		if !call.Returned && slices.Contains(t.Stalled, call.Goroutine) {
			calls = append(calls, i)
		}
	}
	return calls
}

func (t *teller) paused(victim int) string {
	if calls := t.pausedCalls(); len(calls) == 1 {
		return t.rival(calls[0], victim)
	}
	return "another goroutine"
}

func (t *teller) pauseRemark(victim int) string {
	var names []string
	for _, g := range t.Stalled {
		names = append(names, fmt.Sprint("g", g))
	}
	if len(names) == 0 {
		return t.method(victim) + " cannot return while it runs alone"
	}
	return fmt.Sprintf("%s cannot return until the scheduler resumes %s", t.method(victim), list(names, "or"))
}

func (t *teller) mutualHang(d *diagnosis) {
	who := t.methods(t.Stuck)
	eachOther := true
	for _, call := range t.Stuck {
		at := t.stuckAt(call)
		eachOther = eachOther && at >= 0 && (t.setByUnfinished(at) || t.lockedByUnfinished(at))
		if at >= 0 {
			d.pinned = append(d.pinned, at, t.lastChange(at))
		}
	}
	moving, still := t.movers()
	switch {
	case len(still) == 0 && t.Cycle >= 0 && slices.ContainsFunc(t.Events[t.Cycle:], trace.Event.Changes):
		d.headline = "livelock: " + who + " can make each other retry for ever"
		d.hint = "break the tie, so that one call keeps what it has while the other gives way"
	case len(still) > 0:
		d.headline = fmt.Sprintf("%s can keep retrying for ever while %s gets no further", t.methods(moving), t.methods(still))
		d.remarks = []string{fmt.Sprintf("g%d is blocked during part of each round, and never runs in the rest", t.Calls[still[0]].Goroutine)}
		d.hint = "back off before retrying, without holding what " + t.method(still[0]) + " needs"
		if at := t.stuckAt(moving[0]); at >= 0 {
			d.pos = t.place(at)
		}
	case eachOther:
		d.headline = "deadlock: " + who + " can wait for each other for ever"
		d.hint = "take what they wait for in one fixed order, or release it before waiting"
	default:
		d.headline = "deadlock: " + who + " can wait for ever, with no call left to release them"
		d.hint = "make sure that every wait is ended by a call that does not itself wait"
	}
}

// movers returns the stuck calls that run in the cycle and, if there are any,
// those that neither run nor are seen to block.
func (t *teller) movers() (moving, still []int) {
	for _, call := range t.Stuck {
		switch last := t.lastOf(call, anyEvent); {
		case last >= 0 && t.Events[last].Kind == trace.Wait:
		case t.inCycle(last):
			moving = append(moving, call)
		default:
			still = append(still, call)
		}
	}
	if len(moving) == 0 {
		return nil, nil
	}
	return moving, still
}

// lockedByUnfinished reports whether an event blocks on a lock that another running call took.
func (t *teller) lockedByUnfinished(event int) bool {
	e := t.Events[event]
	i := t.last(0, event, func(o trace.Event) bool { return o.Kind == trace.Sync && o.Location == e.Location && o.Call != e.Call })
	return i >= 0 && strings.HasSuffix(t.Events[i].Callee, "Lock") && t.Events[i].Call >= 0 && !t.Calls[t.Events[i].Call].Returned
}

func (t *teller) loneHang(d *diagnosis, at int) {
	e := t.Events[at]
	// A claim can also be broken by a wait that the call is meant to make.
	if t.Claim.Class == "" && e.Call >= 0 && !t.alone(e.Call) {
		d.remarks = []string{"with one call at a time, " + t.method(e.Call) + " would return"}
	}
	if c := cmp.Or(t.staleRetry(at), t.strandedBy(at)); c != nil && t.Subject.ABA == nil {
		d.headline, d.pos, d.hint = c.text, t.place(c.event), c.hint
		d.pinned = slices.Concat(d.pinned, c.related, []int{c.event})
		return
	}
	d.hint = "wait for a condition that stays true once it is met, or read it afresh in each round"
	if e.Kind != trace.Wait {
		return
	}
	d.hint = "make every call that ends the wait wake " + t.method(e.Call)
	if read, change := t.outdated(at); read >= 0 {
		d.pinned = append(d.pinned, read, change)
		d.headline = fmt.Sprintf("%s can block here for ever: it misses that %s has changed %s",
			t.method(e.Call), t.rival(t.Events[change].Call, e.Call), t.source(t.Events[read]))
		d.hint = "check " + t.source(t.Events[read]) + " again after signing up to be woken, and before blocking"
	}
}

// addClaim names the promise that a run breaks, and where it is made.
func (t *teller) addClaim(d *diagnosis) {
	claim := t.Claim
	if claim.Class == "" {
		return
	}
	d.headline = fmt.Sprintf("not %s as claimed: %s", claim.Class, d.headline)
	source := claim.Source
	if claim.Pos.IsValid() {
		source += " at " + t.where(claim.Pos)
	}
	d.remarks = append(d.remarks, fmt.Sprintf("the claim of %s comes from %s", claim.Class, source))
	d.intended = t.weakerClaim()
}
