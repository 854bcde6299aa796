package client

import "sync/atomic"

//casvet:consistency quiescent
type Counter struct {
	toggle atomic.Int64
	wires  [2]atomic.Int64
}

func (c *Counter) Next() int64 {
	for {
		if w := c.toggle.Load(); c.toggle.CompareAndSwap(w, 1-w) {
			return 2*(c.wires[w].Add(1)-1) + w
		}
	}
}

var x, y int64

//casvet:client
func takeTwice() {
	c := new(Counter)
	go c.Next()
	x = c.Next() + 10
	y = c.Next() + 10
}
