package a

import "sync/atomic"

// IDs lends the numbers 1 to 3, from a list linked by index.
type IDs struct {
	head atomic.Uint32
	next [4]atomic.Uint32
}

func NewIDs() *IDs {
	p := new(IDs)
	for id := range uint32(3) {
		p.Free(id + 1)
	}
	return p
}

func (p *IDs) Alloc() (uint32, bool) {
	for id := p.head.Load(); id != 0; id = p.head.Load() {
		if p.head.CompareAndSwap(id, p.next[id].Load()) { // want `ABA: .* p.head .*\n +so .* still in use`
			return id, true
		}
	}
	return 0, false
}

func (p *IDs) Free(id uint32) {
	for {
		head := p.head.Load()
		if p.next[id].Store(head); p.head.CompareAndSwap(head, id) {
			return
		}
	}
}

// Level comes back to old values, and no harm follows.
type Level struct{ n atomic.Int64 }

func (l *Level) Toggle() int64 {
	for {
		if old := l.n.Load(); l.n.CompareAndSwap(old, 1-old) {
			return old
		}
	}
}
