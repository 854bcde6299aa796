package abp

import (
	"sync/atomic"
)

// Deque is the deque of Arora, Blumofe and Plaxton.
//
//casvet:spec deque
type Deque struct {
	age   atomic.Uint64
	bot   atomic.Uint32
	items [16]atomic.Int64
}

//casvet:single owner
func (d *Deque) PushBottom(v int64) { b := d.bot.Load(); d.items[b].Store(v); d.bot.Store(b + 1) }

//casvet:mayfail
func (d *Deque) PopTop() (int64, bool) {
	a := d.age.Load()
	if d.bot.Load() <= uint32(a) {
		return 0, false
	}
	v := d.items[uint32(a)].Load()
	if d.age.CompareAndSwap(a, a+1) {
		return v, true
	}
	return 0, false
}

//casvet:single owner
func (d *Deque) PopBottom() (int64, bool) {
	b := d.bot.Load()
	if b == 0 {
		return 0, false
	}
	b--
	d.bot.Store(b)
	v := d.items[b].Load()
	a := d.age.Load()
	if b > uint32(a) {
		return v, true
	}
	d.bot.Store(0)
	fresh := (a>>32 + 1) << 32
	if b == uint32(a) && d.age.CompareAndSwap(a, fresh) {
		return v, true
	}
	d.age.Store(fresh)
	return 0, false
}
