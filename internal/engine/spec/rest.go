package spec

import (
	"bytes"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
)

// An object is at rest when no call is running and its goroutines can always
// come back to where they are: each has ended, is blocked, or polls in vain.

// settle returns the states of rest that the goroutines of a state reach in orderly runs or,
// if the state is itself an interrupted one, in any.
func (s *Spec) settle(state *State) *Effect {
	m := s.machine
	m.Decode([]byte(state.data))
	g := newGraph(m, maxStates, func(outcome machine.Outcome) *ending { return failure(m, outcome) })
	defer s.charge(g)
	var rests []int
	components := g.components(anyThread)
	reached := g.orderly().nodes
	if state.Interrupted() && g.complete() {
		reached = slices.Repeat([]bool{true}, len(g.nodes))
	}
	for n, idle := range reached {
		for t := 0; idle && g.nodes[n].busy>>t != 0; t++ {
			idle = g.givesWay(n, t)
		}
		if idle && !components.at(n).leaky {
			rests = append(rests, n)
		}
	}
	effect := &Effect{Work: g.work}
	if g.overflowed || slices.ContainsFunc(g.endings(), func(e *ending) bool { return e.gap != nil }) {
		return effect
	}
	for _, n := range rests {
		m.Decode([]byte(g.nodes[n].data))
		next := s.intern()
		if state.Interrupted() {
			next = s.interrupted(next)
		}
		effect.add(Outcome{Next: next, Carried: slices.Clone(m.PayloadOrder())})
	}
	return effect
}

// maxIdleRound is the most steps that the goroutines of an object at rest take to come round.
const maxIdleRound = 64

// AtRest reports whether the object in m, on which no call is running, is at
// rest, and the work of finding that out. It overwrites scratch, and may panic
// with an Interrupt.
func AtRest(m, scratch *machine.Machine) (atRest bool, work int) {
	polling := false
	for t := m.Callers; t < len(m.Threads); t++ {
		if !m.Threads[t].Busy() {
			continue
		}
		if !m.Threads[t].CanLinger() {
			return false, work
		}
		scratch.CopyFrom(m)
		steps, cost, idle := idles(scratch, t)
		if work += cost; !idle {
			return false, work
		}
		polling = polling || steps > 0
	}
	if !polling {
		return true, work
	}
	scratch.CopyFrom(m)
	g := newGraph(scratch, maxIdleRound, func(machine.Outcome) *ending { return &ending{} })
	return !g.components(anyThread).at(0).leaky && !g.overflowed, work + g.work
}

// idles reports whether goroutine t is blocked, or comes back to the same state. If
// it waits for a timer on the way, that is the one place where it counts as idle.
func idles(m *machine.Machine, t int) (steps, work int, idle bool) {
	start, parked := m.Threads[t].Control(), m.Threads[t].Parked()
	m.Save()
	for ; steps < maxIdleRound; steps++ {
		m.SetChoices(nil)
		outcome := m.Step(t)
		work += m.Work()
		switch {
		case outcome == machine.Learned || outcome == machine.NeedsWorld:
			panic(Interrupt(outcome))
		case outcome != machine.Stepped || !parked && m.Threads[t].Parked():
			return steps, work, outcome == machine.Blocked && steps == 0
		case m.Threads[t].Control() == start:
			m.Order(nil)
			after := m.Encode(nil, nil)
			m.Restore()
			m.Order(nil)
			return steps + 1, work + 2*len(after), bytes.Equal(m.Encode(nil, nil), after)
		}
	}
	return steps, work, false
}
