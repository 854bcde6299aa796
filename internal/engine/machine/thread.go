package machine

import "github.com/casvet/casvet/internal/engine/model"

// Parked reports whether the goroutine waits in a channel operation. A timer may still end the wait.
func (t *Thread) Parked() bool { return t.flags&parked != 0 }

// HasStarted reports whether a goroutine that the object started has code left to run.
func (m *Machine) HasStarted() bool {
	for t := m.Callers; t < len(m.Threads); t++ {
		if m.Threads[t].Busy() {
			return true
		}
	}
	return false
}

// Size returns the number of words in the state, apart from its goroutines and what is frozen.
func (m *Machine) Size() int { return len(m.words) + 2*len(m.changes) }

// MayHaveStopped reports whether the goroutine of the latest step has ended, has
// slept or looked at the clock, or stands where it may have to wait.
func (m *Machine) MayHaveStopped() bool {
	th := &m.Threads[m.step.index]
	return !th.Busy() || th.Parked() || m.Last.Slept || m.Last.Lucky && !m.Last.Wrote || th.top().instr().Op == model.Await
}
