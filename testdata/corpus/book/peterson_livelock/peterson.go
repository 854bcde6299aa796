package peterson

import (
	"runtime"
	"sync/atomic"
)

// Counter is shared by a left and a right goroutine, under a flag lock.
//
//casvet:check
type Counter struct {
	flag [2]atomic.Bool
	n    int
}

func (c *Counter) inc(me int32) int {
	c.flag[me].Store(true)
	for c.flag[1-me].Load() {
		c.flag[me].Store(false)
		runtime.Gosched()
		c.flag[me].Store(true)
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
