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

// Joined blocks one goroutine on another, which spins for a count that a failed Enter leaves wrong.
type Joined struct{ turn, users atomic.Int64 }

func (j *Joined) Enter() {
	j.users.Add(1)
	if old := j.turn.Load(); j.turn.CompareAndSwap(old, 1-old) {
		j.users.Add(-1)
	}
}

func (j *Joined) Close() {
	var group sync.WaitGroup
	group.Go(func() {
		for j.users.Load() != 0 {
			runtime.Gosched()
		}
	})
	group.Wait()
}
