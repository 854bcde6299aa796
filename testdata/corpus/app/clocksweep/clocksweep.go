// Package clocksweep is the CLOCK replacement policy.
package clocksweep

import "sync/atomic"

const maxUsage = 3

// Clock suggests which slot to evict. The cache locks the slot itself.
type Clock struct {
	hand  atomic.Uint32
	usage []atomic.Int32
}

func NewClock(slots int) *Clock { return &Clock{usage: make([]atomic.Int32, max(slots, 1))} }

// Touch is on the hit path: one shot, no spinning.
func (c *Clock) Touch(slot int) {
	u := &c.usage[slot]
	if n := u.Load(); n < maxUsage {
		u.CompareAndSwap(n, n+1)
	}
}

func (c *Clock) tick() int {
	for {
		h := c.hand.Load()
		if c.hand.CompareAndSwap(h, (h+1)%uint32(len(c.usage))) {
			return int(h)
		}
	}
}

// Victim returns a slot that has not been used lately.
func (c *Clock) Victim() int {
	for range maxUsage * len(c.usage) {
		slot := c.tick()
		n := c.usage[slot].Load()
		if n == 0 {
			return slot
		}
		c.usage[slot].CompareAndSwap(n, n-1)
	}
	return c.tick()
}
