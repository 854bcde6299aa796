package search

import (
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/trace"
)

// A raceFinder compares the accesses of the steps that one state enables.
type raceFinder struct {
	steps    []raceStep
	accesses []machine.Access
	choices  []uint8
	plain    bool
	worker   *worker
}

// A raceStep is the last step of a stride.
type raceStep struct {
	stride
	accesses []machine.Access
	// A late step comes after a conflict of its stride. It is only compared with
	// a settled one, before which its stride conflicts with nothing at all.
	late, settled bool
}

func (f *raceFinder) reset() {
	f.steps, f.accesses, f.choices, f.plain = f.steps[:0], f.accesses[:0], f.choices[:0], false
}

// add notes the accesses of the latest move, as made by goroutine t.
func (f *raceFinder) add(w *worker, t, begin int) {
	f.addStep(w, raceStep{stride: stride{Move{t, begin, w.m.Choices()}, 1}, accesses: w.m.Last.Accesses})
}

func (f *raceFinder) addStep(w *worker, step raceStep) {
	accesses, choices := len(f.accesses), len(f.choices)
	for _, a := range step.accesses {
		if w.m.Existed(a.Address) {
			f.accesses, f.plain = append(f.accesses, a), f.plain || a.Plain()
		}
	}
	if len(f.accesses) > accesses {
		f.choices, f.worker = append(f.choices, step.Choices...), w
		step.accesses, step.Choices = f.accesses[accesses:], f.choices[choices:]
		f.steps = append(f.steps, step)
	}
}

// find returns the end of a run in which two of the steps race, or nil.
func (f *raceFinder) find() *Run {
	if !f.plain || f.worker.Cooperative {
		return nil
	}
	for i := range f.steps {
		for j := range i {
			a, b := &f.steps[j], &f.steps[i]
			if a.Thread == b.Thread || a.late || b.late && !a.settled {
				continue
			}
			if conflict, ok := conflictOf(a.accesses, b.accesses); ok && f.worker.mayOverlap(b.Move, a.Move) {
				leadA, lastA := a.split()
				leadB, lastB := b.split()
				return &Run{Fault: trace.Race, Conflict: conflict, lead: append(leadA, leadB...), last: []Step{lastA, lastB}}
			}
		}
	}
	return nil
}

func conflictOf(first, second []machine.Access) ([2]machine.Access, bool) {
	for i := range first {
		for j := range second {
			if first[i].Races(&second[j]) {
				return [2]machine.Access{first[i], second[j]}, true
			}
		}
	}
	return [2]machine.Access{}, false
}

// mayOverlap reports whether two steps can be taken together. If both begin a
// call, the protocol and the specification must allow the pair.
func (w *worker) mayOverlap(a, b Move) bool {
	if a.Begin < 0 || b.Begin < 0 {
		return true
	}
	defer w.undo()
	if w.begin(a.Thread, a.Begin) != stepped {
		return false
	}
	// Had the first call taken a token's slot, the second would be given the next.
	for call := range w.Workload.Calls {
		if w.Workload.Alike(call, b.Begin) && w.mayBegin(b.Thread, call) {
			return w.begin(b.Thread, call) == stepped
		}
	}
	return false
}
