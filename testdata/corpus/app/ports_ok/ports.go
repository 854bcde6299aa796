package ports

import (
	"math/bits"
	"sync/atomic"
)

const base = 40000

// Range hands out eight UDP ports.
type Range struct{ used atomic.Uint32 }

// Alloc returns a free port.
func (r *Range) Alloc() (port int, ok bool) {
	w := r.used.Load()
	for {
		i := bits.TrailingZeros32(^w)
		if i >= 8 {
			return 0, false
		}
		if r.used.CompareAndSwap(w, w|1<<i) {
			return base + i, true
		}
		w = r.used.Load()
	}
}

// Free gives back a port from Alloc.
func (r *Range) Free(port int) { r.used.And(^(uint32(1) << (port - base))) }
