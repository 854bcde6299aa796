package once

import "sync/atomic"

type Table struct {
	built   uint32
	squares []int
}

func (t *Table) Second() int {
	if atomic.CompareAndSwapUint32(&t.built, 0, 1) {
		t.squares = []int{0, 1, 4}
	}
	return t.squares[2]
}
