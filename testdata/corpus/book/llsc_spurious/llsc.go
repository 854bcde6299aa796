package llsc

import (
	"sync/atomic"
)

type link struct {
	v       int
	version uint64
}

//casvet:spec register
type Register struct{ p atomic.Pointer[link] }

func New() *Register { r := new(Register); r.p.Store(&link{}); return r }

func (r *Register) sc(l *link, v int) bool { return r.p.CompareAndSwap(l, &link{v, l.version + 1}) }

func (r *Register) Load() int { return r.p.Load().v }

func (r *Register) Store(v int) {
	for !r.sc(r.p.Load(), v) {
	}
}

func (r *Register) CompareAndSwap(old, v int) bool { l := r.p.Load(); return l.v == old && r.sc(l, v) }
