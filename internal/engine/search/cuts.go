package search

import (
	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/workload"
)

// saysNothingNew reports whether the run may be dropped at the call that has just returned.
//
// If the call never met its deviation, the same run is made without one. And
// what a failing call has taken and will give back can turn a rival away: no
// one-at-a-time order has that refusal, nor whatever counts it.
func (w *worker) saysNothingNew(c *workload.Call) bool {
	last := &w.m.Last
	return !last.MetDeviation() && (c.Deviation != 0 || w.failed && last.BesideDeviation())
}

// cutLeeway returns how far cuts let the call that has just returned differ from the specification.
func (w *worker) cutLeeway(c *workload.Call) monitor.Leeway {
	switch last := &w.m.Last; {
	case last.MetDeviation() && w.failed:
		return monitor.NoEffect // alone, it might not have needed that cut
	case last.BesideDeviation() && c.ReadOnly:
		return monitor.AnyResult | monitor.NoEffect
	}
	return 0
}
