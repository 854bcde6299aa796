package consensus

import (
	"sync"
	"sync/atomic"
)

type Consensus struct{ p atomic.Pointer[int] }

func (c *Consensus) Decide(v int) int { c.p.CompareAndSwap(nil, &v); return *c.p.Load() }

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
