package fix

import (
	"runtime"
	"sync/atomic"
)

var n atomic.Int64

func Move() int64 {
	old := n.Load()
	for {
		if n.CompareAndSwap(old, old+1) { // want `retried with`
			return old
		}
	}
}

func Condition() int64 {
	old := n.Load()
	for !n.CompareAndSwap(old, old+1) { // want `retried with`
		runtime.Gosched()
	}
	return old
}

func UsedAfter() int64 {
	old := n.Load()
	for {
		if n.CompareAndSwap(old, old+1) { // want `retried with`
			break
		}
	}
	return old
}

// Reloading alone would leave next stale, so there is no fix.
func NotMechanical() {
	old := n.Load()
	next := old + 1
	for !n.CompareAndSwap(old, next) { // want `retried with`
	}
}
