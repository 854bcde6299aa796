package universal

import (
	"sync/atomic"
)

//casvet:spec map
type Map struct{ p atomic.Pointer[map[int]int] }

func New() *Map { m := new(Map); m.p.Store(&map[int]int{}); return m }

func (m *Map) apply(f func(map[int]int)) {
	for {
		old := m.p.Load()
		next := *old
		f(next)
		if m.p.CompareAndSwap(old, &next) {
			return
		}
	}
}

func (m *Map) Put(k, v int) { m.apply(func(s map[int]int) { s[k] = v }) }

func (m *Map) Delete(k int) { m.apply(func(s map[int]int) { delete(s, k) }) }

func (m *Map) Get(k int) (int, bool) { v, ok := (*m.p.Load())[k]; return v, ok }
