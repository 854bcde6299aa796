// Package qpswindow measures recent request rate for the status page.
package qpswindow

import "sync/atomic"

const seconds = 2

type bucket struct {
	sec  atomic.Uint64
	hits atomic.Int64
}

// Meter counts hits over the last few seconds.
type Meter struct {
	ring [seconds]bucket
}

// Mark counts a hit at Unix time sec.
func (m *Meter) Mark(sec uint64) {
	b := &m.ring[sec%seconds]
	switch old := b.sec.Load(); {
	case old > sec:
		return
	case old < sec && b.sec.CompareAndSwap(old, sec):
		// Can wipe a few hits at the turn of the second. Not worth a lock.
		b.hits.Store(0)
	}
	b.hits.Add(1)
}

// QPS averages the window that ends at sec.
func (m *Meter) QPS(sec uint64) float64 {
	var n int64
	for i := range m.ring {
		b := &m.ring[i]
		if at := b.sec.Load(); at <= sec && sec-at < seconds {
			n += b.hits.Load()
		}
	}
	return float64(n) / seconds
}
