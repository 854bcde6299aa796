package monitor

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/spec"
)

// Allows reports whether some explanation of the history ends in a state like the given one, which may be another Spec's.
func (s *State) Allows(state *spec.State) bool {
	return slices.ContainsFunc(s.explanations, func(x explanation) bool { return x.state.Hash == state.Hash })
}
