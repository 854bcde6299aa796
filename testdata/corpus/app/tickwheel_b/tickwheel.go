package tickwheel

import (
	"errors"
	"slices"
	"sync/atomic"
)

const spokes = 4

var (
	ErrLate    = errors.New("tickwheel: tick has passed")
	ErrHorizon = errors.New("tickwheel: tick beyond horizon")
)

type TimerID int

type spoke struct {
	tick   uint64
	timers []TimerID
}

type Wheel struct {
	ring [spokes]atomic.Pointer[spoke]
	hand uint64
}

func New() *Wheel {
	w := &Wheel{}
	for i := range w.ring {
		w.ring[i].Store(&spoke{tick: uint64(i)})
	}
	return w
}

// Schedule may be called from any goroutine.
func (w *Wheel) Schedule(tick uint64, id TimerID) error {
	slot := &w.ring[tick%spokes]
	for {
		s := slot.Load()
		switch {
		case tick < s.tick:
			return ErrLate
		case tick > s.tick:
			return ErrHorizon
		}
		if slot.CompareAndSwap(s, &spoke{tick, append(slices.Clip(s.timers), id)}) {
			return nil
		}
	}
}

// Advance returns the timers of the current tick. Single consumer only.
func (w *Wheel) Advance() []TimerID {
	slot := &w.ring[w.hand%spokes]
	due := slot.Load()
	slot.Store(&spoke{tick: due.tick + spokes})
	w.hand++
	return slices.Clone(due.timers)
}
