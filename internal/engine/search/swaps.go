package search

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
)

// A Swap is a compare-and-swap that some run made succeed, or that some run made fail.
type Swap struct {
	machine.Swap
	Sites []token.Pos // the calls in user code that lead to it, outermost first, and the operation
}

func (w *worker) noteSwaps(c *chunk) {
	for _, swap := range w.m.Last.Swaps {
		if !hasSwap(c.swaps, swap) {
			c.swaps = append(c.swaps, Swap{swap, w.m.SitesOf(swap)})
		}
	}
}

func (s *Search) mergeSwaps(c *chunk) {
	for _, swap := range c.swaps {
		if !hasSwap(s.Swaps, swap.Swap) {
			s.Swaps = append(s.Swaps, swap)
		}
	}
}

func hasSwap(swaps []Swap, swap machine.Swap) bool {
	return slices.ContainsFunc(swaps, func(known Swap) bool { return known.Swap == swap })
}
