package fix

import "sync/atomic"

type Plain struct{ n int64 }

func (t *Plain) Double() {
	for old := atomic.LoadInt64(&t.n); !atomic.CompareAndSwapInt64(&t.n, old, 2*old); old = atomic.LoadInt64(&t.n) {
	}
}

func (t *Plain) Add(d int64) {
	t.n += d // want `written(.|\n)*the same mistake is at fix.go:17, fix.go:21\n +fix: `
}

func (t *Plain) Dec() {
	t.n--
}

func (t *Plain) Next() int64 {
	return t.n + 1
}

type Typed struct{ n atomic.Int64 }

func (t *Typed) Drain() bool {
	for {
		if old := t.n.Load(); t.n.CompareAndSwap(old, 0) {
			return old == 0
		}
	}
}

func (t *Typed) Sub(d int64) {
	t.n.Store(t.n.Load() - d) // want `stored`
}

func Inc(word *int64) int64 {
	for {
		old := *word // want `read`
		if atomic.CompareAndSwapInt64(word, old, old+1) {
			return old
		}
	}
}
