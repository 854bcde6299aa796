package machine

// Whereabouts identifies where a busy goroutine stands in the user's code, and by which calls it got there.
// All the steps of one call of the library are in the same place.
func (t *Thread) Whereabouts() (h uint64) {
	for i := range t.frames {
		if f := &t.frames[i]; f.code.user {
			h = mix(h, uint64(f.site().Pos))
		}
	}
	return h
}

// Continue runs goroutine t for another step as part of its latest, with the choices that
// follow. Only the first part can race: the rest is ordered by the synchronisation in it.
func (m *Machine) Continue(t int) Outcome {
	racing := len(m.Last.Accesses)
	outcome := m.stepOn(t)
	m.Last.Accesses = m.Last.Accesses[:racing]
	return outcome
}
