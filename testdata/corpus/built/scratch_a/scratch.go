// Package scratch lends out the pads of two pages.
package scratch

import (
	"sync/atomic"
	"unsafe"
)

type page struct {
	bytes       []byte
	first, last uintptr
	lent        atomic.Bool
}

// Pads is safe for concurrent use.
type Pads struct{ pages [2]page }

// New returns two pads.
func New() *Pads {
	p := new(Pads)
	for i := range p.pages {
		pg := &p.pages[i]
		pg.bytes = make([]byte, 8)
		pg.first, pg.last = uintptr(unsafe.Pointer(&pg.bytes[0])), uintptr(unsafe.Pointer(&pg.bytes[7]))
	}
	return p
}

// Get lends a pad, or a new slice if both are out.
func (p *Pads) Get() []byte {
	for i := range p.pages {
		if pg := &p.pages[i]; pg.lent.CompareAndSwap(false, true) {
			return pg.bytes
		}
	}
	return make([]byte, 8)
}

// Put takes back what Get gave.
func (p *Pads) Put(pad []byte) {
	at := uintptr(unsafe.Pointer(&pad[0]))
	for i := range p.pages {
		if pg := &p.pages[i]; pg.first <= at && at <= pg.last {
			pg.lent.Store(false)
		}
	}
}
