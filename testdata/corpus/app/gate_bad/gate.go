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
	if l.n.Load() >= l.max {
		return errors.New("busy")
	}
	l.n.Add(1)
	defer l.n.Add(-1)
	return f()
}
