package search

import (
	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/spec"
)

// rest tells the monitor if the latest move has left the object at rest. It
// returns end, unless the monitor objects. Asking after every step would cost too
// much, so a goroutine that only spins is found at rest when another stops.
func (w *worker) rest(end ending) ending {
	if end > returned || !w.m.MayHaveStopped() || !w.history.Unsettled() || !w.atRest() {
		return end
	}
	w.settled = w.view.Follow(w.history, monitor.Event{Kind: monitor.Rest})
	if objection := w.follow(w.settled); objection != stepped {
		return objection
	}
	return end
}

func (w *worker) atRest() bool {
	for t := range w.Callers {
		if w.m.Threads[t].Busy() {
			return false
		}
	}
	if w.retry == nil {
		w.retry = w.World.New()
	}
	atRest, work := spec.AtRest(w.m, w.retry)
	w.work += work
	return atRest
}
