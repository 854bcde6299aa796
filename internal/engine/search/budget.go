package search

import (
	"math"

	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/spec"
)

// A Budget is what the searches of one object may still spend.
type Budget struct {
	States int
	Work   int // instructions, and their equivalent in the monitor
}

// Spent reports whether the budget has run out.
func (b *Budget) Spent() bool { return b.States <= 0 || b.Work <= 0 }

// Forecast estimates the cost of the next layer, if it grows as the last did.
func (s *Search) Forecast() Budget { return s.forecast(func(rate float64) float64 { return rate }) }

// HopefulForecast is Forecast for growth that slows, as it mostly does once calls begin to repeat states.
func (s *Search) HopefulForecast() Budget {
	return s.forecast(func(rate float64) float64 { return min(rate, math.Sqrt(rate*math.Sqrt(rate))) })
}

func (s *Search) forecast(nextRate func(float64) float64) Budget {
	n := len(s.layers)
	if n < 3 {
		return Budget{}
	}
	last, before := float64(s.store.len()-int(s.layers[n-1])), float64(max(s.layers[n-1]-s.layers[n-2], 1))
	// Early layers grow fastest, so their rate is capped at about one for each call.
	rate := nextRate(min(last/before, float64(max(len(s.Workload.Calls), 12))))
	if s.Callers > 2 && s.Calls+1 == s.Callers {
		rate *= 2 // the first layer in which all the callers overlap
	}
	return Budget{States: int(last * rate), Work: int(float64(s.layerWork) * rate)}
}

// Affords reports whether a search's next layer is forecast to fit.
func (b *Budget) Affords(s *Search) bool {
	need := s.Forecast()
	return need.States < b.States && need.Work < b.Work
}

const (
	// explanationWork is what a new explanation in the monitor costs, in instructions.
	explanationWork = 1500
	// orderWork is what trying one order of the pending calls costs.
	orderWork = 100
	// A larger state counts as several, so that the budget bounds memory.
	bytesPerState = 256
)

// What things take in memory, in bytes, with the tables and transitions that they bring.
const (
	stateMemory       = 100
	historyMemory     = 1200
	explanationMemory = 150
)

// Memory estimates what the search takes. Unlike a measure, that is the same in every run.
func (s *Search) Memory() int { return s.memory }

// A ledger lists the shared work that a search has paid for. Which worker did
// it, and when, must not show in the budget.
type ledger struct {
	histories []bool // by monitor state
	effects   map[*spec.Effect]bool
	surveys   map[*monitor.Transition]bool
	work      int // of the effects and surveys
}

// charge takes a chunk's work from the budget.
func (s *Search) charge(c *chunk, budget *Budget) {
	before := s.paid.work
	for effect := range c.costly {
		if !s.paid.effects[effect] {
			s.paid.effects[effect], s.paid.work = true, s.paid.work+effect.Work
			s.memory += len(effect.Outcomes) * historyMemory
		}
	}
	for tr := range c.surveys {
		if !s.paid.surveys[tr] {
			s.paid.surveys[tr], s.paid.work = true, s.paid.work+orderWork*tr.Orders
		}
	}
	budget.Work -= c.work + s.paid.work - before
}

// admit stores a state and charges the budget for it, if it is new.
func (s *Search) admit(data []byte, successor *successor, parent int32, budget *Budget) int32 {
	state := s.store.find(data, successor.hash)
	if state >= 0 && s.marks[state]&dominated == 0 {
		return state
	}
	stronger, opens := s.dominator(data, successor.history)
	if stronger >= 0 {
		successor.returned = true // a cycle through it is also one through that state, so this is no edge
		return stronger
	}
	state, _ = s.store.insert(data, successor.hash, parent)
	successor.opens = successor.opens || opens
	s.marks = append(s.marks, 0)
	s.memory += stateMemory + len(data)
	budget.States -= 1 + len(data)/bytesPerState
	id := int(successor.history.ID)
	if id >= len(s.paid.histories) {
		s.paid.histories = append(s.paid.histories, make([]bool, id+1-len(s.paid.histories))...)
	}
	if !s.paid.histories[id] {
		s.paid.histories[id] = true
		s.memory += historyMemory + explanationMemory*successor.history.Size()
		budget.Work -= explanationWork * successor.history.Size()
	}
	return state
}
