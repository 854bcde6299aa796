package exchanger

import (
	"runtime"
	"sync/atomic"
)

type offer struct {
	v     int
	reply atomic.Pointer[int]
}

// Exchanger lets two goroutines swap values.
type Exchanger struct{ slot atomic.Pointer[offer] }

// Exchange waits for a partner and returns the partner's value.
func (e *Exchanger) Exchange(v int) int {
	for {
		o := e.slot.Load()
		if o != nil {
			if e.slot.CompareAndSwap(o, nil) {
				o.reply.Store(&v)
				return o.v
			}
			continue
		}
		o = &offer{v: v}
		if e.slot.CompareAndSwap(nil, o) {
			for o.reply.Load() == nil {
				runtime.Gosched()
			}
			return *o.reply.Load()
		}
	}
}
