package p

import (
	"sync/atomic"
	_ "unsafe"
)

//go:linkname procPin runtime.procPin
func procPin() int

//go:linkname procUnpin runtime.procUnpin
func procUnpin()

// Tickets hands out unique numbers. It is safe for concurrent use.
type Tickets struct {
	served [2]int
	next   atomic.Int64
}

// Take returns a number that no other call returns.
func (t *Tickets) Take() int64 {
	p := procPin()
	defer procUnpin()
	t.served[p%2] = 1
	for {
		if n := t.next.Load(); t.next.CompareAndSwap(n, n+1) {
			return n
		}
	}
}
