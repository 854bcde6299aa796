package subscribe

import (
	"sync"
	"sync/atomic"
)

type Bus interface {
	Subscribe(handler func(n int)) error
}

type Watcher struct {
	bus     Bus
	started atomic.Bool
	mu      sync.Mutex
	seen    int
}

func New(bus Bus) *Watcher { return &Watcher{bus: bus} }

func (w *Watcher) Start() error {
	if !w.started.CompareAndSwap(false, true) {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.seen = 0
	return w.bus.Subscribe(w.handle)
}

func (w *Watcher) Stop() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.started.CompareAndSwap(true, false)
}

func (w *Watcher) handle(n int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.seen = n
}
