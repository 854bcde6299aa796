package spsc

import (
	"sync/atomic"
)

// Ring is a wait-free single-producer, single-consumer ring.
//
//casvet:check
type Ring struct {
	head, tail             atomic.Uint32
	cachedHead, cachedTail uint32
	buf                    [2]int
}

func (r *Ring) Push(v int) bool {
	t := r.tail.Load()
	if t-r.cachedHead == 2 {
		r.cachedHead = r.head.Load()
		if t-r.cachedHead == 2 {
			return false
		}
	}
	r.buf[t%2] = v
	r.tail.Store(t + 1)
	return true
}

func (r *Ring) Pop() (int, bool) {
	h := r.head.Load()
	if h == r.cachedTail {
		r.cachedTail = r.tail.Load()
		if h == r.cachedTail {
			return 0, false
		}
	}
	v := r.buf[h%2]
	r.head.Store(h + 1)
	return v, true
}
