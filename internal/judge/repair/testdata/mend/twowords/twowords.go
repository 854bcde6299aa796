package twowords

import "sync/atomic"

type Book struct{ day, serial atomic.Int64 }

// To reset the serial before the CAS only moves the fault.
func (b *Book) File(day int64) int64 {
	if old := b.day.Load(); old < day && b.day.CompareAndSwap(old, day) {
		b.serial.Store(0)
	}
	return b.serial.Add(1)
}
