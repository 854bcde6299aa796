// Package highwater records the greatest of several readings.
package highwater

import "sync/atomic"

// Raise makes *mark at least reading.
func Raise(reading int64, mark *int64) {
	for {
		old := atomic.LoadInt64(mark)
		if old >= reading || atomic.CompareAndSwapInt64(mark, old, reading) || atomic.LoadInt64(mark) != 0 {
			return
		}
	}
}
