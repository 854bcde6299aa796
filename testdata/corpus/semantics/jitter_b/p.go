package p

import (
	"math/rand"
	"sync/atomic"
	"time"
)

// Counter is safe for concurrent use.
type Counter struct {
	n   atomic.Int64
	rng *rand.Rand
}

func New() *Counter { return &Counter{rng: rand.New(rand.NewSource(1))} }

// Next returns a number that no other call returns.
func (c *Counter) Next() int64 {
	for limit := 1; ; limit *= 2 {
		if n := c.n.Load(); c.n.CompareAndSwap(n, n+1) {
			return n
		}
		time.Sleep(time.Duration(rand.Intn(limit)))
	}
}
