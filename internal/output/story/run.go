package story

import (
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
)

// A run is a counterexample with the questions that a story asks of it.
type run struct {
	*trace.Counterexample
	spans []span // by call
}

// A span is a range of events. That of a call which never returns lasts to the end.
type span struct{ first, last int }

func newRun(c *trace.Counterexample) run {
	own := *c
	own.Events = slices.Clone(c.Events)
	r := run{&own, make([]span, len(c.Calls))}
	for i := range r.spans {
		r.spans[i].last = len(c.Events) - 1
	}
	for i, e := range c.Events {
		switch e.Kind {
		case trace.Start:
			r.spans[e.Call].first = i
		case trace.Finish:
			r.spans[e.Call].last = i
		}
		if len(e.Sites) == 0 && e.Writes() {
			r.Events[i].Private = true // the harness's own
			continue
		}
		// A write to a node that others have let go of is private, and often the very write that is lost.
		shared := func(o trace.Event) bool { return o.Goroutine != e.Goroutine && o.Location == e.Location }
		if e.Private && e.Writes() && slices.ContainsFunc(c.Events[:i], shared) {
			r.Events[i].Private = false
		}
	}
	if len(c.Conflict) == 2 {
		r.Events[c.Conflict[1]] = Racing(c.Events[c.Conflict[1]])
	}
	return r
}

// Racing returns the second access of a race without the value that it found,
// since it ran from the state before the first.
func Racing(e trace.Event) trace.Event {
	if e.Reads() || e.Stores() {
		e.Old = ""
	}
	return e
}

func isLock(e trace.Event) bool { return strings.HasSuffix(e.Callee, "Lock") }

func marker(e trace.Event) bool { return e.Kind == trace.Start || e.Kind == trace.Finish }

// last returns the last event in [from, to) that matches, or -1.
func (r run) last(from, to int, match func(trace.Event) bool) int {
	for i := to - 1; i >= max(from, 0); i-- {
		if match(r.Events[i]) {
			return i
		}
	}
	return -1
}

// lastOf returns the last event of a call that matches, or -1.
func (r run) lastOf(call int, match func(trace.Event) bool) int {
	return r.last(0, len(r.Events), func(e trace.Event) bool { return e.Call == call && !marker(e) && match(e) })
}

func anyEvent(trace.Event) bool { return true }

// spoiler returns the last event before end at which another goroutine changes the word of an event, or -1.
func (r run) spoiler(event, end int) int {
	seen := r.Events[event]
	return r.last(event+1, end, func(e trace.Event) bool {
		return e.Goroutine != seen.Goroutine && e.Location == seen.Location && e.Changes()
	})
}

// lastChange returns the event that gave a word the value that an event finds in it, or -1.
func (r run) lastChange(event int) int {
	return r.last(0, event, func(e trace.Event) bool { return e.Location == r.Events[event].Location && e.Changes() })
}

func (r run) overlap(a, b int) bool {
	return r.spans[a].first <= r.spans[b].last && r.spans[b].first <= r.spans[a].last
}

// alone reports whether no other call overlaps a call.
func (r run) alone(call int) bool {
	for other := range r.Calls {
		if other != call && r.overlap(call, other) {
			return false
		}
	}
	return true
}

// contended reports whether an event's word is also used by another goroutine
// during its call or later, with one of the two changing it.
func (r run) contended(event int) bool {
	e, from := r.Events[event], 0
	if e.Call >= 0 {
		from = r.spans[e.Call].first
	}
	for i, other := range r.Events {
		concurrent := other.Call < 0 || i >= from || r.spans[other.Call].last >= from
		if concurrent && other.Goroutine != e.Goroutine && other.Location == e.Location && (e.Changes() || other.Changes()) {
			return true
		}
	}
	return false
}

// method names the code that a call runs.
func (r run) method(call int) string {
	if call < 0 {
		return "a background goroutine"
	}
	return r.Calls[call].Method
}

// rival names a call's code in a sentence that has already named that of another.
func (r run) rival(call, named int) string {
	switch {
	case r.method(call) != r.method(named):
		return r.method(call)
	case call < 0:
		return "another"
	}
	return "another " + r.method(call)
}

// methods names several calls: "Push and Pop", "two calls of Lock".
func (r run) methods(calls []int) string {
	var names []string
	for _, call := range calls {
		if !slices.Contains(names, r.method(call)) {
			names = append(names, r.method(call))
		}
	}
	switch {
	case len(names) != 1 || len(calls) == 1:
		return list(names, "and")
	case len(calls) == 2:
		return "two calls of " + names[0]
	}
	return "calls of " + names[0]
}
