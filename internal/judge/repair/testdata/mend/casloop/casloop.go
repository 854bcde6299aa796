package casloop

import "sync/atomic"

type Peak struct{ top atomic.Int64 }

func (p *Peak) Observe(v int64) {
	if v > p.top.Load() {
		p.top.Store(v)
	}
}

func (p *Peak) Value() int64 { return p.top.Load() }
