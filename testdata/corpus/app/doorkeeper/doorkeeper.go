// Package doorkeeper keeps one-hit wonders out of a cache.
package doorkeeper

import "sync/atomic"

const (
	words  = 2
	probes = 2
)

// Filter is the Bloom filter in front of TinyLFU's sketch.
type Filter struct {
	bits [words]atomic.Uint64
}

func (f *Filter) probe(hash uint64, i int) (*atomic.Uint64, uint64) {
	n := (hash + uint64(i)*(hash>>32|67)) % (words * 64)
	return &f.bits[n/64], 1 << (n % 64)
}

// Witness adds hash and reports whether it looked familiar.
func (f *Filter) Witness(hash uint64) bool {
	seen := true
	for i := range probes {
		w, bit := f.probe(hash, i)
		for old := w.Load(); old&bit == 0; old = w.Load() {
			if w.CompareAndSwap(old, old|bit) {
				seen = false
				break
			}
		}
	}
	return seen
}

// Age forgets everything. Traffic carries on meanwhile.
func (f *Filter) Age() {
	for i := range f.bits {
		f.bits[i].Store(0)
	}
}
