package search

import (
	"math/bits"

	"github.com/casvet/casvet/internal/engine/machine"
)

// turns is what a search with a bound on preemptions adds to a state.
//
// It charges for the first interruption of a call and for no later one. Looking
// ahead can split the part of a call before one preemption in several, so only
// that count is sure to cover every run within the bound.
type turns struct {
	running     uint16 // the place, as a bit, of the goroutine that moved last, if interrupting it has a price
	interrupted uint16 // the places of those that have been interrupted, or have waited, in this call
	used        uint8
}

const turnsSize = 5

// appendTo puts the price last, where Search.core expects it.
func (t turns) appendTo(data []byte) []byte {
	return append(data, byte(t.running), byte(t.running>>8), byte(t.interrupted), byte(t.interrupted>>8), t.used)
}

func splitTurns(data []byte) ([]byte, turns) {
	state, b := data[:len(data)-turnsSize], data[len(data)-turnsSize:]
	return state, turns{uint16(b[0]) | uint16(b[1])<<8, uint16(b[2]) | uint16(b[3])<<8, b[4]}
}

func (t turns) permuted(perm machine.Permutation) turns {
	moved := func(places uint16) (to uint16) {
		for ; places != 0; places &= places - 1 {
			to |= 1 << perm.New(bits.TrailingZeros16(places))
		}
		return to
	}
	return turns{moved(t.running), moved(t.interrupted), t.used}
}

// started reports whether the goroutine has moved in this call.
func (t turns) started(thread int) bool { return (t.running|t.interrupted)>>thread&1 != 0 }

// switchedTo returns the turns as a goroutine is about to move.
func (t turns) switchedTo(thread int) turns {
	if t.running&^(1<<thread) != 0 {
		t.interrupted |= t.running
		t.used++
	}
	t.running = 1 << thread &^ t.interrupted
	return t
}

// released returns the turns once the running goroutine waits, which lets the others move for nothing.
func (t turns) released() turns { return turns{0, t.interrupted | t.running, t.used} }

// ended returns the turns once the goroutine that moved last has returned.
func (t turns) ended(thread int) turns { return turns{0, t.interrupted &^ (1 << thread), t.used} }
