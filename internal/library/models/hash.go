package models

import "unsafe"

// The runtime's hashes are seeded at random, so any function of the content is a possible one.

// HashWord mixes v into the hash h.
func HashWord(h, v uint64) uint64 {
	h = (h ^ v) * 0x9E37_79B9_7F4A_7C15
	return h ^ h>>32
}

//model:func hash/maphash.String
func HashString(h uint64, s string) uint64 {
	for i := range len(s) {
		h = HashWord(h, uint64(s[i]))
	}
	return h
}

//model:func hash/maphash.Bytes
func HashBytes(seed uint64, b []byte) uint64 { return HashString(seed, frozen(b)) }

//model:func hash/maphash.MakeSeed
func MakeSeed() uint64 { return lowDraw }

//model:func runtime.memhash
func Memhash(p *byte, seed uint64, size int) uint64 { return HashString(seed, unsafe.String(p, size)) }

//model:func runtime.memhash32
func Memhash32(p *uint32, seed uint64) uint64 { return HashWord(seed, uint64(*p)) }

//model:func runtime.memhash64
func Memhash64(p *uint64, seed uint64) uint64 { return HashWord(seed, *p) }

//model:func runtime.strhash
func Strhash(s *string, seed uint64) uint64 { return HashString(seed, *s) }

// A hasher is a maphash.Hash.
type hasher struct{ seed, sum uint64 }

//model:func (*hash/maphash.Hash).SetSeed
func (h *hasher) SetSeed(seed uint64) { h.seed, h.sum = seed, seed }

//model:func (*hash/maphash.Hash).Reset
func (h *hasher) Reset() { h.sum = h.seed }

//model:func (*hash/maphash.Hash).WriteString (*hash/maphash.Hash).Write
func (h *hasher) WriteString(s string) (int, error) {
	h.sum = HashString(h.sum, s)
	return len(s), nil
}

//model:func (*hash/maphash.Hash).WriteByte
func (h *hasher) WriteByte(c byte) error {
	h.sum = HashWord(h.sum, uint64(c))
	return nil
}

//model:func (*hash/maphash.Hash).Seed
func (h *hasher) Seed() uint64 { return h.seed }

//model:func (*hash/maphash.Hash).Sum64
func (h *hasher) Sum64() uint64 { return h.sum }
