package faults

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Starving is a wait-free counter.
type Starving struct{ n atomic.Int64 }

func (s *Starving) Inc() {
	for old := s.n.Load(); !s.n.CompareAndSwap(old, old+1); old = s.n.Load() {
		runtime.Gosched()
	}
}

//casvet:check
type Crossed struct {
	a, b sync.Mutex
	n    atomic.Int64
}

func (c *Crossed) Left() {
	c.a.Lock()
	defer c.a.Unlock()
	c.b.Lock()
	defer c.b.Unlock()
	c.n.Store(1)
}

func (c *Crossed) Right() {
	c.b.Lock()
	defer c.b.Unlock()
	c.a.Lock()
	defer c.a.Unlock()
	c.n.Store(2)
}

// Sleepy can miss its wake-up.
type Sleepy struct {
	open atomic.Bool
	cond *sync.Cond
}

func NewSleepy() *Sleepy { return &Sleepy{cond: sync.NewCond(new(sync.Mutex))} }

func (s *Sleepy) Open() {
	if s.open.CompareAndSwap(false, true) {
		s.cond.Broadcast()
	}
}

func (s *Sleepy) Wait() {
	s.cond.L.Lock()
	for !s.open.Load() {
		s.cond.Wait()
	}
	s.cond.L.Unlock()
}
