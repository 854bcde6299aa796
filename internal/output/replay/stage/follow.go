package stage

import (
	"maps"
	"slices"
	"time"
)

// maxGates is how many gates a goroutine may pass before it counts as spinning.
const maxGates = 5000

func (d *director) playSteps() {
	d.playAll(d.script.Steps, d.script.Cycle, 0)
	for round := 0; round < Rounds && d.outcome.Missed < 0; round++ {
		d.playAll(d.script.Cycle, d.script.Cycle, len(d.script.Steps))
	}
	d.linger()
	if len(d.watched) > 0 {
		d.observeEnd()
	}
}

// playAll plays steps, the first of which has the given index. It goes on past
// one that the code misses, since what the code does instead may still show the fault.
func (d *director) playAll(steps, following []Step, first int) {
	all := slices.Concat(steps, following)
	for i, step := range steps {
		d.steps, d.now, d.taken = all[i:], first+i, false
		if !d.play(step) && d.outcome.Missed < 0 {
			d.outcome.Missed = d.now
		}
	}
	d.steps = nil
}

// play takes a goroutine to the step's gate and through it, and reports whether it could.
func (d *director) play(step Step) bool {
	if step.Gate == Timer {
		defer d.settle()
		return d.passTime(time.Hour)
	}
	g := d.cast(step)
	if g == nil {
		return step.Plain
	}
	for n := 0; g.gate != step.Gate; n++ {
		switch {
		case step.Waits && g.gate == 0:
			return true
		case step.Inside:
			d.complete(g, step)
			return true
		case step.Plain && (!g.inCall() || g.gate == d.nextSureGate(g)):
			return true
		case !g.inCall() || n == maxGates:
			return false
		}
		d.release(g)
	}
	if step.Cancels && len(g.cancels) == 0 {
		g.cancels = g.inherited
	}
	if step.Expires {
		d.expire(g)
	}
	if step.Racing {
		d.racer.Store(g.id)
	}
	if step.Starts != 0 {
		defer d.nameNewcomer(step.Starts, slices.Concat(g.inherited, g.cancels), states())
	}
	if d.taken, g.choices = true, step.Choices; step.Gate == Start {
		d.beginNoting(g, step.Call)
	} else {
		d.release(g)
	}
	d.complete(g, step)
	return true
}

// complete ends the wait of a goroutine that should have received by now.
func (d *director) complete(g *goroutine, step Step) {
	if step.Receives && g.gate == 0 && !step.Racing && d.byID[g.id] != nil {
		d.expire(g)
	}
}

// nextSureGate returns the next gate that g cannot fail to meet, or 0.
func (d *director) nextSureGate(g *goroutine) Gate {
	for _, step := range d.steps {
		if step.Goroutine == g.number && !step.Plain && !step.Inside {
			return step.Gate
		}
	}
	return 0
}

// nameNewcomer gives a number to the first goroutine that did not exist before.
func (d *director) nameNewcomer(number int, cancels []func(), before map[int64]string) {
	for _, id := range slices.Sorted(maps.Keys(states())) {
		if before[id] == "" {
			g := d.goroutine(id)
			g.number, g.inherited, d.byNumber[number] = number, cancels, g
			return
		}
	}
}

// cast returns the step's goroutine. One that the constructor started is known
// by the gate at which it first has a step.
func (d *director) cast(step Step) *goroutine {
	if g := d.byNumber[step.Goroutine]; g != nil {
		return g
	}
	var found *goroutine
	for _, g := range d.started {
		if g.number == 0 && g.gate != 0 && (found == nil || found.gate != step.Gate && g.gate == step.Gate) {
			found = g
		}
	}
	if found != nil {
		found.number, d.byNumber[step.Goroutine] = step.Goroutine, found
	}
	return found
}

func (d *director) linger() {
	var group []*goroutine
	for _, number := range d.script.Linger {
		if g := d.byNumber[number]; g != nil {
			group = append(group, g)
		}
	}
	for n := 0; n < maxGates && d.takeTurns(group); n++ {
	}
}

// takeTurns lets each goroutine that is in a call through one gate, and reports whether any was.
func (d *director) takeTurns(group []*goroutine) (moved bool) {
	for _, g := range group {
		if g.inCall() {
			d.release(g)
			moved = true
		}
	}
	return moved
}
