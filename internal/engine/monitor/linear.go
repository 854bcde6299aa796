package monitor

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/infer/grade"
)

// A pending call takes effect in an explanation only when a returning call
// needs it to have, which keeps the sets small.

// step calls visit for each way in which the call can take effect after x.
func (m *Monitor) step(x explanation, call invocation, visit func(next explanation, e effect)) *spec.Effect {
	result := m.spec.Apply(x.state, call.call)
	known := x.symbols + call.symbols
	for _, o := range result.Outcomes {
		visit(explanation{o.Next, pick(known, o.Carried), x.early}, effect{result: o.Result, symbols: pick(known, o.Returned)})
	}
	return result
}

// pick returns the symbols at the given indexes.
func pick(symbols string, indexes []uint8) string {
	picked := make([]byte, len(indexes))
	for i, index := range indexes {
		picked[i] = symbols[index]
	}
	return string(picked)
}

// with returns x with another effect for caller t.
func (x explanation) with(t int, e effect) explanation {
	x.early = slices.Clone(x.early)
	x.early[t] = e
	return x
}

// closure returns the explanations of s, and all that follow from them when
// pending calls take effect. Caller held's does not, nor any once it has.
func (m *Monitor) closure(s *State, held int, survey *survey) []explanation {
	all := m.newSet(s.explanations)
	for i := 0; i < len(all.list) && len(all.list) <= maxExplanations && !survey.exhausted(); i++ {
		x := all.list[i]
		if held >= 0 && x.early[held].result != nil {
			continue
		}
		for t, call := range s.pending {
			if t == held || call.call < 0 || x.early[t].result != nil {
				continue
			}
			onlyReads := held >= 0 && m.Guided != nil && m.Guided[call.call]
			result := m.step(x, call, func(next explanation, e effect) {
				if !onlyReads || next.state == x.state && next.symbols == x.symbols {
					all.add(next.with(t, e))
				}
			})
			if survey != nil {
				survey.noteAfter(x, call.call, result)
			}
		}
	}
	return all.list
}

func tooMany() *Transition {
	return &Transition{Verdict: Unknown, Gap: spec.Gap{Reason: "more orders of the calls than the limit", Limit: true}}
}

// onlyUnknown is the transition to a history that only runs which the specification did not follow may explain.
func (m *Monitor) onlyUnknown(unknown *spec.State) *Transition {
	if m.Guided != nil {
		return &Transition{Verdict: Rejected, To: m.Broken} // more likely, the guide has dropped its explanation
	}
	unknown.Demand()
	return &Transition{Verdict: Unknown, Gap: spec.Gap{Reason: "more interleavings of its own goroutines than the limit", Limit: true}}
}

// isUnknown reports whether x stands for the explanations that the specification did not follow.
// It survives every event, so that a history which only it explains is not rejected.
func isUnknown(x explanation) bool { return x.state.Unknown }

func (m *Monitor) invoke(s *State, t, call int) *Transition {
	if m.Patient != nil && m.Patient[call] {
		if tr := m.tooSoon(s, call); tr != nil {
			return tr
		}
	}
	next := *s
	next.pending = slices.Clone(s.pending)
	next.pending[t] = invocation{call: call}
	for range m.Fresh[call] {
		next.pending[t].symbols += string([]byte{byte(next.Symbols)})
		next.Symbols++
	}
	if m.Condition != grade.Linearizable {
		return m.intern(&next)
	}
	survey := survey{orderly: s.isOrderly()}
	orders := len(m.closure(&next, -1, &survey))
	tr := survey.obstacle()
	if tr == nil && (orders > maxExplanations || survey.exhausted()) {
		tr = tooMany()
	} else if tr == nil {
		if survey.beyond != nil && !slices.ContainsFunc(next.explanations, isUnknown) {
			next.explanations = append(slices.Clip(next.explanations), explanation{state: survey.beyond, early: make([]effect, m.Callers)})
		}
		tr = m.intern(&next)
	}
	tr.Waiting, tr.Costly, tr.Orders = survey.waiting, survey.costly, orders
	return tr
}

