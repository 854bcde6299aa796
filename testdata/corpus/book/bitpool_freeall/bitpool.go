package bitpool

import (
	"sync/atomic"
)

//casvet:spec pool
type Pool struct{ used atomic.Uint32 }

func (p *Pool) Alloc() (int, bool) {
	for {
		u := p.used.Load()
		if u == 3 {
			return 0, false
		}
		i := int(u & 1)
		if p.used.CompareAndSwap(u, u|1<<i) {
			return i, true
		}
	}
}

func (p *Pool) Free(i int) { p.used.And(1 << i) }
