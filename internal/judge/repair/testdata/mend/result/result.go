package result

import "sync/atomic"

type Serial struct{ n atomic.Uint64 }

func (s *Serial) Next() uint64 {
	s.n.Add(1)
	return s.n.Load()
}
