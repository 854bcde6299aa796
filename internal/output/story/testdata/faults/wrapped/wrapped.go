package wrapped

import "sync/atomic"

type Switch struct{ on *atomic.Int32 }

func NewSwitch() *Switch { return &Switch{new(atomic.Int32)} }

func (s *Switch) IsOn() bool { return s.on.Load() == 1 }

func (s *Switch) Change(from bool) bool {
	old := number[from]
	return s.on.CompareAndSwap(old, 1-old)
}

var number = map[bool]int32{true: 1}

func (s *Switch) Flip() {
	for was := s.IsOn(); !s.Change(was); {
	}
}
