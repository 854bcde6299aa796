package cooldown

import (
	"sync/atomic"
	"time"
)

// Gate lets one alert through per interval.
type Gate struct {
	every time.Duration
	next  atomic.Int64
}

func NewGate(every time.Duration) *Gate { return &Gate{every: max(every, time.Second)} }

// Pass reports whether the caller should send the alert.
func (g *Gate) Pass() bool {
	for {
		due := g.next.Load()
		now := time.Now()
		if now.UnixNano() < due {
			return false
		}
		if g.next.CompareAndSwap(due, now.Add(g.every).UnixNano()) {
			return true
		}
	}
}
