// Package pagefix holds buffer-pool frames.
package pagefix

import "sync/atomic"

const replacing = -1

// Frame caches one page.
type Frame struct {
	fixes atomic.Int32
	page  uint32
	data  []byte
}

func NewFrame(page uint32, data []byte) *Frame { return &Frame{page: page, data: data} }

// Fix keeps page in the frame until Unfix. On false, take the miss path.
func (f *Frame) Fix(page uint32) bool {
	for {
		n := f.fixes.Load()
		if n == replacing {
			return false
		}
		if f.fixes.CompareAndSwap(n, n+1) {
			break
		}
	}
	if f.page != page {
		f.Unfix()
		return false
	}
	return true
}

// Bytes is valid between Fix and Unfix.
func (f *Frame) Bytes() []byte { return f.data }

func (f *Frame) Unfix() {
	if f.fixes.Add(-1) < 0 {
		panic("pagefix: frame not fixed")
	}
}

// Replace loads another page into the frame. On false, pick another victim.
func (f *Frame) Replace(page uint32, data []byte) bool {
	if !f.fixes.CompareAndSwap(0, replacing) {
		return false
	}
	f.page, f.data = page, data
	f.fixes.Store(0)
	return true
}
