package streamid

import (
	"errors"
	"math"
	"sync/atomic"
)

var ErrExhausted = errors.New("out of stream ids")

// Conn numbers client streams 1, 3, 5...
type Conn struct{ last uint32 }

func (c *Conn) NextStreamID() (uint32, error) {
again:
	id := atomic.LoadUint32(&c.last)
	if id >= math.MaxInt32-2 {
		return 0, ErrExhausted
	}
	if !atomic.CompareAndSwapUint32(&c.last, id, id+2) {
		goto again
	}
	return atomic.LoadUint32(&c.last) - 1, nil
}
