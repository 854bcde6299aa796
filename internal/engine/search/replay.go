package search

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/engine/workload"
)

// A Listener follows a run that is played again, with objects and payloads
// that keep their numbers. Goroutines are given by their current place.
type Listener interface {
	machine.Watcher
	// Started comes first, with the machine in its initial state.
	Started(m *machine.Machine)
	// Stepping comes before each step. It is given the call that the step begins, or nil.
	Stepping(t int, call *workload.Call)
	// Stepped comes after each step.
	Stepped(t int, report StepReport)
	// Moved says that the callers change places.
	Moved(machine.Permutation)
	// Reached says that the run is in the state from which its fault follows.
	Reached(thread int)
	// Repeating says that the steps to come go round for ever.
	Repeating()
}

// A StepReport describes a step of a replay.
type StepReport struct {
	Seeds    []uint64 // of the call that it began
	Returned bool
	Result   machine.Description
	Failed   bool
	Excused  bool
	// Rejected says that no explanation is left; the call could have returned Allowed instead.
	Rejected bool
	Allowed  []machine.Description // with no text if it would wait
	Blocked  bool
}

// Replay plays the run for a listener. It reports false if the World learned
// something, which voids the run.
func (r *Run) Replay(l Listener) bool {
	return !interrupted(func() {
		s := r.script()
		w := r.search.newWorker()
		w.start()
		w.m.Watcher = l
		l.Started(w.m)
		for _, step := range s.before {
			w.play(step, l)
		}
		l.Reached(s.thread)
		if r.Fault == trace.Race {
			w.playRace(s.after, l)
			return
		}
		for i, step := range s.after {
			if i == s.repeat && r.Fault != trace.WrongResult && r.Fault != trace.Panic {
				l.Repeating()
			}
			if r.expected != nil {
				l = overruling{l, *r.expected}
			}
			w.play(step, l)
		}
		w.showBlocked(l)
	})
}

func (w *worker) play(step Step, l Listener) {
	end := w.playMove(step, l)
	if end <= wrong && !step.Joined {
		w.permute(step.Perm)
		w.m.Settle(step.Perm)
		l.Moved(step.Perm)
	}
}

func (w *worker) playMove(move Step, l Listener) ending {
	var call *workload.Call
	if move.Begin >= 0 {
		call = &w.Workload.Calls[move.Begin]
	}
	l.Stepping(move.Thread, call)
	end := w.retake(move)
	report := StepReport{Rejected: end == wrong, Blocked: end == blocked}
	if call != nil {
		report.Seeds = slices.Clone(w.seeds)
	}
	if report.Returned = end == returned || end == wrong && !w.m.Threads[move.Thread].Busy(); report.Returned {
		report.Result, report.Failed, report.Excused = w.result, w.failed, w.leeway != 0
	}
	if report.Rejected {
		report.Allowed = w.alternatives(move.Thread)
	}
	l.Stepped(move.Thread, report)
	return end
}

func (w *worker) alternatives(t int) []machine.Description {
	var allowed []machine.Description
	for _, alternative := range w.monitor.Alternatives(w.rejected.history, t) {
		d := machine.Description{Text: []byte(alternative.Text)}
		for _, symbol := range []byte(alternative.Symbols) {
			d.Payloads = append(d.Payloads, w.rejected.symbols[symbol])
		}
		allowed = append(allowed, d)
	}
	return allowed
}

// playRace plays both steps from the same state. The second keeps its own payloads.
func (w *worker) playRace(steps []Step, l Listener) {
	w.save()
	w.playMove(steps[0], l)
	payloads := w.m.Payloads
	w.undo()
	w.m.Payloads = payloads
	w.playMove(steps[1], l)
}

// showBlocked lets each goroutine that cannot run say where it waits.
func (w *worker) showBlocked(l Listener) {
	w.save()
	for t := range len(w.m.Threads) {
		if !w.m.Threads[t].Busy() {
			continue
		}
		w.m.Watcher = nil
		w.m.SetChoices(nil)
		outcome := w.m.Step(t)
		w.undo()
		if w.m.Watcher = l; outcome == machine.Blocked {
			w.playMove(Step{Move: Move{Thread: t, Begin: -1}}, l)
		}
	}
}
