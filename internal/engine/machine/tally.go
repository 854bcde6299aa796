package machine

// A tally is a shared word that is updated and, as far as the World knows, never
// read: a metric or a time stamp. Updating it is then no step, and changes no state.

// isTally reports whether the update of size bytes at p can be left out.
func (m *Machine) isTally(p uint64, size int64) bool {
	w, o := m.world, m.locate(p, size)
	if m.phase != searching || !o.shared || o.typeID <= 0 || w.Reductions.NoMerging || w.Client != nil {
		return false
	}
	for i := range m.Points {
		if m.step.thread.isAt(&m.Points[i]) {
			return false // a linearization point must be a step, to be tested and replayed
		}
	}
	words := o.wordBits(p, size)
	if words&maskOf(w.mutable, o.typeID) != 0 {
		return false
	}
	if words&^maskOf(w.outside.tallies, o.typeID) != 0 {
		w.change()
		w.outside.tallies = grown(w.outside.tallies, int(o.typeID))
		w.outside.tallies[o.typeID] |= words
		panic(Learned)
	}
	m.Last.Wrote = true
	return true
}

// noteUse learns that the words of a tally matter after all, if an access touches them.
func (m *Machine) noteUse(o *object, p uint64, size int64) {
	w := m.world
	tallies := maskOf(w.outside.tallies, o.typeID)
	if tallies == 0 || tallies&o.wordBits(p, size) == 0 {
		return
	}
	w.change()
	used := tallies & (o.wordBits(p, size) | m.siblings(o, p))
	w.mutable = grown(w.mutable, int(o.typeID))
	w.mutable[o.typeID] |= used | m.siblings(o, p)
	w.outside.tallies[o.typeID] &^= used
	panic(Learned)
}
