package flags

import (
	"maps"
	"sync/atomic"
)

// Store holds feature flags that can change at run time.
type Store struct {
	cur atomic.Pointer[map[string]bool]
}

func NewStore() *Store {
	s := &Store{}
	s.cur.Store(&map[string]bool{})
	return s
}

func (s *Store) Enable(name string) {
	old := s.cur.Load()
	next := maps.Clone(*old)
	next[name] = true
	for !s.cur.CompareAndSwap(old, &next) {
		old = s.cur.Load()
		next = maps.Clone(*old)
		next[name] = true
	}
}

func (s *Store) Enabled(name string) bool { return (*s.cur.Load())[name] }
