package search

import "github.com/casvet/casvet/internal/engine/machine"

const (
	// pumpRounds is enough to pass through every phase of a small ring or tag.
	pumpRounds      = 70
	monitoredRounds = 3
	// farGap is a distance between two numbers that only an overflow would close.
	farGap = 1 << 30
)

// gapLog notes how far apart the numbers in each comparison were.
type gapLog struct{ gaps []int64 }

func (*gapLog) Acted(machine.Action) {}
func (l *gapLog) Compared(gap int64) { l.gaps = append(l.gaps, max(gap, -gap)) }

// pump reports whether a round of steps from a stored state can repeat for
// ever: it repeats many times along the same path, and no comparison is heading
// steadily towards another outcome, as a retry limit would be.
func (s *Search) pump(state int32, steps []Step, victim int, budget *Budget) bool {
	if s.pumper == nil {
		s.pumper = s.newWorker()
	}
	w, log := s.pumper, new(gapLog)
	w.load(s.store.data(state))
	w.m.Watcher, w.work = log, 0
	defer func() { budget.Work -= w.work }()
	if !w.staysOwed(steps, victim) {
		return false
	}
	w.history, w.symbols, log.gaps = s.monitor.Broken, w.symbols[:0], nil

	var path []uint64
	var previous []int64
	var closing []bool
	for round := range pumpRounds {
		// Payloads are only copied, so reusing their numbers changes no path.
		w.m.Payloads = 1 + w.m.Payloads%128
		for i, step := range steps {
			control, ok := w.repeat(step, victim)
			if round == 0 {
				path = append(path, control)
			}
			if !ok || control != path[i] {
				return false
			}
		}
		if len(log.gaps) != len(previous) || round == 1 {
			closing = make([]bool, len(log.gaps))
			for i := range closing {
				closing[i] = round < pumpRounds/2
			}
		} else {
			for i := range closing {
				closing[i] = closing[i] && log.gaps[i] < previous[i] && previous[i] < farGap
			}
		}
		previous, log.gaps = log.gaps, previous[:0]
	}
	for _, closes := range closing {
		if closes {
			return false
		}
	}
	return true
}

// staysOwed runs the first rounds, and reports whether the specification would
// still let the victim return at some moment of the last of them.
func (w *worker) staysOwed(steps []Step, victim int) (owed bool) {
	for range monitoredRounds {
		owed = false
		for _, step := range steps {
			if _, ok := w.repeat(step, victim); !ok {
				return false
			}
			owed = owed || !w.mayWait(1<<victim)
		}
	}
	return owed
}

// repeat takes one step of a round and returns where it leaves its goroutine.
func (w *worker) repeat(step Step, victim int) (control uint64, ok bool) {
	t := step.Thread
	if t >= len(w.m.Threads) || w.m.Threads[t].Busy() == (step.Begin >= 0) || step.Begin >= 0 && !w.mayBegin(t, step.Begin) {
		return 0, false
	}
	w.m.SetChoices(step.Choices)
	if end := w.advance(t, step.Begin); end != stepped && (end != returned || t == victim) {
		return 0, false
	}
	w.m.Settle(0)
	return w.m.Threads[t].Control(), true
}
