package logged

import (
	"log"
	"sync/atomic"
)

type Level struct{ n atomic.Int64 }

// A retry would repeat the message, which the checker cannot see.
func (l *Level) Grow() int64 {
	n := l.n.Load()
	log.Println("growing from", n)
	l.n.CompareAndSwap(n, 2*n+1)
	return n
}
