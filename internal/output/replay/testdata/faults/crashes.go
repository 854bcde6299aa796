package faults

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

type Racy struct {
	ready atomic.Bool
	hits  int
}

func (r *Racy) Hit() {
	if !r.ready.CompareAndSwap(false, true) {
		r.hits++
	}
}

type Vanishing struct{ p atomic.Pointer[int] }

func NewVanishing() *Vanishing {
	v := new(Vanishing)
	v.p.Store(new(int))
	return v
}

func (v *Vanishing) Drop() bool {
	old := v.p.Load()
	return old != nil && v.p.CompareAndSwap(old, nil)
}

func (v *Vanishing) Value() int {
	if v.p.Load() == nil {
		return 0
	}
	return *v.p.Load()
}

// Fatal ends the process, which no recover can stop.
type Fatal struct {
	mu sync.Mutex
	n  atomic.Int64
}

func (f *Fatal) Touch() {
	if old := f.n.Load(); !f.n.CompareAndSwap(old, 1-old) {
		f.mu.Unlock()
	}
}

// Hasty goes wrong only if its timer fires.
type Hasty struct {
	n        atomic.Int64
	never    chan struct{}
	timeouts *atomic.Int64
}

func (h *Hasty) Touch() {
	if old := h.n.Load(); !h.n.CompareAndSwap(old, 1-old) {
		select {
		case <-h.never:
		case <-time.After(10 * time.Minute):
			h.timeouts.Store(1)
		}
	}
}

func NewHasty() *Hasty { return &Hasty{never: make(chan struct{})} }

// Watcher is safe for concurrent use. Its goroutine outlives the call whose context it waits for.
type Watcher struct {
	watching atomic.Bool
	ended    bool
}

func (w *Watcher) Watch(ctx context.Context) {
	if w.watching.CompareAndSwap(false, true) {
		go func() {
			<-ctx.Done()
			w.ended = true
		}()
	}
}

func (w *Watcher) Ended() bool { return w.watching.Load() && w.ended }

// Scanner races on an element that a range loop reaches late.
//
//casvet:check
type Scanner struct{ cells [3]uint64 }

func (s *Scanner) Mark() (sum uint64) {
	cells := &s.cells
	for _, cell := range cells {
		cell := cell
		sum += cell
	}
	if atomic.LoadUint64(&cells[2]) == 0 {
		atomic.StoreUint64(&cells[2], 1)
	}
	return sum
}
