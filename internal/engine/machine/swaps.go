package machine

import "go/token"

// A Swap is a compare-and-swap that a step made.
type Swap struct {
	Whereabouts uint64
	Won         bool
}

func (m *Machine) noteSwap(won bool) {
	th := m.step.thread
	at := th.Whereabouts()
	if m.swapSites[at] == nil {
		if m.swapSites == nil {
			m.swapSites = map[uint64][]token.Pos{}
		}
		sites := []token.Pos{}
		for i := range th.frames {
			if f := &th.frames[i]; f.code.user && f.site().Pos.IsValid() {
				sites = append(sites, f.site().Pos)
			}
		}
		m.swapSites[at] = sites
	}
	m.Last.Swaps, m.Last.LostCAS = append(m.Last.Swaps, Swap{at, won}), m.Last.LostCAS || !won
}

// SitesOf returns the calls in user code that lead to a swap of this machine's, outermost first, and the swap itself.
func (m *Machine) SitesOf(s Swap) []token.Pos { return m.swapSites[s.Whereabouts] }
