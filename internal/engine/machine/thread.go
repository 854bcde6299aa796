package machine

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
