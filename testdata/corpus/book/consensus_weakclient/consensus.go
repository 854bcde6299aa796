package consensus

import (
	"sync"
	"sync/atomic"
)

//casvet:check
//casvet:consistency none
type Consensus struct{ p atomic.Pointer[int] }

func (c *Consensus) Decide(v int) int {
	if p := c.p.Load(); p != nil {
		return *p
	}
	c.p.Store(&v)
	return v
}

//casvet:client
func Agree() bool {
	c := new(Consensus)
	var a, b int
	var wg sync.WaitGroup
	wg.Add(2)
	go func() { defer wg.Done(); a = c.Decide(1) }()
	go func() { defer wg.Done(); b = c.Decide(2) }()
	wg.Wait()
	return a == b
}
