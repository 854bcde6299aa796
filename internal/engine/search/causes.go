package search

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/trace"
)

// maxJoinedSteps ends a step whose every place is unbroken, as those of a spin may be.
const maxJoinedSteps = 16

// runUnbroken takes goroutine t past the places at which it may not be interrupted.
func (w *worker) runUnbroken(t int, outcome machine.Outcome) machine.Outcome {
	for i := 0; i < maxJoinedSteps && outcome == machine.Stepped && slices.Contains(w.Unbroken, w.m.Threads[t].Whereabouts()); i++ {
		if outcome = w.m.Continue(t); outcome == machine.Blocked {
			return machine.Stepped
		}
	}
	return outcome
}

// A Pause is a goroutine that could go on, and stands still while another moves.
type Pause struct {
	Step  int    // the index of the step that it took last
	Place uint64 // its machine.Thread.Whereabouts
	Final bool   // it takes no further step before the fault begins
}

// Pauses returns the run's pauses, but for those at unbroken places, and the position of
// the panic that it ends in, if any. If the World learned something, ok is false.
func (r *Run) Pauses() (pauses []Pause, panicked token.Pos, ok bool) {
	ok = !interrupted(func() {
		steps := r.script()
		w := r.search.newWorker()
		w.start()
		latest, at := Pause{Step: -1}, -1 // the goroutine that moved last, and its place among the others
		var places []int                  // by pause
		all := slices.Concat(steps.before, steps.after)
		for i, step := range all {
			if r.Fault == trace.Race && i == len(steps.before) {
				break
			}
			if !step.Announces && at >= 0 && step.Thread != at && w.canMove(at) && !slices.Contains(w.Unbroken, latest.Place) {
				pauses, places = append(pauses, latest), append(places, at)
			}
			if end := w.retake(step); end > wrong {
				panicked = w.m.Last.Pos
				break
			}
			if !step.Announces {
				for j := range pauses {
					pauses[j].Final = pauses[j].Final && places[j] != step.Thread
				}
				if at = -1; w.m.Threads[step.Thread].Busy() {
					latest, at = Pause{i, w.m.Threads[step.Thread].Whereabouts(), true}, step.Thread
				}
			}
			if !step.Joined {
				w.settle(step.Perm)
				at = moved(step.Perm, at)
				for j := range places {
					places[j] = moved(step.Perm, places[j])
				}
			}
		}
	})
	return pauses, panicked, ok
}

func (w *worker) settle(perm machine.Permutation) {
	w.permute(perm)
	w.m.Settle(perm)
}

// moved returns where a permutation takes the goroutine at a place, which may be -1.
func moved(perm machine.Permutation, place int) int {
	if place < 0 {
		return place
	}
	return perm.New(place)
}

func (w *worker) canMove(t int) bool {
	m := w.World.New()
	m.CopyFrom(w.m)
	return m.Step(t) != machine.Blocked
}

// Accepted reports whether the specification accepts a run that ends in a wrong result, once each
// call has the further leeway that is listed for it, in the order in which they begin. With
// lenient set, the run is also judged as Options.Lenient says. If the World learned something, ok is false.
func (r *Run) Accepted(leeways []monitor.Leeway, lenient bool) (accepted, ok bool) {
	if r.expected != nil {
		return false, true
	}
	ok = !interrupted(func() {
		steps := r.script()
		options := r.search.Options
		options.Guide, options.Lenient = nil, options.Lenient || lenient
		w := New(r.search.Subject, options).worker(0)
		w.start()
		pardons := make([]monitor.Leeway, w.Callers)
		for _, step := range slices.Concat(steps.before, steps.after) {
			if step.Begin >= 0 {
				pardons[step.Thread], leeways = leeways[0], leeways[1:]
			}
			if step.Thread < w.Callers {
				w.pardon = pardons[step.Thread]
			}
			if end := w.retake(step); end > returned {
				// The further explanations may make a later call a misuse, and then the run is not made.
				accepted = end == misused
				return
			}
			if !step.Joined {
				w.settle(step.Perm)
				old := slices.Clone(pardons)
				for t := range pardons {
					pardons[t] = old[step.Perm.Old(t)]
				}
			}
		}
		accepted = true
	})
	return accepted, ok
}
