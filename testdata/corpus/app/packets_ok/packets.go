package packets

import (
	"math/bits"
	"runtime"
	"sync/atomic"
)

type Packet struct{ Payload []byte }

// Ring is a bounded MPSC queue of packets.
type Ring struct {
	mask       uint64
	head, tail atomic.Uint64
	slots      []atomic.Pointer[Packet]
}

func NewRing(size int) *Ring {
	n := 1 << bits.Len(uint(max(size, 2)-1))
	return &Ring{mask: uint64(n - 1), slots: make([]atomic.Pointer[Packet], n)}
}

func (r *Ring) Send(b []byte) bool {
	for {
		t := r.tail.Load()
		if t > r.head.Load()+r.mask {
			return false
		}
		if r.tail.CompareAndSwap(t, t+1) {
			r.slots[t&r.mask].Store(&Packet{b})
			return true
		}
	}
}

func (r *Ring) Recv() ([]byte, bool) {
	h := r.head.Load()
	if h == r.tail.Load() {
		return nil, false
	}
	slot := &r.slots[h&r.mask]
	p := slot.Load()
	for ; p == nil; p = slot.Load() {
		runtime.Gosched()
	}
	slot.Store(nil)
	r.head.Store(h + 1)
	return p.Payload, true
}
