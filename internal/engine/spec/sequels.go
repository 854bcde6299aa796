package spec

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
)

// A call may return at once, or only after the object's goroutines have gone on with
// their work. The later state is a sequel of the earlier: the next call, or the
// coming to rest, can let them do that work first. So only the earlier is kept.

// The sequels of a state are those that its goroutines lead to with no call running.
type sequels struct {
	// Each holds the number that each of its payloads has in the first state.
	orderly map[sequel]bool
	all     map[sequel]bool // or nil, if only orderly runs were followed
	cost    Effect          // only its Work
}

type sequel struct {
	state   *State
	carried string
}

// withoutSequels drops each outcome that is a sequel of another with the same result.
func (s *Spec) withoutSequels(effect *Effect) *Effect {
	if s.world.Reductions.NoSequels {
		return effect
	}
	var kept []Outcome
	leads := func(from, to Outcome) bool {
		if !from.Next.Busy || !from.sameResult(to) || from.Next.Interrupted() && !to.Next.Interrupted() {
			return false
		}
		found := s.sequelsOf(from.Next.Orderly())
		if !slices.Contains(effect.Shared, &found.cost) {
			effect.Shared = append(effect.Shared, &found.cost)
		}
		carried := make([]byte, len(to.Carried))
		for i, number := range to.Carried {
			carried[i] = byte(slices.Index(from.Carried, number))
		}
		next := sequel{to.Next.Orderly(), string(carried)}
		return found.orderly[next] || to.Next.Interrupted() && found.all[next]
	}
	for _, o := range effect.Outcomes {
		if !slices.ContainsFunc(kept, func(earlier Outcome) bool { return leads(earlier, o) }) {
			kept = append(slices.DeleteFunc(kept, func(earlier Outcome) bool { return leads(o, earlier) }), o)
		}
	}
	effect.Outcomes = kept
	return effect
}

func (s *Spec) sequelsOf(state *State) *sequels {
	if state.sequels != nil {
		return state.sequels
	}
	m := s.machine
	m.Decode([]byte(state.data))
	g := newGraph(m, maxStates, func(machine.Outcome) *ending { return &ending{} })
	defer s.charge(g)
	free := g.orderly().free
	complete := !g.overflowed && s.world.SeenHalfway() && g.complete()
	found, names := &sequels{orderly: map[sequel]bool{}}, make([]sequel, len(g.nodes))
	name := func(n int) sequel {
		if names[n].state == nil {
			m.Decode([]byte(g.nodes[n].data))
			names[n].state = s.intern()
			names[n].carried, g.work = string(m.PayloadOrder()), g.work+stateWork+len(g.nodes[n].data)
		}
		return names[n]
	}
	for _, n := range free {
		found.orderly[name(n)] = true
	}
	if complete {
		found.all = map[sequel]bool{}
		for n := range g.nodes {
			found.all[name(n)] = true
		}
	}
	found.cost.Work, state.sequels = g.work, found
	return found
}
