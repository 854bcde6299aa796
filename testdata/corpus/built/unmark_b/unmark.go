// Package unmark clears bits of a word that others own.
package unmark

import "sync/atomic"

// Unmark clears some bits, and reports whether any was set.
func Unmark(word *uint32, bits uint32) bool {
	for {
		was := atomic.LoadUint32(word)&bits != 0
		old := atomic.LoadUint32(word)
		if atomic.CompareAndSwapUint32(word, old, old&^bits) {
			return was
		}
	}
}
