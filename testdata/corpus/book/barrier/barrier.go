package barrier

import (
	"runtime"
	"sync/atomic"
)

// Barrier is a reusable barrier for two goroutines.
type Barrier struct{ arrived, phase atomic.Int32 }

func (b *Barrier) await() {
	p := b.phase.Load()
	if b.arrived.Add(1) == 2 {
		b.arrived.Store(0)
		b.phase.Add(1)
		return
	}
	for b.phase.Load() == p {
		runtime.Gosched()
	}
}

//casvet:single left
func (b *Barrier) AwaitLeft() { b.await() }

//casvet:single right
func (b *Barrier) AwaitRight() { b.await() }
