// Package loadshed is an AIMD concurrency limiter.
package loadshed

import (
	"errors"
	"sync/atomic"
)

var ErrOverloaded = errors.New("server overloaded")

const ceiling = 256

// Limiter sheds requests above an adaptive limit.
type Limiter struct {
	limit    atomic.Int32
	inflight atomic.Int32
	shed     atomic.Uint64
}

func NewLimiter(initial int32) *Limiter {
	l := new(Limiter)
	l.limit.Store(max(initial, 1))
	return l
}

// Admit returns a function to call once, when the request ends.
func (l *Limiter) Admit() (done func(timedOut bool), err error) {
	limit := l.limit.Load()
	if l.inflight.Add(1) > limit {
		l.inflight.Add(-1)
		l.shed.Add(1)
		return nil, ErrOverloaded
	}
	return func(timedOut bool) {
		l.inflight.Add(-1)
		// One adjustment per cohort admitted under the same limit.
		if timedOut {
			l.limit.CompareAndSwap(limit, max(limit/2, 1))
		} else {
			l.limit.CompareAndSwap(limit, min(limit+1, ceiling))
		}
	}, nil
}

func (l *Limiter) Limit() int32 { return l.limit.Load() }

func (l *Limiter) Shed() uint64 { return l.shed.Load() }
