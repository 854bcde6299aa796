package stage

import "slices"

// playInOrder makes the requested calls one at a time, up to the first that waits or panics.
func (d *director) playInOrder() {
	for i, call := range d.request.Order {
		d.now = i
		if d.hasBackground() && d.pick(2) == 1 {
			d.runBackground(d.pick(len(d.waiting())))
		}
		g := d.byNumber[d.script.Calls[call].Goroutine]
		d.beginNoting(g, call)
		if !d.finishAlone(g) {
			if d.expire(g); !d.finishAlone(g) {
				return
			}
		}
		if d.release(g); d.outcome.Calls[call].Panic != "" {
			return
		}
	}
}

const (
	// maxBackgroundRounds is how often each of the object's own goroutines may run between two calls.
	maxBackgroundRounds = 5
	// headStart is how many gates a goroutine passes before it is taken to be spinning.
	headStart = 100
)

// beginNoting is begin, and notes whether the object was at rest.
func (d *director) beginNoting(g *goroutine, call int) {
	rested := !d.hasBackground() && !slices.ContainsFunc(d.outcome.Calls, func(r Record) bool { return r.Started && r.To < 0 })
	d.begin(g, call)
	d.outcome.Calls[call].Rested = rested
}

func (d *director) hasBackground() bool { return len(d.waiting()) > 0 }

// waiting returns the object's own goroutines that are at a gate.
func (d *director) waiting() []*goroutine {
	return slices.DeleteFunc(slices.Clone(d.started), func(g *goroutine) bool { return !g.inCall() })
}

// runBackground runs each of the object's own goroutines, from the given one on, until it blocks, spins or ends.
func (d *director) runBackground(first int) {
	for round := 0; round < maxBackgroundRounds && d.hasBackground(); round++ {
		group := d.waiting()
		if round == 0 {
			group = slices.Concat(group[first:], group[:first])
		}
		for _, g := range group {
			for n := 0; n < headStart && g.inCall(); n++ {
				d.release(g)
			}
		}
	}
}

// finishAlone runs g to the end of its call, with no help but from the object's own goroutines.
func (d *director) finishAlone(g *goroutine) bool {
	for n, helped := 0, 0; n < maxGates && helped < maxGates/headStart && g.gate != Finish; n++ {
		moved := d.takeTurns([]*goroutine{g})
		if (!moved || n%headStart == headStart-1) && d.hasBackground() {
			d.runBackground(0)
			moved, helped = true, helped+1
		}
		if !moved {
			break
		}
	}
	return g.gate == Finish
}

// pick makes the next choice of a one-at-a-time run, and notes how many options it had.
func (d *director) pick(n int) int {
	if n == 1 {
		return 0
	}
	i := len(d.outcome.Arities)
	d.outcome.Arities = append(d.outcome.Arities, n)
	if i < len(d.request.Choices) {
		return d.request.Choices[i] % n
	}
	return 0
}

// freeChoices is how many choices of one call are tried every way. Later ones
// alternate, which ends any loop that waits for luck.
const freeChoices = 3

// choose returns the environment's pick among n options for g.
func (d *director) choose(g *goroutine, n int) int {
	if n <= 1 {
		return 0
	}
	if len(g.choices) > 0 {
		choice := g.choices[0]
		g.choices = g.choices[1:]
		return choice % n
	}
	switch g.asked++; {
	case g.asked > freeChoices:
		return (g.asked - freeChoices) % n
	case d.built && d.explores():
		return d.pick(n)
	}
	return 0
}
