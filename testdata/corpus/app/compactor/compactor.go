// Package compactor merges small tables.
package compactor

import (
	"sync"
	"sync/atomic"
)

// Store tracks the sizes of level-0 tables.
type Store struct {
	compacting atomic.Bool

	mu     sync.Mutex
	tables []int
}

// AddTable registers a flushed table.
func (s *Store) AddTable(size int) {
	s.mu.Lock()
	s.tables = append(s.tables, size)
	s.mu.Unlock()
}

// Compact merges the current tables into one and returns how many it merged.
// Called on a ticker and after each flush.
func (s *Store) Compact() int {
	if !s.compacting.CompareAndSwap(false, true) {
		return 0 // next tick
	}
	defer s.compacting.Store(false)

	s.mu.Lock()
	in := s.tables
	s.mu.Unlock()
	if len(in) < 2 {
		return 0
	}

	// Slow part, outside mu. Flushes only append.
	out := 0
	for _, size := range in {
		out += size
	}

	s.mu.Lock()
	s.tables = append([]int{out}, s.tables[len(in):]...)
	s.mu.Unlock()
	return len(in)
}

// Bytes returns the size of the level.
func (s *Store) Bytes() (n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, size := range s.tables {
		n += size
	}
	return n
}
