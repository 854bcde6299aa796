package quorumack

import (
	"math/bits"
	"sync/atomic"
)

type Builder struct {
	replicas int
	index    uint64
	onCommit func(index uint64)
}

func NewBuilder() *Builder { return &Builder{replicas: 3} }

func (b *Builder) Replicas(n int) *Builder {
	b.replicas = min(max(n, 1), 32)
	return b
}

func (b *Builder) Index(i uint64) *Builder {
	b.index = i
	return b
}

func (b *Builder) OnCommit(fn func(index uint64)) *Builder {
	b.onCommit = fn
	return b
}

func (b *Builder) Build() *Write {
	return &Write{replicas: b.replicas, need: b.replicas/2 + 1, index: b.index, onCommit: b.onCommit}
}

// Write collects acknowledgements for one log entry.
type Write struct {
	replicas, need int
	index          uint64
	onCommit       func(uint64)
	acked          uint32
}

// Ack returns true for the acknowledgement that commits the entry.
func (w *Write) Ack(replica int) bool {
	if replica < 0 || replica >= w.replicas {
		return false
	}
	bit := uint32(1) << replica
	for {
		old := atomic.LoadUint32(&w.acked)
		if old&bit != 0 {
			return false
		}
		if !atomic.CompareAndSwapUint32(&w.acked, old, old|bit) {
			continue
		}
		if w.count() != w.need {
			return false
		}
		if w.onCommit != nil {
			w.onCommit(w.index)
		}
		return true
	}
}

func (w *Write) Committed() bool { return w.count() >= w.need }

func (w *Write) count() int { return bits.OnesCount32(atomic.LoadUint32(&w.acked)) }