// linearize keeps the explanations in which caller t's call returns as observed.
func (m *Monitor) linearize(s *State, t int, observed observation) *Transition {
	kept := m.newSet(nil)
	keep := func(x explanation, e effect) {
		if observed.matches(e) && (observed.points == 0 || observed.points&e.points != 0) {
			kept.add(x.with(t, effect{}))
		}
	}
	for i, x := range m.closure(s, t, nil) {
		if e := x.early[t]; e.result != nil {
			keep(x, e)
			continue
		}
		excused := observed.leeway&(NoEffect|Refused) != 0
		m.step(x, s.pending[t], func(next explanation, e effect) {
			keep(next, e)
			excused = excused && (observed.leeway&NoEffect != 0 || !observed.matches(e))
		})
		if excused && i < len(s.explanations) || isUnknown(x) {
			kept.add(x)
		}
	}
	return m.settle(s.without(t), kept.list)
}

// without returns s with caller t idle.
func (s *State) without(t int) *State {
	next := *s
	next.pending = slices.Clone(s.pending)
	next.pending[t] = invocation{call: -1}
	return &next
}

// settle returns the transition to s with other explanations.
func (m *Monitor) settle(s *State, explanations []explanation) *Transition {
	switch {
	case len(explanations) == 0:
		return &Transition{Verdict: Rejected, To: m.Broken}
	case len(explanations) == 1 && isUnknown(explanations[0]):
		return m.onlyUnknown(explanations[0].state)
	case len(explanations) > maxExplanations:
		return tooMany()
	}
	next := *s
	next.explanations = m.withoutShadows(explanations)
	return m.intern(&next)
}

// now adds to kept the explanations in which caller t's call takes effect now.
func (m *Monitor) now(s *State, t int, points uint8, kept *set) {
	for _, x := range m.closure(s, t, nil) {
		if isUnknown(x) {
			kept.add(x)
		} else if x.early[t].result == nil {
			m.step(x, s.pending[t], func(next explanation, e effect) {
				e.points = points
				kept.add(next.with(t, e))
			})
		}
	}
}

func (m *Monitor) commit(s *State, t int) *Transition {
	kept := m.newSet(nil)
	m.now(s, t, 0, kept)
	return m.settle(s, kept.list)
}

// pass lets the call take effect at these points. Only its latest passage of each counts.
func (m *Monitor) pass(s *State, t int, points uint8) *Transition {
	kept := m.newSet(nil)
	for _, x := range s.explanations {
		e := x.early[t]
		e.points &^= points
		kept.add(x.with(t, e))
	}
	m.now(s, t, points, kept)
	return m.settle(s, kept.list)
}

// mayWait accepts if, in some explanation, none of the callers' calls has taken
// effect and each would wait if it ran alone.
func (m *Monitor) mayWait(s *State, callers uint32) *Transition {
	for _, x := range s.orderly() {
		waits := true
		for t, call := range s.pending {
			if callers>>t&1 != 0 {
				waits = waits && x.early[t].result == nil && m.spec.Apply(x.state, call.call).Waits
			}
		}
		if waits {
			return &Transition{}
		}
	}
	return &Transition{Verdict: Rejected}
}

// An Alternative is a result that a pending call could have.
type Alternative struct {
	Text    string // empty if the call would wait
	Symbols string
}

// Alternatives returns what caller t's call could return in a linearizable history.
func (m *Monitor) Alternatives(s *State, t int) []Alternative {
	m.mu.Lock()
	defer m.mu.Unlock()
	var list []Alternative
	add := func(_ explanation, e effect) { list = append(list, Alternative{e.result.Text, e.symbols}) }
	for _, x := range m.closure(s, t, nil) {
		if x.early[t].result != nil {
			add(x, x.early[t])
		} else if m.step(x, s.pending[t], add).Waits {
			list = append(list, Alternative{})
		}
	}
	slices.SortFunc(list, func(a, b Alternative) int {
		return cmp.Or(cmp.Compare(a.Text, b.Text), cmp.Compare(a.Symbols, b.Symbols))
	})
	return slices.Compact(list)
}
