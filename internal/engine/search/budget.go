package search

import (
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
	stateMemory       = 70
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
	if s.PerCaller > 0 && s.store.find(data, successor.hash) < 0 {
		if state := s.cheaper(data); state >= 0 {
			successor.returned = true // a cycle through it is also one through that state, so this is no edge
			return state
		}
	}
	state, added := s.store.insert(data, successor.hash, parent)
	if !added {
		return state
	}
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
