package machine

import (
	"cmp"
	"slices"
)

// An object above maxLooseBytes is frozen, and so are all objects if the
// constructor leaves more than maxLooseObjects small ones. The rest stay in the
// state, where they can be renumbered and collected, as a queue's first node must be.
const (
	maxLooseBytes   = 160
	maxLooseObjects = 24
)

// freeze moves the bulk of a constructed heap into the World, so that a state
// holds only the words of it that have changed.
func (m *Machine) freeze() {
	m.Order(nil)
	m.walkThreads()
	reachable := m.canon.order
	small := 0
	for _, id := range reachable {
		if m.objects[id].size <= maxLooseBytes {
			small++
		}
	}
	w := m.world
	moved := map[uint32]uint64{}
	for _, id := range reachable {
		if o := m.objects[id]; o.size > maxLooseBytes || small > maxLooseObjects {
			moved[id] = w.allocate(nil, int64(o.size))
			copied := &w.frozen.objects[len(w.frozen.objects)-1]
			copied.typeID, copied.stride = o.typeID, o.stride
		}
	}
	m.eachWord(func(word *uint64) {
		if m.isDynamic(*word) && moved[objectID(*word)] != 0 {
			*word = moved[objectID(*word)] + uint64(offsetOf(*word))
		}
	})
	for _, id := range reachable {
		if p := moved[id]; p != 0 {
			m.copyFrozen(p, m.words[m.objects[id].start:m.objects[id].end()])
		}
	}
	slices.SortFunc(m.changes, func(a, b change) int { return cmp.Compare(a.address, b.address) })
}

// copyFrozen fills the frozen object at p. A pointer to a loose object cannot
// be frozen, so it becomes a change.
func (m *Machine) copyFrozen(p uint64, words []uint64) {
	base := m.world.frozen.words[m.object(p).start:]
	for i, word := range words {
		if m.isDynamic(word) {
			m.changes = append(m.changes, change{p + 8*uint64(i), word})
		} else {
			base[i] = word
		}
	}
}

func (m *Machine) eachWord(visit func(*uint64)) {
	visit(&m.Root)
	for i := range m.words {
		visit(&m.words[i])
	}
	for i := range m.changes {
		visit(&m.changes[i].value)
	}
	for t := range m.Threads {
		m.Threads[t].digest.valid = false
		for i := range m.Threads[t].regs {
			visit(&m.Threads[t].regs[i])
		}
	}
}
