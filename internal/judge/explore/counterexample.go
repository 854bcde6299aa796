package explore

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/output/record"
)

// A Counterexample is a run that has been written down, and that can still be asked about.
type Counterexample struct {
	*trace.Counterexample
	Plan *plan.Object // under the terms of its search
	// ABA is the event of a CAS across A→B→A without which there is no fault, or -1.
	ABA      int
	Pauses   []Pause
	PanicPos token.Pos

	explorer *Explorer
	stage    *stage
	run      *search.Run
	spans    []span // by call, once they are asked for
	waits    bool   // the object has partial methods
}

// A Pause is a goroutine that could go on, and stands still while another moves.
type Pause struct {
	search.Pause
	Event           int // its last before the pause
	Goroutine, Call int
}

// Witness writes a run down. If it returns nil, the Explorer is Spoilt.
func (e *Explorer) Witness(run *search.Run) *Counterexample {
	c, _ := e.record(run)
	return c
}

func (e *Explorer) record(run *search.Run) (*Counterexample, *record.Recording) {
	stage := e.stages[run.Subject().Spec]
	if stage == nil {
		e.spoilt = true
		return nil, nil
	}
	r := record.Run(run, run.Fault, e.Program.Fset, stage.plan.Name)
	if !e.answered(r != nil) {
		return nil, nil
	}
	r.Build = stage.group.chosen.index
	r.Object = stage.plan.Builds[r.Build].Text
	return &Counterexample{Counterexample: r.Counterexample, Plan: stage.plan, ABA: -1, explorer: e, stage: stage, run: run}, r
}

// Examine is like Witness, but also finds what the fault depends on.
func (e *Explorer) Examine(x *Exploration, run *search.Run) *Counterexample {
	c, recording := e.record(run)
	if c == nil {
		return nil
	}
	pauses, panicked, ok := run.Pauses()
	if !e.answered(ok) || !c.findABA(recording) {
		return nil
	}
	c.PanicPos, c.waits = panicked, x.Waits()
	for _, p := range pauses {
		after, _ := slices.BinarySearch(recording.Steps, p.Step+1)
		if last := after - 1; last >= 0 {
			c.Pauses = append(c.Pauses, Pause{p, last, c.Events[last].Goroutine, c.Events[last].Call})
		}
	}
	return c
}

// findABA finds out whether the fault goes away if a CAS across A→B→A fails, as it would on a versioned word.
func (c *Counterexample) findABA(recording *record.Recording) (ok bool) {
	if c.explorer.ABA == nil {
		return true
	}
	for _, event := range c.explorer.ABA(c.Counterexample) {
		if c.Cycle >= 0 && event >= c.Cycle {
			break
		}
		clean, ok := c.run.Without(recording.Steps[event], SideBudget)
		if !c.explorer.answered(ok) {
			return false
		}
		if clean {
			c.ABA = event
			break
		}
	}
	return true
}

// Close gives up the search that the run came from. Nothing more can be asked of it.
func (c *Counterexample) Close() { c.explorer, c.stage, c.run = nil, nil, nil }

// playable reports whether the run can be played again. If not, the Explorer is Spoilt.
func (c *Counterexample) playable() bool {
	ok := c.explorer.stages[c.stage.Spec] != nil
	c.explorer.spoilt = c.explorer.spoilt || !ok
	return ok
}

// Accepted reports whether a wrong result is right once each call has the leeway that pardon gives it.
func (c *Counterexample) Accepted(pardon func(call int) monitor.Leeway) bool {
	leeways := make([]monitor.Leeway, len(c.Calls))
	for call := range leeways {
		leeways[call] = pardon(call)
	}
	return c.accepted(leeways, false)
}

// AcceptedLeniently reports whether a wrong result is right if a call may fail behind a stalled peer.
func (c *Counterexample) AcceptedLeniently() bool {
	return slices.ContainsFunc(c.Calls, func(call trace.Call) bool { return call.Failed }) && c.accepted(make([]monitor.Leeway, len(c.Calls)), true)
}

func (c *Counterexample) accepted(leeways []monitor.Leeway, lenient bool) bool {
	if !c.playable() {
		return false
	}
	accepted, ok := c.run.Accepted(leeways, lenient)
	return c.explorer.answered(ok) && accepted
}

// Split makes the accesses of a race steps of their own, so that searches go on past it.
func (c *Counterexample) Split() { c.explorer.Split(c.run) }

// Split makes the accesses of a race steps of their own.
func (e *Explorer) Split(race *search.Run) {
	race.Subject().World.MarkRacy(race.Conflict[0], race.Conflict[1])
	e.restart()
}

// Observes reports whether the op of a call leaves the object as it is, before
// and after each of the run's calls when they are made one at a time.
func (c *Counterexample) Observes(call int) bool {
	if c.Op(call).ReadOnly || slices.ContainsFunc(c.Events, func(e trace.Event) bool { return e.Call < 0 }) && len(c.Steps(call, trace.Event.Changes)) == 0 {
		return true
	}
	pure := true
	apply := func(state *spec.State, call int) []spec.Outcome {
		return c.stage.Spec.Apply(state, slices.IndexFunc(c.stage.Workload.Calls, func(w workload.Call) bool { return w.Index == c.Calls[call].Op })).Outcomes
	}
	return c.playable() && c.explorer.answered(completes(func() {
		state := c.stage.Spec.Initial
		for next := 0; next <= len(c.Calls); next++ {
			pure = pure && !slices.ContainsFunc(apply(state, call), func(o spec.Outcome) bool { return o.Next.Orderly() != state.Orderly() })
			if next < len(c.Calls) && !c.Op(next).Token {
				if outcomes := apply(state, next); len(outcomes) > 0 {
					state = outcomes[0].Next
				}
			}
		}
	})) && pure
}

// Op returns the op of a call.
func (c *Counterexample) Op(call int) *plan.Op { return &c.Plan.Ops[c.Calls[call].Op] }

// Numbers returns the index of each call.
func (c *Counterexample) Numbers() []int {
	numbers := make([]int, len(c.Calls))
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// Steps returns the events of a call that pass a test.
func (c *Counterexample) Steps(call int, test func(trace.Event) bool) []trace.Event {
	return slices.DeleteFunc(slices.Clone(c.Events), func(e trace.Event) bool { return e.Call != call || !test(e) })
}

// Overlap reports whether each of two calls begins before the other returns.
func (c *Counterexample) Overlap(a, b int) bool {
	if c.spans == nil {
		c.spans = slices.Repeat([]span{{len(c.Events), len(c.Events)}}, len(c.Calls))
		for i, e := range c.Events {
			switch e.Kind {
			case trace.Start:
				c.spans[e.Call].start = i
			case trace.Finish:
				c.spans[e.Call].finish = i
			}
		}
	}
	return a != b && (min(a, b) < 0 || c.spans[max(a, b)].start <= c.spans[min(a, b)].finish)
}

// A span is the events at which a call begins and returns; past the last, if it does not.
type span struct{ start, finish int }

// Overlapped reports whether a call overlaps any other.
func (c *Counterexample) Overlapped(call int) bool {
	return slices.ContainsFunc(c.Numbers(), func(other int) bool { return c.Overlap(call, other) })
}
