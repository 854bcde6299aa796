package unionfind

import (
	"sync/atomic"
)

// Sets is a union-find over 0, 1 and 2.
type Sets struct{ parent [3]atomic.Int32 }

func New() *Sets {
	s := new(Sets)
	for i := range s.parent {
		s.parent[i].Store(int32(i))
	}
	return s
}

func (s *Sets) find(x int32) int32 {
	for {
		p := s.parent[x].Load()
		if p == x {
			return x
		}
		g := s.parent[p].Load()
		s.parent[x].CompareAndSwap(p, g)
		x = g
	}
}

func (s *Sets) Union(a, b int32) bool {
	for {
		a, b = s.find(a), s.find(b)
		if a == b {
			return false
		}
		if s.parent[a].CompareAndSwap(a, b) {
			return true
		}
	}
}

func (s *Sets) Same(a, b int32) bool {
	for {
		a, b = s.find(a), s.find(b)
		if a == b {
			return true
		}
		if s.parent[a].Load() == a {
			return false
		}
	}
}
