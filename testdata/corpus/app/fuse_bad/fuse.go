package fuse

import (
	"sync/atomic"
)

const threshold = 2

// Fuse blows after two failures in a row.
type Fuse struct {
	streak atomic.Uint32
	onBlow func()
}

func New(onBlow func()) *Fuse { return &Fuse{onBlow: onBlow} }

// Record notes the outcome of a request.
func (f *Fuse) Record(ok bool) {
	for {
		n := f.streak.Load()
		if n >= threshold {
			return
		}
		next := n + 1
		if ok {
			next = 0
		}
		if next == threshold {
			f.onBlow()
		}
		if f.streak.CompareAndSwap(n, next) {
			return
		}
	}
}

func (f *Fuse) Blown() bool { return f.streak.Load() >= threshold }
