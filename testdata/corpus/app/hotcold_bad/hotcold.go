package hotcold

import (
	"runtime"
	"sync"
	"sync/atomic"
)

type half struct {
	done atomic.Uint64
	sum  atomic.Int64
}

// Histogram gives consistent count and sum without blocking observers.
type Histogram struct {
	started atomic.Uint64 // top bit: hot half
	halves  [2]half
	mu      sync.Mutex
}

func (h *Histogram) Observe(v int64) {
	hot := &h.halves[h.started.Add(1)>>63]
	hot.done.Add(1)
	hot.sum.Add(v)
}

func (h *Histogram) Collect() (count uint64, sum int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	n := h.started.Add(1 << 63)
	count = n &^ (1 << 63)
	hot, cold := &h.halves[n>>63], &h.halves[^n>>63]
	for !cold.done.CompareAndSwap(count, 0) {
		runtime.Gosched()
	}
	sum = cold.sum.Swap(0)
	hot.sum.Add(sum)
	hot.done.Add(count)
	return count, sum
}
