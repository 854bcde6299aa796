package search

import (
	"bytes"
	"encoding/binary"

	"github.com/casvet/casvet/internal/engine/machine"
)

// counts holds, in a byte for each caller, how many calls it has begun. They are only kept under Options.PerCaller.
//
// A state with no higher counts than another, and otherwise the same, can do all that the other
// can. So the other is not stored, and a call that changes nothing costs no states.
type counts uint64

func (c counts) of(t int) int { return int(uint8(c >> (8 * t))) }

func (c counts) permuted(perm machine.Permutation, callers int) (moved counts) {
	for t := range callers {
		moved |= counts(c.of(perm.Old(t))) << (8 * t)
	}
	return moved
}

// within reports whether no count of c is above that of d. All are below 128.
func (c counts) within(d counts) bool {
	const tops = 0x8080808080808080
	return ((d|tops)-c)&tops == tops
}

func (c counts) appendTo(data []byte, callers int) []byte {
	return binary.LittleEndian.AppendUint64(data, uint64(c))[:len(data)+callers]
}

func splitCounts(data []byte, callers int) ([]byte, counts) {
	var c counts
	for t, count := range data[len(data)-callers:] {
		c |= counts(count) << (8 * t)
	}
	return data[:len(data)-callers], c
}

type counted struct {
	counts
	state int32
}

// cheaper returns a stored state that can do all that a new one can, or else -1. It then takes the new one to be stored next.
func (s *Search) cheaper(data []byte) int32 {
	if s.PerCaller == 0 || s.World.Reductions.NoDominance {
		return -1
	}
	core, made := splitCounts(data, s.Callers)
	hash := s.store.hash(core)
	known := s.alike[hash]
	for _, other := range known {
		if other.within(made) {
			if stored, _ := splitCounts(s.store.data(other.state), s.Callers); bytes.Equal(stored, core) {
				return other.state
			}
		}
	}
	s.alike[hash] = append(known, counted{made, s.store.count})
	return -1
}
