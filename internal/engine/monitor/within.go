package monitor

import (
	"slices"

	"github.com/cespare/xxhash/v2"
)

// summarize returns a bit for each explanation, chosen by its content.
func (s *State) summarize() (bits uint64) {
	for _, x := range s.explanations {
		h := mix(x.state.Hash, xxhash.Sum64String(x.symbols))
		for _, e := range x.early {
			h = mix(h, e.hash())
		}
		bits |= 1 << (h % 64)
	}
	return bits
}

// Within reports whether s has the pending calls of other, and only explanations that other has too.
// Every future that other rejects, s then rejects as well. That is known only of linearizability.
func (s *State) Within(other *State) bool {
	if s.summary == 0 || s.summary&^other.summary != 0 || !slices.Equal(s.pending, other.pending) {
		return false
	}
	rest := other.explanations
	for _, x := range s.explanations {
		i := slices.IndexFunc(rest, x.equal)
		if i < 0 {
			return false
		}
		rest = rest[i+1:]
	}
	return true
}
