// Package wrap is a dependency whose steps a replay must hold too.
package wrap

import "sync/atomic"

type Flag struct{ word atomic.Int32 }

func (f *Flag) Raise() bool {
	if f.word.Load() == 1 {
		return false
	}
	f.word.Swap(1)
	return true
}

func (f *Flag) Lower() bool { return f.word.CompareAndSwap(1, 0) }
