package maxreg

import (
	"sync/atomic"
)

// Max is a wait-free max register for 0 to 3 (Aspnes, Attiya and Censor).
//
//casvet:check
type Max struct{ high, lo, hi atomic.Bool }

//casvet:args 1
//casvet:args 2
//casvet:args 3
func (m *Max) Write(v int) {
	if v >= 2 {
		m.high.Store(true)
		if v == 3 {
			m.hi.Store(true)
		}
	} else if v == 1 && !m.high.Load() {
		m.lo.Store(true)
	}
}

func (m *Max) Read() int {
	if m.high.Load() {
		if m.hi.Load() {
			return 3
		}
		return 2
	}
	if m.lo.Load() {
		return 1
	}
	return 0
}
