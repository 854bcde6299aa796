package leftright

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Value is a left-right register.
type Value struct {
	mu            sync.Mutex
	side, version atomic.Int32
	readers       [2]atomic.Int32
	data          [2]int
}

//casvet:progress wait-free
func (l *Value) Read() int {
	i := l.version.Load()
	l.readers[i].Add(1)
	v := l.data[l.side.Load()]
	l.readers[i].Add(-1)
	return v
}

func (l *Value) Write(v int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := l.side.Load()
	l.data[1-s] = v
	l.side.Store(1 - s)
	i := l.version.Load()
	l.version.Store(1 - i)
	for l.readers[i].Load() != 0 {
		runtime.Gosched()
	}
	l.data[s] = v
}
