package crash

import "sync/atomic"

type Slot struct{ item atomic.Pointer[int] }

func (s *Slot) Put(v int) bool { return s.item.CompareAndSwap(nil, &v) }

func (s *Slot) Take() (int, bool) {
	if s.item.Load() == nil {
		return 0, false
	}
	return *s.item.Swap(nil), true
}
