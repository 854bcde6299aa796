package replay

import (
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/replay/instrument"
	"github.com/casvet/casvet/internal/output/replay/stage"
)

// A schedule is a trace as steps through gates.
type schedule struct {
	steps  []step
	cycle  int // the index of the first step that repeats, or len(steps)
	linger []int
	// unforced is an event before which the trace switches goroutines, and no gate can; or -1.
	unforced int
}

type step struct {
	stage.Step
	event int // the index of the one that it stands for
}

func newSchedule(t *trace.Counterexample, set *instrument.Set) *schedule {
	s := &schedule{cycle: -1, unforced: -1}
	for i, e := range t.Events {
		if i == t.Cycle {
			s.cycle = len(s.steps)
		}
		if !needsStep(t, i) {
			continue
		}
		next, switches := stepFor(t, i, set), i > 0 && t.Events[i-1].Goroutine != e.Goroutine
		if switches && (next.Gate == 0 || next.Inside && e.Callee == "" && e.Kind != trace.Receive && e.Kind != trace.Send) || isInsideRuntime(t, i, next) {
			s.unforced = i
		}
		if next.Gate != 0 {
			s.add(next, e)
		}
	}
	if s.cycle < 0 {
		s.cycle = len(s.steps)
	}
	s.conclude(t)
	return s
}

// isInsideRuntime reports whether an event needs another goroutine held in the
// middle of a library call: one that has locked a sync.Map, or been woken by a WaitGroup.
func isInsideRuntime(t *trace.Counterexample, i int, s step) bool {
	e := t.Events[i]
	return e.Kind == trace.Wait && strings.HasPrefix(e.Callee, "(*sync.Map)") ||
		s.Inside && e.Callee == "(*sync.WaitGroup).Wait" && t.Fault == trace.Panic && i == len(t.Events)-2
}

// needsStep reports whether an event is something that a goroutine must be let through.
func needsStep(t *trace.Counterexample, i int) bool {
	if e := t.Events[i]; isTimer(e) {
		next := nextMove(t, i)
		return next != nil && !isTimer(*next)
	}
	switch e := t.Events[i]; e.Kind {
	case trace.Crash, trace.Cut:
		return false
	case trace.Sync:
		return !t.IsEffect(e) // no order of those differs from another
	case trace.Wait:
		// Queueing for a lock early would let the runtime decide who gets it.
		return e.Callee == "" || nextMove(t, i) == nil
	}
	return true
}

// isTimer reports whether an event belongs to the model's wait for a time.AfterFunc. The real goroutine
// exists only once that is over.
func isTimer(e trace.Event) bool {
	return len(e.Stack) == 0 && strings.HasSuffix(e.Callee, "timer).arm$go")
}

// nextMove returns the next event of the same goroutine that is not a wait, or nil.
func nextMove(t *trace.Counterexample, i int) *trace.Event {
	later := t.Events[i+1:]
	if t.Cycle >= 0 {
		later = slices.Concat(later, t.Events[t.Cycle:])
	}
	for _, e := range later {
		if e.Goroutine == t.Events[i].Goroutine && e.Kind != trace.Wait {
			return &e
		}
	}
	return nil
}

func stepFor(t *trace.Counterexample, i int, set *instrument.Set) step {
	e := t.Events[i]
	s := step{stage.Step{Goroutine: e.Goroutine}, i}
	switch {
	case e.Kind == trace.Start:
		s.Gate, s.Call = stage.Start, e.Call
	case e.Kind == trace.Finish:
		s.Gate = stage.Finish
	case e.Kind == trace.Sync && (e.Callee == "" || e.Callee == "casvetEnter"):
		s.Gate = stage.Section
	case isTimer(e):
		s.Gate = stage.Timer
	case e.Callee == "casvetTick":
		s.Gate = stage.Clock
	default:
		p := set.Place(e)
		s.Gate, s.Plain = p.Gate, e.Plain()
		s.Inside = continues(t, i, p)
		s.steer(t, p)
	}
	return s
}

// continues reports whether an event may belong to an operation whose gate an earlier one has passed.
func continues(t *trace.Counterexample, i int, p instrument.Placement) bool {
	e := t.Events[i]
	for j, earlier := range slices.Backward(t.Events[:i]) {
		if earlier.Goroutine != e.Goroutine || !needsStep(t, j) {
			continue
		}
		depth := min(p.Depth, len(e.Stack))
		same := depth > 0 && len(earlier.Stack) >= depth && slices.Equal(earlier.Stack[:depth], e.Stack[:depth])
		return same && (p.Whole || earlier.Kind == trace.Wait)
	}
	return false
}

