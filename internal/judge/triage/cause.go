package triage

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/judge/explore"
)

// A Mistake is one of the plain ways to get a single word wrong.
type Mistake uint8

// The mistakes.
const (
	NoMistake   Mistake = iota
	ABA                 // a CAS wins although the word has changed and changed back
	IgnoredLoss         // a call loses a CAS, and does not try again
	Overwrite           // it stores to a word that has changed since it looked
	StaleCheck          // it adds to such a word, or swaps it
	SecondLook          // it updates a word, and reads it again in place of the update's result
)

func (m Mistake) isCheckThenAct() bool { return m >= Overwrite }

// A Cause is what a run owes its fault to.
type Cause struct {
	Mistake Mistake
	Event   int // that makes the mistake, or -1

	words  []string
	pause  *explore.Pause // the interruption to forbid, or nil
	victim string         // the method that is interrupted, or else at fault
	rivals []string       // the methods that run meanwhile
}

func causeOf(run *explore.Counterexample) Cause {
	c := Cause{Event: -1}
	c.findMistake(run)
	c.pause = blamedPause(run, c.Event)
	call := run.Culprit
	switch {
	case c.pause != nil:
		call = c.pause.Call
	case len(run.Conflict) > 0:
		call = run.Events[run.Conflict[0]].Call
	}
	if call >= 0 {
		c.victim = run.Calls[call].Method
	}
	for other := range run.Calls {
		if other != call && (call < 0 || other == run.Culprit || run.Overlap(call, other)) {
			c.rivals = append(c.rivals, run.Calls[other].Method)
		}
	}
	c.findWords(run)
	return c
}

func (c *Cause) findMistake(run *explore.Counterexample) {
	if run.ABA >= 0 {
		c.Mistake, c.Event = ABA, run.ABA
		return
	}
	for i, e := range run.Events {
		before := staleRead(run.Events, i)
		switch {
		case e.Private:
			continue
		case e.Lost() && ignoresLoss(run, i):
			c.Mistake = IgnoredLoss
		case before >= 0 && e.Stores() && !(e.Plain() && run.Events[before].Plain()):
			c.Mistake = Overwrite
		case before >= 0 && (e.Kind == trace.Add || e.Kind == trace.Swap):
			c.Mistake = StaleCheck
		case e.Kind == trace.Load && looksAgain(run.Events, i):
			c.Mistake = SecondLook
		default:
			continue
		}
		c.Event = i
		return
	}
}

// spoilt returns the last earlier use of a word by the call of an event, if another goroutine has changed it since; or -1.
func spoilt(events []trace.Event, at int) int {
	changed := false
	for i, e := range slices.Backward(events[:at]) {
		switch {
		case e.Location != events[at].Location || e.Location == "":
		case !e.SameCall(events[at]):
			changed = changed || e.Changes()
		case changed:
			return i
		default:
			return -1
		}
	}
	return -1
}

// staleRead is like spoilt, but the earlier use must only have looked.
func staleRead(events []trace.Event, at int) int {
	if i := spoilt(events, at); i >= 0 && (events[i].Reads() || events[i].Lost()) {
		return i
	}
	return -1
}

func looksAgain(events []trace.Event, at int) bool {
	i := spoilt(events, at)
	return i >= 0 && events[i].Kind == trace.Add
}

// ignoresLoss reports whether a call never tries the word of a lost CAS again, although it
// expected what it had read there. A CAS that follows a change of the call's own only helps.
func ignoresLoss(run *explore.Counterexample, at int) bool {
	cas := run.Events[at]
	own := func(events []trace.Event, match func(trace.Event) bool) bool {
		return slices.ContainsFunc(events, func(e trace.Event) bool { return e.SameCall(cas) && match(e) })
	}
	return staleRead(run.Events, at) >= 0 && !own(run.Events[:at], func(e trace.Event) bool { return e.Kind == trace.CAS && e.Won && !e.Private }) &&
		!own(run.Events[at+1:], func(e trace.Event) bool { return e.Kind == trace.CAS && e.Won })
}

