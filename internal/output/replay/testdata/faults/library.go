package faults

import (
	"math/rand"
	"sync"
	"sync/atomic"
)

// Stranded is safe for concurrent use. Its worker stops without a second look.
type Stranded struct {
	pending atomic.Int32
	running atomic.Bool
}

func (s *Stranded) Submit() {
	s.pending.Add(1)
	if s.running.CompareAndSwap(false, true) {
		go func() {
			for s.pending.Load() > 0 {
				s.pending.Add(-1)
			}
			s.running.Store(false)
		}()
	}
}

func (s *Stranded) Pending() int32 { return s.pending.Load() }

// Unordered is safe for concurrent use. It takes its locks in the order of a map.
type Unordered struct {
	done  atomic.Bool
	locks map[string]*sync.Mutex
}

func NewUnordered() *Unordered { return &Unordered{locks: map[string]*sync.Mutex{"a": {}, "b": {}}} }

func (u *Unordered) Finish() bool {
	for _, mu := range u.locks {
		mu.Lock()
		defer mu.Unlock()
	}
	return u.done.CompareAndSwap(false, true)
}

// Dice is safe for concurrent use, but its generator is not.
type Dice struct {
	last atomic.Int64
	rng  *rand.Rand
}

func NewDice() *Dice { return &Dice{rng: rand.New(rand.NewSource(1))} }

func (d *Dice) RollOnce() bool { return d.last.CompareAndSwap(0, 1+d.rng.Int63n(6)) }
