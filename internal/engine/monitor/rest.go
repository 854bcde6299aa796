package monitor

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/spec"
)

// A call may see a goroutine that the object started halfway through its work,
// so explanations may interrupt those goroutines. But their races must not
// excuse what the object is left with: a state at rest, a panic or a wait has to
// be that of an orderly explanation, if the results so far have one.

func isInterrupted(x explanation) bool { return x.state.Interrupted() }

// orderly returns the explanations that interrupt no goroutine, or all if there are none.
func (s *State) orderly() []explanation {
	if !s.isOrderly() {
		return s.explanations
	}
	return slices.DeleteFunc(slices.Clone(s.explanations), isInterrupted)
}

func (s *State) isOrderly() bool {
	return slices.ContainsFunc(s.explanations, func(x explanation) bool { return !isInterrupted(x) })
}

// Unsettled reports whether a Rest event could change the state.
func (s *State) Unsettled() bool { return s.unsettled }

func (s *State) isUnsettled() bool {
	return len(s.finished) == 0 && slices.ContainsFunc(s.explanations, func(x explanation) bool { return x.state.Busy || isInterrupted(x) })
}

// rest lets the goroutines of the specification come to rest too.
func (m *Monitor) rest(s *State) *Transition {
	var survey survey
	orderly, forgiven := m.newSet(nil), m.newSet(nil)
	for _, x := range s.orderly() {
		result := m.step(x, invocation{call: spec.Rest}, func(next explanation, _ effect) {
			if !isInterrupted(next) {
				orderly.add(next)
			}
			next.state = next.state.Orderly()
			forgiven.add(next)
		})
		if survey.note(spec.Rest, result); len(result.Outcomes) == 0 || survey.exhausted() {
			orderly.list = s.explanations // it is not known where they end
			break
		}
	}
	// A guide may have dropped the orderly explanations, and then must not forgive.
	if len(orderly.list) == 0 && m.Guided == nil {
		orderly = forgiven
	}
	tr := m.settle(s, orderly.list)
	tr.Costly = survey.costly
	return tr
}

// tooSoon refuses an observer if the goroutines of some explanation have work left that it could see,
// and will come to rest. It is called there, and shows a lasting fault as well as now. Where no such
// work is left it is called at once, which shows a call that returns before the work that it waits for.
func (m *Monitor) tooSoon(s *State, call int) *Transition {
	var survey survey
	for _, x := range s.explanations {
		if !x.state.Busy {
			continue
		}
		now := m.spec.Apply(x.state, call)
		if survey.note(call, now); !slices.ContainsFunc(now.Outcomes, func(o spec.Outcome) bool { return o.Result != now.Outcomes[0].Result }) {
			continue
		}
		later := m.spec.Apply(x.state, spec.Rest)
		if survey.note(spec.Rest, later); len(later.Outcomes) > 0 && !slices.ContainsFunc(later.Outcomes, func(o spec.Outcome) bool { return o.Next == x.state }) {
			return &Transition{Verdict: Misuse, Costly: survey.costly}
		}
	}
	return nil
}

// withoutShadows drops each explanation that differs from another only in having interrupted a goroutine.
func (m *Monitor) withoutShadows(explanations []explanation) []explanation {
	if !slices.ContainsFunc(explanations, isInterrupted) {
		return explanations
	}
	plain := map[string]bool{}
	for _, x := range explanations {
		if !isInterrupted(x) {
			plain[string(x.appendKey(nil))] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(explanations), func(x explanation) bool {
		twin := x
		twin.state = x.state.Orderly()
		return isInterrupted(x) && plain[string(twin.appendKey(nil))]
	})
}
