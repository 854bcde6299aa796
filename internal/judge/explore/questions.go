package explore

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
)

// Strictly is Climb with a guide, which may be nil. Tying each call to its likely linearization point
// makes a search much cheaper, and is sound if it finds no fault. It reports whether the guide was of use.
func (e *Explorer) Strictly(q Question, guide *search.Guide) (x *Exploration, guided bool) {
	if guide != nil {
		q.Guide = guide
		if x = e.Climb(q); !x.Stopped || x.Fault(trace.Panic) == nil && e.standsUnguided(x) {
			return x, true
		}
	}
	q.Guide = nil
	return e.Climb(q), false
}

// standsUnguided reports whether the fault of a guided exploration owes nothing to the guide.
func (e *Explorer) standsUnguided(x *Exploration) bool {
	for _, s := range x.All() {
		if s.Fault(trace.WrongResult) != nil {
			confirmed, ok := s.ConfirmWrongResult()
			if !ok {
				e.restart()
			}
			return confirmed && ok
		}
	}
	// The guide may have dropped the explanation that excuses a wait.
	return x.Fault(trace.Race) != nil || !x.Waits()
}

// Starvation sets one victim against a rival that keeps calling, and returns the outcome
// by op. It also reports whether the rounds that it tried are all that there are. With strong
// set, a mutex is handed to a waiter that has starved, as the real one is.
func (e *Explorer) Starvation(strong bool) (results []search.Starvation, whole bool) {
	results, whole = make([]search.Starvation, len(e.terms.Plan.Ops)), true
	for _, g := range e.groups {
		var found []search.Starvation
		x := e.stable(func() *Exploration {
			x := e.ask(g, search.Options{Tolerant: true, SafetyOnly: true}, []Bound{{2, search.MaxCallsBefore}})
			budget, ok := Budget(150_000/len(e.groups)), x != nil
			if e.settings.Deep {
				budget = e.Budget()
			}
			if ok {
				x.Searches[0].StrongFairness = e.settings.StrongFairness || strong
				found, ok = x.Searches[0].Starvation(&budget)
			}
			if !ok {
				return nil
			}
			return x
		})
		whole = whole && x.Covers()
		for op, more := range found {
			r := &results[op]
			r.Run, r.Doubt, r.Retries = cmp.Or(r.Run, more.Run), r.Doubt || more.Doubt, r.Retries || more.Retries
		}
	}
	return results, whole
}

// CallsMeet reports whether the specification is also broken when goroutines switch only
// where they wait. Then the calls are meant to overlap, as those of a barrier or a hand-off are.
func (c *Counterexample) CallsMeet() bool {
	// A call can also wait for a goroutine that the object started, and meet another there.
	served := slices.ContainsFunc(c.Events, func(e trace.Event) bool { return e.Call < 0 })
	if c.Plan.Spec != "" || !c.waits && !served {
		return false
	}
	e, calls := c.explorer, len(c.Calls)
	calm := e.stable(func() *Exploration {
		return e.ask(c.stage.group, search.Options{Cooperative: true, SafetyOnly: true}, []Bound{{2, max(calls, 4)}, {3, max(calls, 3)}})
	})
	return calm.Fault(trace.WrongResult) != nil
}

// Alone reports whether the op of a call can return when calls never overlap, and how it can panic then.
func (c *Counterexample) Alone(call int) (returns bool, misuse string) {
	e := c.explorer
	alone := e.stable(func() *Exploration {
		return e.ask(c.stage.group, search.Options{SafetyOnly: true}, []Bound{{1, usualCalls}})
	})
	facts := alone.Facts(c.Calls[call].Op)
	return facts.Returned, facts.Misuse
}
