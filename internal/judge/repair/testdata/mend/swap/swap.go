package swap

import "sync/atomic"

type Meter struct{ n int64 }

func (m *Meter) Mark() { atomic.AddInt64(&m.n, 1) }

func (m *Meter) Collect() int64 {
	n := atomic.LoadInt64(&m.n)
	atomic.StoreInt64(&m.n, 0)
	return n
}
