package machine

import (
	"math"
	"slices"
)

// MaxCallers is the most callers that a state can have.
const MaxCallers = 8

// A Permutation lists the first goroutines in a new order, four bits each from the low end:
// for each place, the XOR of that place and the goroutine's old one. So zero
// leaves them where they are. Callers change places only with callers.
type Permutation uint32

// Old returns the earlier place of the goroutine that is now at place t.
func (p Permutation) Old(t int) int {
	if t >= MaxCallers {
		return t
	}
	return int(p>>(4*t)&15) ^ t
}

// New returns the place of the goroutine that was at place t.
func (p Permutation) New(t int) int {
	place := t
	for p.Old(place) != t {
		place = p.Old(place)
	}
	return place
}

// Among returns what p does to the callers, who are the first n goroutines.
func (p Permutation) Among(n int) Permutation { return p & (1<<(4*n) - 1) }

// canon numbers the reachable objects by a walk from the roots. That collects
// garbage, and gives heaps of the same shape the same bytes.
type canon struct {
	number []uint32 // by object: its place in order, plus one
	order  []uint32
	public int    // how many of order the root reaches
	common []bool // by object: several goroutines reach it
	perm   Permutation

	payloadNumber [256]uint8 // plus one
	payloadOrder  []uint8
}

// Order is the first half of encoding. It walks the shared heap and, if keys is
// not nil, sorts the callers by their state and their keys, and the other goroutines by their state.
func (m *Machine) Order(keys []uint64) Permutation { return m.OrderRanked(keys, 0) }

// OrderRanked is Order for callers that are otherwise alike to be sorted by their ranks, a byte for each.
func (m *Machine) OrderRanked(keys []uint64, ranks uint64) Permutation {
	c := &m.canon
	c.number = slices.Grow(c.number[:0], len(m.objects))[:len(m.objects)]
	clear(c.number)
	c.order, c.public, c.perm = c.order[:0], 0, 0
	m.visit(m.Root)
	for i := range m.changes {
		m.visit(m.changes[i].value)
	}
	for next := 0; next < len(c.order); next++ {
		o := &m.objects[c.order[next]]
		for _, w := range m.words[o.start:o.end()] {
			m.visit(w)
		}
	}
	c.public = len(c.order)
	if keys != nil && !m.world.Reductions.NoSymmetry {
		m.sortCallers(keys, ranks)
		m.sortStarted()
	}
	return c.perm
}

func (m *Machine) visit(w uint64) {
	if c := &m.canon; m.isDynamic(w) && c.number[objectID(w)] == 0 {
		c.order = append(c.order, objectID(w))
		c.number[objectID(w)] = uint32(len(c.order))
	}
}

func (m *Machine) sortCallers(keys []uint64, ranks uint64) {
	m.sortThreads(0, m.Callers, func(t int) uint64 {
		// The keys only break ties, so that states which differ in nothing else have their callers in one order.
		return mix(m.threadKey(&m.Threads[t]), 0)>>32<<32 | keys[t]>>40<<8 | ranks>>(8*t)&0xFF
	})
}

// sortStarted sorts the goroutines that the object started, with those that have ended last.
func (m *Machine) sortStarted() {
	if end := min(len(m.Threads), MaxCallers); end-m.Callers > 1 {
		m.sortThreads(m.Callers, end, func(t int) uint64 {
			if !m.Threads[t].Busy() {
				return math.MaxUint64
			}
			return m.threadKey(&m.Threads[t]) >> 1
		})
	}
}

func (m *Machine) sortThreads(first, end int, keyOf func(t int) uint64) {
	var sorted [MaxCallers]uint64
	var from [MaxCallers]int
	for t := first; t < end; t++ {
		key, i := keyOf(t), t
		for ; i > first && sorted[i-1] > key; i-- {
			sorted[i], from[i] = sorted[i-1], from[i-1]
		}
		sorted[i], from[i] = key, t
	}
	for t := first; t < end; t++ {
		m.canon.perm |= Permutation(from[t]^t) << (4 * t)
	}
}

// threadKey hashes what of a goroutine does not depend on the order of
// goroutines. Equal keys for unlike goroutines cost states, never soundness.
func (m *Machine) threadKey(th *Thread) uint64 {
	d := th.digested()
	h := d.key
	for _, w := range d.renamed {
		h = mix(h, m.wordKey(w))
		if m.isDynamic(w) && m.canon.number[objectID(w)] == 0 {
			o := &m.objects[objectID(w)]
			for _, inner := range m.words[o.start:min(o.end(), o.start+4)] {
				h = mix(h, m.wordKey(inner))
			}
		}
	}
	return h
}

func (m *Machine) wordKey(w uint64) uint64 {
	switch {
	case m.isDynamic(w):
		return pointer(m.canon.number[objectID(w)], offsetOf(w))
	case IsPayload(w):
		return payloadTag
	}
	return w
}

// walkThreads numbers what only goroutines reach, and finds what several of them do.
func (m *Machine) walkThreads() {
	c := &m.canon
	if c.public == len(m.objects) {
		return
	}
	c.common = slices.Grow(c.common[:0], len(m.objects))[:len(m.objects)]
	clear(c.common)
	for t := range m.Threads {
		first := len(c.order)
		for _, w := range m.Threads[c.perm.Old(t)].digested().renamed {
			m.visitFrom(w, first)
		}
		for next := first; next < len(c.order); next++ {
			o := &m.objects[c.order[next]]
			for _, w := range m.words[o.start:o.end()] {
				if isPointer(w) {
					m.visitFrom(w, first)
				}
			}
		}
	}
}

// visitFrom visits w for the goroutine whose objects are numbered from first.
func (m *Machine) visitFrom(w uint64, first int) {
	if !m.isDynamic(w) {
		return
	}
	if number := int(m.canon.number[objectID(w)]); number == 0 {
		m.visit(w)
	} else if number > m.canon.public && number <= first {
		m.markCommon(objectID(w))
	}
}

func (m *Machine) markCommon(id uint32) {
	c := &m.canon
	if c.common[id] || int(c.number[id]) <= c.public {
		return
	}
	c.common[id] = true
	o := &m.objects[id]
	for _, w := range m.words[o.start:o.end()] {
		if m.isDynamic(w) {
			m.markCommon(objectID(w))
		}
	}
}

// Settle leaves the machine as encoding with perm and decoding would, except
// that objects and payloads keep their numbers. Traces need stable names.
func (m *Machine) Settle(perm Permutation) {
	threads := slices.Clone(m.Threads)
	for t := range threads {
		m.Threads[t] = threads[perm.Old(t)]
	}
	m.Order(nil)
	m.walkThreads()
	for i, id := range m.canon.order {
		m.objects[id].shared = i < m.canon.public || m.canon.common[id]
	}
}
