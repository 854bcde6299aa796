package explore

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
)

// ConstructorRace returns a run in which a constructor races with a goroutine that it has started, or nil.
func (e *Explorer) ConstructorRace() *Counterexample {
	p := e.terms.Plan
	starts := func(g *group) bool { return g.builds[0].object.HasStarted() }
	if p.Construction == nil || !slices.ContainsFunc(e.groups, starts) {
		return nil
	}
	calls := *p.Construction
	calls.Source = p.Source
	// A World of its own, since the words that a constructor writes need not change afterwards.
	own := New(e.Code, &calls, e.settings)
	for own.Obstacle == nil {
		x := own.stable(func() *Exploration {
			return own.ask(own.groups[0], search.Options{SafetyOnly: true, Tolerant: true}, []Bound{{1, 1}})
		})
		run := x.Fault(trace.Race)
		if run == nil {
			break
		}
		if race := own.Witness(run); race != nil {
			if slices.ContainsFunc(race.Conflict, func(i int) bool { return race.Events[i].Call >= 0 }) {
				return race
			}
			break // one between its goroutines is found with the calls
		}
	}
	return nil
}
