package announce

import (
	"sync/atomic"
)

type state struct {
	n       int
	applied [2]bool
	result  [2]int
}

// Counter is a wait-free counter for two goroutines, after P-Sim.
type Counter struct {
	announce [2]atomic.Bool
	cur      atomic.Pointer[state]
}

func New() *Counter { c := new(Counter); c.cur.Store(new(state)); return c }

func (c *Counter) inc(me int) int {
	c.announce[me].Store(!c.announce[me].Load())
	for range 1 {
		old := c.cur.Load()
		next := *old
		for i := range c.announce {
			if a := c.announce[i].Load(); a != next.applied[i] {
				next.n++
				next.result[i] = next.n
				next.applied[i] = a
			}
		}
		if c.cur.CompareAndSwap(old, &next) {
			break
		}
	}
	return c.cur.Load().result[me]
}

//casvet:single left
func (c *Counter) IncLeft() int { return c.inc(0) }

//casvet:single right
func (c *Counter) IncRight() int { return c.inc(1) }
