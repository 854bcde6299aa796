package search

import (
	"slices"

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

type raceStep struct {
	thread, begin int
	accesses      []machine.Access
	choices       []uint8
}

func (f *raceFinder) reset() {
	f.steps, f.accesses, f.choices, f.plain = f.steps[:0], f.accesses[:0], f.choices[:0], false
}

// add notes the accesses of the latest move, as made by goroutine t.
func (f *raceFinder) add(w *worker, t, begin int) {
	accesses, choices := len(f.accesses), len(f.choices)
	for _, a := range w.m.Last.Accesses {
		if w.m.Existed(a.Address) {
			f.accesses, f.plain = append(f.accesses, a), f.plain || a.Plain()
		}
	}
	if len(f.accesses) > accesses {
		f.choices, f.worker = append(f.choices, w.m.Choices()...), w
		f.steps = append(f.steps, raceStep{t, begin, f.accesses[accesses:], f.choices[choices:]})
	}
}

// find returns the end of a run in which two of the steps race, or nil.
func (f *raceFinder) find() *Run {
	if !f.plain || f.worker.Cooperative || f.worker.OneSided {
		return nil
	}
	for i, a := range f.steps {
		for _, b := range f.steps[:i] {
			if a.thread == b.thread {
				continue
			}
			if conflict, ok := conflictOf(b.accesses, a.accesses); ok && f.worker.mayOverlap(a, b) {
				return &Run{Fault: trace.Race, Conflict: conflict, last: []Step{b.step(), a.step()}}
			}
		}
	}
	return nil
}

func (s raceStep) step() Step { return Step{Move: Move{s.thread, s.begin, slices.Clone(s.choices)}} }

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
func (w *worker) mayOverlap(a, b raceStep) bool {
	if a.begin < 0 || b.begin < 0 {
		return true
	}
	defer w.undo()
	if w.begin(a.thread, a.begin) != stepped {
		return false
	}
	// Had the first call taken a token's slot, the second would be given the next.
	for call := range w.Workload.Calls {
		if w.Workload.Alike(call, b.begin) && w.mayBegin(b.thread, call) {
			return w.begin(b.thread, call) == stepped
		}
	}
	return false
}
