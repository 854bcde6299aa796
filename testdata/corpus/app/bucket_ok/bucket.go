package bucket

import (
	"sync/atomic"
	"time"
)

type Clock interface{ Now() time.Time }
type wall struct{}

func (wall) Now() time.Time { return time.Now() }

type level struct {
	tokens int
	filled time.Time
}

// Bucket is a token bucket that is refilled once a second.
type Bucket struct {
	clock Clock
	burst int
	cur   atomic.Pointer[level]
}

type Option func(*Bucket)

func WithClock(c Clock) Option { return func(b *Bucket) { b.clock = c } }
func WithBurst(n int) Option   { return func(b *Bucket) { b.burst = n } }

func New(opts ...Option) *Bucket {
	b := &Bucket{clock: wall{}, burst: 2}
	for _, o := range opts {
		o(b)
	}
	b.cur.Store(&level{b.burst, b.clock.Now()})
	return b
}

// Allow spends a token if there is one.
func (b *Bucket) Allow() bool {
	for {
		old := b.cur.Load()
		next := *old
		if now := b.clock.Now(); now.Sub(next.filled) >= time.Second {
			next.tokens, next.filled = b.burst, now
		}
		if next.tokens == 0 {
			return false
		}
		next.tokens--
		if b.cur.CompareAndSwap(old, &next) {
			return true
		}
	}
}
