package machine

import "slices"

// A wide random number is low or high. The two differ in every bit and, at each
// width, modulo every number up to 16. The low one is small and ends in zeros.
//
// That will do until the program finds two of them equal, which real ones never
// are. From then on each draw is the first variant of its kind that the state
// does not hold. Variants agree in their low byte and modulo those numbers.
const (
	lowDraw     = 0x0164_AC5D_015E_DA90
	variantStep = 720720 << 4 * (1<<32 + 1)
	maxVariants = 16

	// drawMark holds the bits of either half by which a draw is known after a mask, a truncation or a small sum.
	drawMark = 0x7FFF_FF00
)

// WideDraw returns the i-th variant of the low or the high random number.
func WideDraw(high bool, i int) uint64 {
	if high {
		return ^WideDraw(false, i)
	}
	return lowDraw + uint64(i)*variantStep
}

// resembles reports whether w was made from the draw.
func resembles(w, draw uint64) bool {
	return !tagged(w) && ((w^draw)&drawMark == 0 || (w^draw>>32)&drawMark == 0)
}

// nextDraw returns a random number. Watchers see 2 added to the choice if draws are distinct.
func (m *Machine) nextDraw(th *Thread) uint64 {
	bit, distinct := m.draw(th), m.world.distinctDraws && m.phase == searching
	if m.picked(bit + 2*truth(distinct)); !distinct {
		return WideDraw(bit == 1, 0)
	}
	m.touchChannels()
	held := m.reachableWords()
	for i := 1; i < maxVariants; i++ { // a constructor may have drawn the first
		draw := WideDraw(bit == 1, i)
		if !slices.ContainsFunc(held, func(w uint64) bool { return resembles(w, draw) }) {
			return draw
		}
	}
	m.unsupported("more distinct random numbers than the limit of 15")
	return 0
}

// reachableWords lists the words that an encoding of the state would hold.
func (m *Machine) reachableWords() (words []uint64) {
	m.Order(nil)
	m.walkThreads()
	for t := range m.Threads {
		words = append(words, m.Threads[t].digested().words...)
	}
	m.step.thread.digest.valid = false // its step goes on
	for _, id := range m.canon.order {
		words = append(words, m.words[m.objects[id].start:m.objects[id].end()]...)
	}
	for _, c := range m.changes {
		words = append(words, c.value)
	}
	m.Last.Work += len(words)
	return words
}

// foundEqual is called when the program finds two large words equal.
func (m *Machine) foundEqual(w uint64) {
	if (resembles(w, lowDraw) || resembles(w, ^uint64(lowDraw))) && !m.world.distinctDraws && m.phase == searching {
		m.world.change()
		m.world.distinctDraws = true
		panic(Learned)
	}
}

// isDistinctDraw reports whether w is a random number, whose variant depends on the other goroutines.
func (m *Machine) isDistinctDraw(w uint64) bool {
	for i := 0; m.world.distinctDraws && i < 2*maxVariants; i++ {
		if resembles(w, WideDraw(i%2 == 1, i/2)) {
			return true
		}
	}
	return false
}
