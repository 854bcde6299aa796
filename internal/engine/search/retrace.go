package search

import "github.com/casvet/casvet/internal/engine/trace"

// ConfirmWrongResult takes the guide away from the search's wrong result. It
// reports whether the history is rejected even so, and ok as Without does.
func (s *Search) ConfirmWrongResult() (confirmed, ok bool) {
	run := s.Fault(trace.WrongResult)
	if run != nil && s.Guide == nil {
		return true, true
	}
	ok = run == nil || !interrupted(func() {
		steps := run.script()
		options := s.Options
		options.Guide = nil
		plain := New(s.Subject, options)
		plain.layers = []int32{0}
		w := plain.worker(0)
		w.start()
		if confirmed = w.retrace(steps.before) && w.retake(steps.after[0]) == wrong; confirmed {
			*run = Run{Fault: run.Fault, search: plain, last: append(steps.before, steps.after...)}
		}
	})
	return confirmed, ok
}

// retrace takes steps with no listener, and reports whether each went through.
func (w *worker) retrace(steps []Step) bool {
	for _, step := range steps {
		if w.retake(step) > returned {
			return false
		}
		if !step.Joined {
			w.settle(step.Perm)
		}
	}
	return true
}

// Without explores what can follow if the compare-and-swap in the run's step
// with the given index fails, for the calls that the run has left. It reports
// whether that is free of faults, and so whether the fault depends on that CAS.
// If the World learned something, ok is false.
func (r *Run) Without(index int, budget Budget) (clean, ok bool) {
	var status Status
	ok = !interrupted(func() {
		whole := r.script()
		steps := append(whole.before, whole.after...)
		options := r.search.Options
		options.Tolerant, options.Guide, options.Workers, options.Preemptions = false, nil, 1, 0
		s := New(r.search.Subject, options)
		w := s.worker(0)
		w.start()
		if !w.retrace(steps[:index]) {
			return
		}
		w.m.FailCAS = true
		if w.retake(steps[index]) > returned {
			return
		}
		s.plant(w)
		status = s.explore(0, &budget)
		for _, step := range steps[index+1:] {
			if step.Begin >= 0 && status == Finished {
				status = s.Deepen(&budget)
			}
		}
		clean = status <= Exhausted && (r.Fault != trace.Deadlock || s.Hang() == nil)
	})
	return clean, ok && status != Void
}
