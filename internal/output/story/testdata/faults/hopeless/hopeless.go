package hopeless

import "sync/atomic"

type Latch struct{ set, seen atomic.Bool }

func (l *Latch) Set() { l.set.CompareAndSwap(false, true) }

func (l *Latch) Wait() {
	for !l.seen.Load() {
	}
}
