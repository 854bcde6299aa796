package spec

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/workload"
)

// Limits on one call that runs alone.
const (
	maxStates = 2000
	maxWork   = 5_000_000
)

// explore follows one call through its choices, and through its interleavings
// with the goroutines that the object started.
func (s *Spec) explore(state *State, call *workload.Call) *Effect {
	m := s.machine
	m.Decode([]byte(state.data))
	call.Start(m, 0, call.Spec, nil)
	var g *graph
	g = newGraph(m, maxStates, func(outcome machine.Outcome) *ending {
		if outcome != machine.Returned {
			return failure(m, outcome)
		}
		var d machine.Description
		m.Describe(&d, call.Spec.Results(), m.Last.Results)
		next := s.intern()
		g.work += stateWork + len(next.data)
		return &ending{outcome: &Outcome{next, slices.Clone(m.PayloadOrder()), s.Result(string(d.Text)), d.Payloads}}
	})
	defer s.charge(g)
	orderly := g.orderly()
	switch {
	case g.overflowed:
		return &Effect{Gap: tooLong(call), TooLong: true, Work: g.work}
	case !g.hasCompany():
		return s.effectOf(g, orderly)
	case s.world.SeenHalfway() && g.complete():
		effect := s.effectOf(g, orderly)
		if !state.Busy {
			effect.dropRacedResults(g)
		}
		return s.withoutSequels(effect)
	}
	effect := s.effectOf(g, orderly)
	effect.Outcomes = slices.DeleteFunc(effect.Outcomes, func(o Outcome) bool { return o.Next.Interrupted() })
	// If the other runs are too many, they hardly matter to a call that starts all the goroutines and outlasts them.
	if !g.overflowed || state.Busy || slices.ContainsFunc(effect.Outcomes, func(o Outcome) bool { return o.Next.Busy }) {
		effect.Beyond = s.unknown
	}
	return s.withoutSequels(effect)
}

func tooLong(call *workload.Call) *Gap {
	return &Gap{Reason: "a call that runs alone for longer than the limit", Pos: call.Pos, Limit: true}
}

// effectOf sums up a call's graph. A panic or a wait that only an interruption
// brings about is a fault of the object, and so no part of its specification.
func (s *Spec) effectOf(g *graph, o *orderly) *Effect {
	effect := &Effect{Work: g.work}
	var interrupted []Outcome
	for _, end := range g.endings() {
		switch {
		case end.gap != nil:
			effect.Gap = end.gap
		case end.outcome == nil && o.endings[end]:
			effect.Panics = end.panics
		case end.outcome == nil:
		case o.endings[end]:
			effect.add(*end.outcome)
		default:
			interrupted = append(interrupted, *end.outcome)
		}
	}
	s.addInterrupted(effect, interrupted)
	for n, trapped := range g.trapped() {
		effect.Waits = effect.Waits || trapped && o.reaches(n)
	}
	return effect
}

// addInterrupted adds the outcomes that the effect lacks, as those of interrupted runs.
func (s *Spec) addInterrupted(effect *Effect, outcomes []Outcome) {
	for _, o := range outcomes {
		if !slices.ContainsFunc(effect.Outcomes, o.equal) {
			o.Next = s.interrupted(o.Next)
			effect.add(o)
		}
	}
}

// dropRacedResults serves a call that started all the goroutines itself. If it
// waits for them or outlasts them, its result is what they leave at rest, and
// must not rest on their interrupting each other.
func (e *Effect) dropRacedResults(g *graph) {
	waits, interruptible := true, anyThread
	if g.returnsAlone() {
		waits, interruptible = false, 0
	}
	orderly, endings := g.orderlyBut(interruptible), g.endings()
	e.Outcomes = slices.DeleteFunc(e.Outcomes, func(o Outcome) bool {
		allowed, outlasts := false, waits
		for _, end := range endings {
			if end.outcome != nil && end.outcome.sameResult(o) {
				allowed, outlasts = allowed || orderly.endings[end], outlasts || !end.outcome.Next.Busy
			}
		}
		return outlasts && !allowed
	})
}
