package latch

import (
	"sync"
	"sync/atomic"
)

// Latch opens after two replicas have acknowledged a write.
type Latch struct {
	left atomic.Int32
	mu   sync.Mutex
	cond *sync.Cond
}

func NewLatch() *Latch {
	l := &Latch{}
	l.cond = sync.NewCond(&l.mu)
	l.left.Store(2)
	return l
}

func (l *Latch) Ack() {
	n := l.left.Load()
	for n > 0 && !l.left.CompareAndSwap(n, n-1) {
		n = l.left.Load()
	}
	if n == 1 {
		l.cond.Broadcast()
	}
}

func (l *Latch) Wait() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.left.Load() > 0 {
		l.cond.Wait()
	}
}
