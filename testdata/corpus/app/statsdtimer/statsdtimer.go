// Package statsdtimer aggregates timings between flushes.
package statsdtimer

import (
	"math"
	"sync/atomic"
)

// Point is one interval's worth of samples.
type Point struct {
	Count    uint64
	Sum, Max float64
}

// Timer is safe for concurrent use.
type Timer struct {
	count atomic.Uint64
	sum   atomic.Uint64
	max   atomic.Uint64
}

func update(w *atomic.Uint64, f func(float64) float64) {
	for {
		old := w.Load()
		next := math.Float64bits(f(math.Float64frombits(old)))
		if next == old || w.CompareAndSwap(old, next) {
			return
		}
	}
}

func (t *Timer) Record(ms float64) {
	update(&t.sum, func(s float64) float64 { return s + ms })
	update(&t.max, func(m float64) float64 { return max(m, ms) })
	t.count.Add(1)
}

// Flush starts a new interval. It does not stop writers.
func (t *Timer) Flush() Point {
	return Point{
		Count: t.count.Swap(0),
		Sum:   math.Float64frombits(t.sum.Swap(0)),
		Max:   math.Float64frombits(t.max.Swap(0)),
	}
}
