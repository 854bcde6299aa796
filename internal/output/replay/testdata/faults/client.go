package faults

import "sync/atomic"

// Network may give overlapping calls their numbers out of order.
//
//casvet:consistency quiescent
type Network struct {
	toggle atomic.Int64
	wires  [2]atomic.Int64
}

func (n *Network) Take() int64 {
	for {
		if w := n.toggle.Load(); n.toggle.CompareAndSwap(w, 1-w) {
			return 2*(n.wires[w].Add(1)-1) + w
		}
	}
}

var (
	x int64
	y atomic.Int64
)

//casvet:client
func takeTwice() {
	n := new(Network)
	go n.Take()
	x = n.Take() + 10
	y.Store(n.Take() + 10)
}
