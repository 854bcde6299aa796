package dropped

import (
	"sync/atomic"
	"time"
)

type Best struct{ ns atomic.Int64 }

func (b *Best) replace(old, new time.Duration) bool {
	return b.ns.CompareAndSwap(int64(old), int64(new))
}

func (b *Best) Observe(rtt time.Duration) {
	if rtt <= 0 {
		return
	}
	if old := b.Fastest(); old == 0 || rtt < old {
		b.replace(old, rtt)
	}
}

func (b *Best) Fastest() time.Duration { return time.Duration(b.ns.Load()) }
