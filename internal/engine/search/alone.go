package search

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
)

// callAlone makes one call of the first caller, with the first pick at each choice.
// If the call goes wrong or cannot return, it gives the fault and the steps that
// show it; otherwise it reports whether the call returned.
func (w *worker) callAlone(call int) (steps []Step, fault trace.Fault, last []Step, ok bool) {
	var latest lap
	for begin := call; len(steps) < maxPathSteps; begin = -1 {
		step := Step{Move: Move{Begin: begin}, Joined: true}
		switch end := w.retake(step); end {
		case returned:
			return append(steps, step), "", nil, true
		case wrong:
			return steps, trace.WrongResult, []Step{step}, false
		case panicked:
			return steps, trace.Panic, []Step{step}, false
		case blocked:
			return steps, trace.Deadlock, nil, false
		case stepped:
			steps = append(steps, step)
		default:
			return nil, "", nil, false
		}
		if th := &w.m.Threads[0]; w.m.Last.Wrote || w.m.Last.Lucky {
			latest = lap{}
		} else if latest.closes(th) {
			return steps[:latest.step], trace.Deadlock, steps[latest.step:], false
		} else if latest.step == 0 || len(steps) >= 2*latest.step+4 {
			latest = lapAt(th, len(steps))
		}
	}
	return nil, "", nil, false
}

// Audit looks for damage that only many more calls would show, such as an item lost at the
// far end of a full ring. In each state at rest, from the given one on, that no explanation
// ends in, it repeats each call up to a number of times. It notes the first fault or hang.
func (s *Search) Audit(from, repeats int, budget *Budget) Status {
	if s.Condition != grade.Linearizable {
		return Finished // the weaker conditions remember every call
	}
	w := s.newWorker()
	var run *Run
	void := interrupted(func() {
		for state := int32(from); int(state) < s.store.len() && run == nil && w.work < budget.Work; state++ {
			if w.load(s.store.data(state)); w.isStrange() {
				run = w.drain(state, repeats, budget.Work)
			}
		}
	})
	switch budget.Work -= w.work; {
	case void:
		return Void
	case run != nil && s.note(run):
		return Faulty
	}
	return Finished
}

// note adds a run whose last call goes wrong or never returns, and reports whether that ends the search.
func (s *Search) note(run *Run) bool {
	if run.Fault != trace.Deadlock {
		s.addFault(run)
		return s.mustStop()
	}
	for _, step := range slices.Backward(run.tail) {
		if step.Begin >= 0 {
			flaws := &s.Ops[s.Workload.Calls[step.Begin].Index].Flaws
			for kind := range flaws {
				flaws[kind] = cmp.Or(flaws[kind], run)
			}
			break
		}
	}
	return false
}

func (w *worker) isStrange() bool {
	if w.history == w.monitor.Broken || slices.ContainsFunc(w.m.Threads, func(th machine.Thread) bool { return th.Busy() }) {
		return false
	}
	w.work += explanationWork
	return !w.history.Allows(spec.New(w.World, w.m, w.Workload).Initial)
}

func (w *worker) drain(state int32, repeats, work int) *Run {
	for call, c := range w.Workload.Calls {
		if c.Fresh > 0 && repeats > 1 || c.Hold != plan.NoHold || c.Deviation != 0 {
			continue
		}
		var tail []Step
		for n := 0; n < repeats && w.work < work && w.mayBegin(0, call) && !w.m.HasStarted(); n++ {
			before := w.history
			steps, fault, last, ok := w.callAlone(call)
			tail = append(tail, steps...)
			w.work += explanationWork + 4*w.m.Size()
			if fault != "" && (fault != trace.Deadlock || !w.m.HasStarted() && !w.mayWait(1) && !w.owesRelease()) {
				return &Run{Fault: fault, search: w.Search, state: state, tail: tail, last: last}
			}
			if !ok || w.history == before {
				break
			}
		}
		w.undo()
	}
	return nil
}

// Recite returns a search whose only run has one goroutine make the given calls, of which the last should
// return as expected but does not. It is nil if they do not go so, and ok is false if the World learned something.
func Recite(subject Subject, calls []int, expected machine.Description, by trace.Discipline) (_ *Search, ok bool) {
	var run *Run
	s := New(subject, Options{Callers: 1, Condition: grade.Linearizable})
	s.layers = []int32{0}
	ok = !interrupted(func() {
		w := s.worker(0)
		w.start()
		var tail []Step
		for i, call := range calls {
			steps, fault, last, returned := w.callAlone(call)
			tail = append(tail, steps...)
			switch n := len(tail) - 1; {
			case i == len(calls)-1 && returned:
				run = &Run{Fault: trace.WrongResult, Discipline: by, search: s, tail: tail[:n], last: tail[n:], expected: &expected}
			case i == len(calls)-1 && fault == trace.Deadlock:
				run = &Run{Fault: fault, Discipline: by, search: s, tail: tail, last: last}
			case !returned:
				return
			}
		}
	})
	if run == nil {
		return nil, ok
	}
	s.note(run)
	return s, ok
}

// An overruling tells a listener that a call should have returned something else.
type overruling struct {
	Listener
	expected machine.Description
}

func (o overruling) Stepped(t int, report StepReport) {
	report.Rejected, report.Allowed = true, []machine.Description{o.expected}
	o.Listener.Stepped(t, report)
}
