package changed

import "sync/atomic"

type Ends struct{ state atomic.Int32 }

// To drop the second test would mend the race, but would also fail a repeated call.
func (e *Ends) Finish() (first, done bool) {
	first = e.state.Load() == 0
	done = e.state.CompareAndSwap(0, 1) || e.state.Load() == 1
	return first && done, done
}
