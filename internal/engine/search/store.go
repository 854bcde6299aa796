package search

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"
)

// A store is a set of encoded states, numbered in the order of arrival. States
// are compared in full, so a hash collision can never hide one.
type store struct {
	blocks  [][]byte
	entries [][]entry // in pages, so that growing copies nothing
	count   int32
	table   []uint64 // of slots, with open addressing; snapshots share it
}

type entry struct {
	block, offset uint32
	parent        int32
}

// A slot holds a hash and, below it, a state's number plus one.
type slot uint64

func (s slot) hash() uint32 { return uint32(s >> 32) }
func (s slot) state() int32 { return int32(s) - 1 }

const (
	pageBits     = 10
	maxBlockSize = 1 << 20
)

func (s *store) hash(data []byte) uint32 { return uint32(xxhash.Sum64(data)) }

func (s *store) len() int { return int(s.count) }

// snapshot returns the states so far. It may be read while s takes in more.
func (s *store) snapshot() *store {
	return &store{slices.Clone(s.blocks), s.entries, s.count, s.table}
}

func (s *store) entry(state int32) *entry {
	return &s.entries[state>>pageBits][state&(1<<pageBits-1)]
}

func (s *store) data(state int32) []byte {
	e := s.entry(state)
	block := s.blocks[e.block][e.offset:]
	size, n := binary.Uvarint(block)
	return block[n:][:size]
}

// find returns the number of a state, or -1.
func (s *store) find(data []byte, hash uint32) int32 {
	state, _ := s.probe(data, hash)
	return state
}

// findAll looks up a chunk's successors. Touching all their slots first lets
// the processor wait for many cache misses at once.
func (s *store) findAll(c *chunk) {
	mask := uint32(len(s.table) - 1)
	for i := range c.successors {
		c.successors[i].To = slot(atomic.LoadUint64(&s.table[c.successors[i].hash&mask])).state()
	}
	start := int32(0)
	for i := range c.successors {
		next := &c.successors[i]
		if next.To >= 0 {
			next.To = s.find(c.data[start:next.end], next.hash)
		}
		start = next.end
	}
}

// probe returns the number of a state, or else -1 and the index of the free slot where it belongs.
func (s *store) probe(data []byte, hash uint32) (state int32, free uint32) {
	mask := uint32(len(s.table) - 1)
	for i := hash & mask; ; i = (i + 1) & mask {
		at := slot(atomic.LoadUint64(&s.table[i]))
		// A snapshot's table also gets the slots of later states.
		if at == 0 || at.hash() == hash && at.state() < s.count && bytes.Equal(s.data(at.state()), data) {
			return at.state(), i
		}
	}
}

func (s *store) add(data []byte, parent int32) (state int32, added bool) {
	return s.insert(data, s.hash(data), parent)
}

func (s *store) insert(data []byte, hash uint32, parent int32) (state int32, added bool) {
	if 3*s.len() >= 2*len(s.table) {
		s.growTable()
	}
	state, free := s.probe(data, hash)
	if state >= 0 {
		return state, false
	}
	last := len(s.blocks) - 1
	if need := len(data) + binary.MaxVarintLen32; last < 0 || cap(s.blocks[last])-len(s.blocks[last]) < need {
		s.blocks = append(s.blocks, make([]byte, 0, max(need, min(maxBlockSize, 4096<<min(len(s.blocks), 8)))))
		last++
	}
	if s.len()>>pageBits == len(s.entries) {
		s.entries = append(s.entries, make([]entry, 1<<pageBits))
	}
	*s.entry(s.count) = entry{uint32(last), uint32(len(s.blocks[last])), parent}
	s.blocks[last] = append(binary.AppendUvarint(s.blocks[last], uint64(len(data))), data...)
	s.count++
	atomic.StoreUint64(&s.table[free], uint64(hash)<<32|uint64(s.count))
	return s.count - 1, true
}

func (s *store) growTable() {
	old := s.table
	s.table = make([]uint64, max(256, 2*len(old)))
	mask := uint32(len(s.table) - 1)
	for _, at := range old {
		if at != 0 {
			i := slot(at).hash() & mask
			for s.table[i] != 0 {
				i = (i + 1) & mask
			}
			s.table[i] = at
		}
	}
}

// Bytes returns the memory that the stored states take.
func (s *Search) Bytes() int {
	const entrySize, slotSize = 12, 8
	total := len(s.store.entries)<<pageBits*entrySize + len(s.store.table)*slotSize
	for _, block := range s.store.blocks {
		total += cap(block)
	}
	return total
}
