package search

import (
	"encoding/binary"

	"github.com/casvet/casvet/internal/engine/machine"
)

// counts holds, in a byte for each caller, how many calls it has begun. They are only kept under Options.PerCaller.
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
