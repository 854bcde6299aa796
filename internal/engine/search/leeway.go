package search

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/workload"
)

// maxRetrySteps is how long a retry may run before it counts as waiting.
const maxRetrySteps = 200

// leewayOf returns how far the call that caller t has just finished may differ from the specification.
func (w *worker) leewayOf(c *workload.Call, t int) (leeway monitor.Leeway) {
	if c.Unchecked {
		leeway |= monitor.AnyResult
	}
	switch {
	case w.tag(t).Overlapped():
		leeway |= monitor.AnyResult | monitor.NoEffect
	case w.m.Last.TimedOut && (w.failed || w.showsNothing()) || c.MayFail && (w.failed || c.Silent):
		leeway |= monitor.NoEffect
	case w.failed && w.Lenient && w.retryFails(c, t):
		leeway |= monitor.Refused
	}
	return leeway
}

// showsNothing reports whether the call that has just finished has no results but zero values.
func (w *worker) showsNothing() bool {
	return !slices.ContainsFunc(w.m.Last.Results, func(word uint64) bool { return word != 0 })
}

// retryFails reports whether a put or take failed beside a stalled peer, and
// would fail again if that peer stood still.
func (w *worker) retryFails(c *workload.Call, t int) bool {
	stalled := false
	for other := range w.m.Threads {
		stalled = stalled || w.m.Threads[other].Busy()
	}
	if lookup := c.ReadOnly && len(c.Params) > 0; lookup || !stalled {
		return false
	}
	if w.retry == nil {
		w.retry = w.World.New()
	}
	m := w.retry
	m.CopyFrom(w.m)
	c.Start(m, t, c.Func, nil)
	for range maxRetrySteps {
		m.SetChoices(nil)
		outcome := m.Step(t)
		w.work += m.Work()
		switch outcome {
		case machine.Stepped:
		case machine.Learned, machine.NeedsWorld:
			panic(spec.Interrupt(outcome))
		default:
			return outcome == machine.Returned && m.Last.Results[0] != 0
		}
	}
	return false
}

// classifyPanic ends the path in silence if its panic is already known.
func (w *worker) classifyPanic() ending {
	if slices.Contains(w.KnownPanics, w.m.Last.Pos) {
		w.obstacle = spec.Gap{}
		return misused
	}
	return panicked
}
