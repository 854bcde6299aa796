// Package scribe numbers entries, and has a goroutine write them down.
package scribe

import "sync/atomic"

// An Office employs scribes.
type Office struct{ scribes []*Scribe }

// Hire makes a scribe, who works until the process ends.
func (o *Office) Hire() *Scribe {
	s := &Scribe{entries: make(chan int64)}
	o.scribes = append(o.scribes, s)
	go s.write()
	return s
}

// A Scribe is safe for concurrent use.
type Scribe struct {
	last    atomic.Int64
	entries chan int64
}

// Enter returns the number of a new entry, once the scribe has it.
func (s *Scribe) Enter() int64 {
	for {
		n := s.last.Load()
		if s.last.CompareAndSwap(n, n+1) {
			mine := n + 1
			s.entries <- mine
			return mine
		}
	}
}

func (s *Scribe) write() {
	for n := range s.entries {
		if n > s.last.Load() {
			panic("scribe: an entry from the future")
		}
	}
}
