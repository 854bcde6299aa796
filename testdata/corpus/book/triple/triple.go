package triple

import (
	"sync/atomic"
)

// Buffer is a triple buffer.
//
//casvet:check
type Buffer struct {
	slots       [3]int
	middle      atomic.Uint32
	back, front uint32
}

func New() *Buffer { b := &Buffer{back: 1, front: 2}; return b }

//casvet:single writer
func (b *Buffer) Write(v int) { b.slots[b.back] = v; b.back = b.middle.Swap(b.back|4) & 3 }

//casvet:single reader
func (b *Buffer) Read() int {
	if b.middle.Load()&4 != 0 {
		b.front = b.middle.Swap(b.front) & 3
	}
	return b.slots[b.front]
}
