package settings

import (
	"sync"
	"sync/atomic"
)

type limits struct{ conns, version int }

// Holder publishes the server's current limits.
type Holder struct {
	cur  atomic.Pointer[limits]
	free sync.Pool
}

func NewHolder() *Holder {
	h := &Holder{free: sync.Pool{New: func() any { return new(limits) }}}
	h.cur.Store(&limits{})
	return h
}

// Reload installs a new connection limit and returns its version.
func (h *Holder) Reload(conns int) int {
	for {
		old := h.cur.Load()
		next := h.free.Get().(*limits)
		v := old.version + 1
		*next = limits{conns, v}
		if h.cur.CompareAndSwap(old, next) {
			return v
		}
		h.free.Put(next)
	}
}

func (h *Holder) MaxConns() int { return h.cur.Load().conns }
