// Package lowtide records the level of a tank.
package lowtide

import "sync/atomic"

// A Gauge keeps its first complaint. It is safe for concurrent use.
type Gauge struct {
	level     atomic.Int64
	complaint atomic.Pointer[string]
}

// NewGauge returns a gauge that reads zero.
func NewGauge() *Gauge { return &Gauge{} }

func number(v any) (int64, bool) {
	switch n := v.(type) {
	case int:
		return int64(n), true
	case int64:
		return n, true
	}
	return 0, false
}

// Report takes a reading. It reports whether that is the first one which is no number.
func (g *Gauge) Report(reading any) bool {
	n, ok := number(reading)
	if ok {
		g.level.Store(n)
		return false
	}
	why := "not a number"
	return g.complaint.CompareAndSwap(nil, &why)
}
