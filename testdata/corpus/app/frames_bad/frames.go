package frames

import (
	"sync/atomic"
)

const fresh = 4

// Exchange passes the newest frame from a single producer to a single consumer.
type Exchange struct {
	slots       [3][]byte
	mid         atomic.Uint32
	back, front uint32
}

func NewExchange() *Exchange { return &Exchange{back: 1, front: 2} }

// Publish is called by the producer only.
func (e *Exchange) Publish(frame []byte) {
	e.slots[e.back] = append(e.slots[e.back][:0], frame...)
	e.back = e.mid.Swap(e.back|fresh) &^ fresh
}

// Latest is called by the consumer only.
func (e *Exchange) Latest() string {
	for m := e.mid.Load(); m&fresh != 0; m = e.mid.Load() {
		e.mid.CompareAndSwap(m, e.front)
		e.front = m &^ fresh
		break
	}
	return string(e.slots[e.front])
}
