package energy

import (
	"math"
	"sync/atomic"
)

// Meter accumulates joules between flushes.
type Meter struct{ raw atomic.Uint64 }

func (m *Meter) Add(j float64) {
	for done := false; !done; {
		old := m.raw.Load()
		done = m.raw.CompareAndSwap(old, math.Float64bits(math.Float64frombits(old)+j))
	}
}

// Flush returns what was added since the last Flush.
func (m *Meter) Flush() float64 {
	v := m.raw.Swap(0)
	return math.Float64frombits(v)
}