// steer fills in the choices that the step's event shows.
func (s *step) steer(t *trace.Counterexample, p instrument.Placement) {
	e := &t.Events[s.event]
	s.Waits, s.Receives = e.Kind == trace.Wait, e.Kind == trace.Receive
	if e.Kind == trace.Wait && e.Callee == "" {
		if e = nextMove(t, s.event); e == nil {
			return
		}
	}
	switch e.Kind {
	case trace.Go:
		s.Starts = e.Choice
	case trace.Choice:
		s.Choices = []int{e.Choice}
	case trace.Send, trace.Receive:
		if len(p.Timed) > 1 {
			s.Case = e.Choice + 1
		}
		timed := e.Choice < len(p.Timed) && p.Timed[e.Choice] || strings.Contains(e.Callee, "ontext")
		s.Expires = s.Receives && timed && !isServed(t, e)
		s.Cancels = s.Expires && (strings.Contains(e.Callee, "ontext") || strings.HasSuffix(e.Expr, "Done()"))
	}
}

// isServed reports whether some goroutine sends on, or closes, the channel of a receive.
func isServed(t *trace.Counterexample, receive *trace.Event) bool {
	return slices.ContainsFunc(t.Events, func(e trace.Event) bool {
		return (e.Kind == trace.Send || e.Kind == trace.Close && e.Callee != receive.Callee) && e.Location == receive.Location
	})
}

// add appends a step. What a library function decides in mid-call, it must know at its gate.
func (s *schedule) add(next step, e trace.Event) {
	if n := len(s.steps); n > 0 && n != s.cycle && next.Inside && s.steps[n-1].Goroutine == next.Goroutine {
		switch last := &s.steps[n-1]; {
		case last.Gate != next.Gate:
		case e.Kind == trace.Choice && last.Choices == nil:
			last.Choices = next.Choices
			return
		case next.Starts != 0:
			last.Starts = next.Starts
			return
		case next.Expires:
			last.Expires, last.Cancels = true, next.Cancels
			return
		}
	}
	s.steps = append(s.steps, next)
}

// conclude adds what brings out the fault once the trace has been followed.
func (s *schedule) conclude(t *trace.Counterexample) {
	switch t.Fault {
	case trace.Panic:
		s.linger = []int{t.Events[len(t.Events)-1].Goroutine}
	case trace.Race:
		s.concludeRace(t)
	case trace.Refinement:
		if strings.HasSuffix(t.Detail, stage.Finishes) {
			s.linger = goroutinesOf(t.Events, nil)
		}
	case trace.Deadlock, trace.Blocked:
		if slices.ContainsFunc(s.steps[s.cycle:], func(s step) bool { return t.Events[s.event].Kind != trace.Wait }) {
			return
		}
		s.cycle = len(s.steps)
		if s.linger = goroutinesOf(t.Events, nil); t.Fault == trace.Blocked {
			s.linger = goroutinesOf(t.Events, t.Stuck)
		}
	}
}

// goroutinesOf returns the goroutines of the events of some calls or, if there are none, of all.
func goroutinesOf(events []trace.Event, calls []int) (goroutines []int) {
	for _, e := range events {
		if (calls == nil || slices.Contains(calls, e.Call)) && !slices.Contains(goroutines, e.Goroutine) {
			goroutines = append(goroutines, e.Goroutine)
		}
	}
	return goroutines
}

func (s *schedule) concludeRace(t *trace.Counterexample) {
	if len(t.Conflict) != 2 {
		return
	}
	s.linger = []int{t.Events[t.Conflict[1]].Goroutine}
	for i, last := range slices.Backward(s.steps) {
		if last.Goroutine == t.Events[t.Conflict[0]].Goroutine && !last.Inside {
			s.steps[i].Racing = true
			return
		}
	}
}

// stepAt returns the index of the step during which an event happens.
func (s *schedule) stepAt(event int) int {
	i, found := slices.BinarySearchFunc(s.steps, event, func(s step, event int) int { return s.event - event })
	if !found {
		i--
	}
	return i
}
