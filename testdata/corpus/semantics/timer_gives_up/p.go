package p

import (
	"context"
	"sync/atomic"
	"time"
)

// Counter hands out unique numbers. It is safe for concurrent use.
type Counter struct{ n atomic.Int64 }

// Next returns a number that no other call returns, unless ctx ends first.
func (c *Counter) Next(ctx context.Context) (int64, error) {
	for {
		if n := c.n.Load(); c.n.CompareAndSwap(n, n+1) {
			return n + 1, nil
		}
		select {
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-time.After(time.Microsecond):
		}
	}
}
