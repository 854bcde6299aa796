package lease

import (
	"crypto/rand"
	"sync/atomic"
)

type Lease struct {
	holder atomic.Pointer[string]
	runs   int
}

func (l *Lease) Run() {
	token := rand.Text()
	for {
		l.holder.CompareAndSwap(nil, &token)
		if h := l.holder.Load(); h != nil {
			break
		}
	}
	l.runs++
	l.holder.Store(nil)
}
