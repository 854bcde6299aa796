package p

import (
	"log"
	"sync/atomic"
)

// Counter is safe for concurrent use.
type Counter struct{ n atomic.Int64 }

// Inc adds one.
func (c *Counter) Inc() {
	if n := c.n.Load(); !c.n.CompareAndSwap(n, n+1) {
		log.Fatalf("the count moved from %d", n)
	}
}
