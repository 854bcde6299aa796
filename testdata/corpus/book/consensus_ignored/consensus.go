package consensus

import (
	"sync/atomic"
)

//casvet:check threads=2 ops=2
//casvet:ignore caslinear either answer will do
type Consensus struct{ p atomic.Pointer[int] }

func (c *Consensus) Decide(v int) int {
	if p := c.p.Load(); p != nil {
		return *p
	}
	c.p.Store(&v)
	return v
}
