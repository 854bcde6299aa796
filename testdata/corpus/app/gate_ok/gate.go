package gate

import (
	"errors"
	"sync/atomic"
)

type Limiter struct {
	n   atomic.Int64
	max int64
}

func New(max int64) *Limiter { return &Limiter{max: max} }
func (l *Limiter) Do(f func() error) error {
	for {
		v := l.n.Load()
		if v >= l.max {
			return errors.New("busy")
		}
		if l.n.CompareAndSwap(v, v+1) {
			break
		}
	}
	defer l.n.Add(-1)
	return f()
}