// blamedPause returns the interruption that leads up to a mistake, or else the first; or nil.
// That a call stands just before its part in a race is no cause of the race.
func blamedPause(run *explore.Counterexample, mistake int) (blamed *explore.Pause) {
	for i := range run.Pauses {
		p := &run.Pauses[i]
		if run.Fault == trace.Race && p.Final {
			continue
		}
		if blamed == nil || mistake >= 0 && p.Event < mistake && p.Goroutine == run.Events[mistake].Goroutine {
			blamed = p
		}
	}
	return blamed
}

// findWords names the words at the heart of the fault.
func (c *Cause) findWords(run *explore.Counterexample) {
	add := func(e trace.Event) {
		if word := e.Word(); word != "" && !e.Private && !slices.Contains(c.words, word) {
			c.words = append(c.words, word)
		}
	}
	for _, i := range run.Conflict {
		add(run.Events[i])
	}
	if c.Event >= 0 {
		add(run.Events[c.Event])
		return
	}
	// What an interrupted call has used, and another then uses in a way that conflicts.
	for _, p := range run.Pauses {
		for _, e := range run.Events[:p.Event+1] {
			if e.Goroutine == p.Goroutine && e.Call == p.Call && slices.ContainsFunc(run.Events[p.Event+1:], func(other trace.Event) bool {
				return !other.SameCall(e) && other.Location == e.Location && (other.Changes() || (e.Changes() || usesSyncMap(e)) && run.Fault != trace.Race)
			}) {
				add(e)
			}
		}
	}
}

// SameCause reports whether two rulings are symptoms or sites of one fault.
func (r *Ruling) SameCause(other *Ruling) bool {
	sharesWord := slices.ContainsFunc(r.words, func(word string) bool { return slices.Contains(other.words, word) })
	if r.Fault == trace.Race || other.Fault == trace.Race {
		// An access that races may well lie where another mistake interrupts its call.
		return sharesWord || r.carriesRace(other) || other.carriesRace(r) || r.Mistake == NoMistake && other.Mistake == NoMistake && r.sharesPlace(other)
	}
	mutual := slices.Contains(r.rivals, other.victim) && slices.Contains(other.rivals, r.victim)
	// A fault that needs no interruption was blocked only by its symptom, and may well have others.
	uninterrupted := r.pause == nil && other.pause == nil && r.Fault == other.Fault ||
		(r.pause == nil || other.pause == nil) && r.SameMethod(other) && (r.Build == other.Build || r.Fault == other.Fault)
	// One symptom, and a run with no mistake of its own in which the other's method cuts in.
	alike := r.Culprit >= 0 && other.Culprit >= 0 && r.Calls[r.Culprit].Method == other.Calls[other.Culprit].Method &&
		slices.Equal(r.Calls[r.Culprit].Results, other.Calls[other.Culprit].Results) && (r.isOwedTo(other) || other.isOwedTo(r))
	return r.sharesPlace(other) || alike || uninterrupted ||
		sharesWord && (r.SameMethod(other) || mutual || r.Mistake == other.Mistake && r.Mistake != NoMistake)
}

func (r *Ruling) isOwedTo(other *Ruling) bool {
	return r.Mistake == NoMistake && r.Fault == other.Fault && slices.Contains(r.rivals, other.victim)
}

// carriesRace reports whether the culprit of a wrong result reads, and only reads, what its interrupted call races to write.
func (r *Ruling) carriesRace(race *Ruling) bool {
	uses := func(call int, test func(trace.Event) bool) bool {
		return len(r.Steps(call, func(e trace.Event) bool { return test(e) && e.Word() == race.Events[race.Conflict[0]].Word() })) > 0
	}
	return r.Fault == trace.WrongResult && len(race.Conflict) > 0 && r.pause != nil && r.Culprit >= 0 && r.SameMethod(race) &&
		uses(r.pause.Call, trace.Event.Writes) && uses(r.Culprit, trace.Event.Reads) && !uses(r.Culprit, trace.Event.Writes)
}

// SameMethod reports whether two rulings blame one method.
func (r *Ruling) SameMethod(other *Ruling) bool { return r.victim == other.victim }

func (r *Ruling) sharesPlace(other *Ruling) bool {
	return slices.ContainsFunc(r.Pauses, func(p explore.Pause) bool {
		return slices.ContainsFunc(other.Pauses, func(q explore.Pause) bool { return p.Place == q.Place })
	})
}
