package dnscache

import (
	"math"
	"sync/atomic"
)

type record struct {
	addr    string
	expires int64
}

// Cache remembers the last resolved address. Times are the caller's, in seconds.
type Cache struct{ rec atomic.Pointer[record] }

func (c *Cache) Remember(addr string, expires int64) { c.rec.Store(&record{addr, expires}) }

func (c *Cache) Addr() (string, bool) {
	if r := c.rec.Load(); r != nil {
		return r.addr, true
	}
	return "", false
}

// Sweep drops the record if it has expired.
func (c *Cache) Sweep(now int64) {
	if r := c.rec.Load(); r != nil && r.expires <= now {
		c.rec.Store(nil)
	}
}

// Seed remembers addr for good unless something is cached.
func (c *Cache) Seed(addr string) bool {
	return c.rec.CompareAndSwap(nil, &record{addr, math.MaxInt64})
}
