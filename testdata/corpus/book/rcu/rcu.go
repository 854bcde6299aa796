package rcu

import (
	"runtime"
	"sync"
	"sync/atomic"
)

type version struct {
	readers atomic.Int32
	v       int
}

// Value keeps two versions and reuses the old one once its readers have left.
type Value struct {
	mu    sync.Mutex
	cur   atomic.Pointer[version]
	spare *version
}

func New() *Value { x := &Value{spare: new(version)}; x.cur.Store(new(version)); return x }

func (x *Value) Load() int {
	for {
		p := x.cur.Load()
		p.readers.Add(1)
		if x.cur.Load() == p {
			v := p.v
			p.readers.Add(-1)
			return v
		}
		p.readers.Add(-1)
	}
}

func (x *Value) Store(v int) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for x.spare.readers.Load() != 0 {
		runtime.Gosched()
	}
	x.spare.v = v
	x.spare = x.cur.Swap(x.spare)
}
