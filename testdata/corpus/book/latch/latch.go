package latch

import (
	"sync/atomic"
)

//casvet:new NewLatch(2)
type Latch struct {
	n    atomic.Int32
	done chan struct{}
}

func NewLatch(n int32) *Latch { l := &Latch{done: make(chan struct{})}; l.n.Store(n); return l }

func (l *Latch) CountDown() {
	for {
		n := l.n.Load()
		if n == 0 {
			<-l.done
			return
		}
		if l.n.CompareAndSwap(n, n-1) {
			if n == 1 {
				close(l.done)
			}
			return
		}
	}
}

func (l *Latch) Wait() { <-l.done }
