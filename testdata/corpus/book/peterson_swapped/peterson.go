package peterson

import (
	"runtime"
	"sync/atomic"
)

// Counter is shared by a left and a right goroutine, under Peterson's lock.
//
//casvet:check
type Counter struct {
	flag   [2]atomic.Bool
	victim atomic.Int32
	n      int
}

func (c *Counter) inc(me int32) int {
	c.victim.Store(me)
	c.flag[me].Store(true)
	for c.flag[1-me].Load() && c.victim.Load() == me {
		runtime.Gosched()
	}
	c.n++
	n := c.n
	c.flag[me].Store(false)
	return n
}

//casvet:single left
func (c *Counter) IncLeft() int { return c.inc(0) }

//casvet:single right
func (c *Counter) IncRight() int { return c.inc(1) }
