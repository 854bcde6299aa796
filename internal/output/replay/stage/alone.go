package stage

// playInOrder makes the requested calls one at a time, up to the first that waits or panics.
func (d *director) playInOrder() {
	for i, call := range d.request.Order {
		d.now = i
		if d.hasBackground() && d.pick(2) == 1 {
			for n := 0; n < maxBackgroundTurns && d.takeTurns(d.started); n++ {
			}
		}
		g := d.byNumber[d.script.Calls[call].Goroutine]
		d.begin(g, call)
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
	// maxBackgroundTurns is how long the object's own goroutines may run between two calls.
	maxBackgroundTurns = 200
	// headStart is how many gates a call passes before those goroutines join in.
	headStart = 100
)

func (d *director) hasBackground() bool {
	for _, g := range d.started {
		if g.inCall() {
			return true
		}
	}
	return false
}

// finishAlone runs g to the end of its call, with no help but from the object's own goroutines.
func (d *director) finishAlone(g *goroutine) bool {
	for n := 0; n < maxGates && g.gate != Finish; n++ {
		moved := d.takeTurns([]*goroutine{g})
		if !moved || n > headStart {
			moved = d.takeTurns(d.started) || moved
		}
		if !moved {
			break
		}
	}
	return g.gate == Finish
}

// pick makes the next choice of a one-at-a-time run, and notes how many options it had.
func (d *director) pick(n int) int {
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
