package scratch

import (
	"sync/atomic"
)

type Buffer struct{ B []byte }

// Cache keeps one spare buffer for reuse.
type Cache struct{ spare atomic.Pointer[Buffer] }

// Get returns a buffer that starts with prefix.
func (c *Cache) Get(prefix byte) *Buffer {
	b := c.spare.Swap(nil)
	if b == nil {
		b = new(Buffer)
	}
	b.B = append(b.B, prefix)
	return b
}

// Put gives back a buffer from Get.
func (c *Cache) Put(b *Buffer) {
	if c.spare.CompareAndSwap(nil, b) {
		b.B = b.B[:0]
	}
}
