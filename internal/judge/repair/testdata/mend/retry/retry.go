package retry

import "sync/atomic"

type Tickets struct{ next atomic.Int64 }

func (t *Tickets) Take() int64 {
	n := t.next.Load()
	t.next.CompareAndSwap(n, n+1)
	return n
}
