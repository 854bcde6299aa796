package idle

import (
	"sync"
	"sync/atomic"
)

// Outbox passes on what is posted, on the goroutine of whichever caller finds it idle.
type Outbox struct {
	send    func(int)
	busy    atomic.Bool
	mu      sync.Mutex
	waiting []int
}

func New(send func(int)) *Outbox { return &Outbox{send: send} }

func (o *Outbox) Post(v int) {
	o.mu.Lock()
	o.waiting = append(o.waiting, v)
	o.mu.Unlock()
	if o.busy.CompareAndSwap(false, true) {
		o.flush()
	}
}

func (o *Outbox) flush() {
	o.mu.Lock()
	batch := o.waiting
	o.waiting = nil
	o.mu.Unlock()
	for _, v := range batch {
		o.send(v)
	}
	o.busy.Store(false)
}

func (o *Outbox) empty() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return len(o.waiting) == 0
}
