package fix

import "sync/atomic"

type T struct {
	n     int64
	u     uint32
	typed atomic.Int64
}

func (t *T) Swap() {
	atomic.CompareAndSwapInt64(&t.n, atomic.LoadInt64(&t.n), 1)
	atomic.CompareAndSwapUint32(&t.u, atomic.LoadUint32(&t.u), 1)
	t.typed.CompareAndSwap(t.typed.Load(), 1)
}

func (t *T) Plain(d int64) {
	t.n += d // want `written`
	t.u--    // want `written`
}

func (t *T) Stores(d int64) {
	t.typed.Store(t.typed.Load() - d)                   // want `stored`
	atomic.StoreUint32(&t.u, atomic.LoadUint32(&t.u)+2) // want `stored`
}

func Inc(word *int64) {
	for {
		old := *word // want `read`
		if atomic.CompareAndSwapInt64(word, old, old+1) {
			return
		}
	}
}
