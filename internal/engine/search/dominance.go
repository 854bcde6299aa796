package search

import (
	"bytes"

	"github.com/cespare/xxhash/v2"

	"github.com/casvet/casvet/internal/engine/monitor"
)

// One state dominates another with the same goroutines and memory if it has spent no more
// calls or preemptions, and has no explanation of its history that the other lacks. It can then
// make every run that the other can, and excuses no more. So the other need not be explored.

// kin chains the stored states that differ at most in those respects.
type kin struct {
	heads   []int32    // by hash: the latest state, plus one
	members []relative // by state
}

type relative struct {
	history *monitor.State
	spent   counts
	hash    uint32
	next    int32 // plus one
}

func (k *kin) add(r relative) {
	if k.members = append(k.members, r); len(k.members) <= len(k.heads) {
		k.link(len(k.members) - 1)
		return
	}
	k.heads = make([]int32, max(256, 4*len(k.heads)))
	for state := range k.members {
		k.link(state)
	}
}

func (k *kin) link(state int) {
	head := &k.heads[k.members[state].hash&uint32(len(k.heads)-1)]
	k.members[state].next, *head = *head, int32(state+1)
}

// core returns the part of a state that its kin share, and what it has spent.
func (s *Search) core(data []byte) ([]byte, counts) {
	switch {
	case s.Preemptions > 0:
		return splitCounts(data[idBytes:], 1)
	case s.PerCaller > 0:
		return splitCounts(data[idBytes:], s.Callers)
	}
	return data[idBytes:], 0
}

// dominator returns a stored state that dominates a new one, or else -1. It then takes the new one
// to be stored next, and gives up those of the layer that it dominates. It reports whether calls were to begin in one of them.
func (s *Search) dominator(data []byte, history *monitor.State) (state int32, opens bool) {
	if s.World.Reductions.NoDominance {
		return -1, false
	}
	core, spent := s.core(data)
	self := relative{history: history, spent: spent, hash: uint32(xxhash.Sum64(core))}
	// Coming to rest forgives interrupted runs only if no others are left, so there fewer explanations may excuse more.
	exact := s.World.SeenHalfway()
	dominates := func(a, b *relative) bool {
		return a.spent.within(b.spent) && (a.history == b.history || !exact && a.history.Within(b.history))
	}
	isKin := func(state int32) bool {
		stored, _ := s.core(s.store.data(state))
		return bytes.Equal(stored, core)
	}
	s.weaker = s.weaker[:0]
	if heads := s.kin.heads; heads != nil {
		for state := heads[self.hash&uint32(len(heads)-1)] - 1; state >= 0; state = s.kin.members[state].next - 1 {
			switch other := &s.kin.members[state]; {
			case other.hash != self.hash || s.marks[state]&dominated != 0:
			case dominates(other, &self) && isKin(state):
				return state, false
			case state >= s.layerStart && dominates(&self, other) && isKin(state):
				s.weaker = append(s.weaker, state)
			}
		}
	}
	for _, state := range s.weaker {
		s.marks[state] |= dominated
		opens = opens || s.marks[state]&queued != 0
	}
	s.kin.add(self)
	return -1, opens
}
