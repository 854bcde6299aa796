package models

import "unsafe"

const hashSeed = 0x2545_F491_4F6C_DD1D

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
func MakeSeed() uint64 { return hashSeed }

//model:func runtime.memhash
func Memhash(p *byte, seed uint64, size int) uint64 { return HashString(seed, unsafe.String(p, size)) }

//model:func runtime.memhash32
func Memhash32(p *uint32, seed uint64) uint64 { return HashWord(seed, uint64(*p)) }

//model:func runtime.memhash64
func Memhash64(p *uint64, seed uint64) uint64 { return HashWord(seed, *p) }

//model:func runtime.strhash
func Strhash(s *string, seed uint64) uint64 { return HashString(seed, *s) }

// Typehash takes the first word of an interface, as its callers do.
//
//model:func runtime.typehash
func Typehash(t typeID, p unsafe.Pointer, seed uint64) uint64 { return t.describe().hash(p, seed) }

//model:func runtime.nilinterhash runtime.interhash
func Interhash(x *eface, seed uint64) uint64 {
	if x.t == 0 {
		return seed
	}
	return Typehash(x.t, x.address(), seed)
}

// HashArray mixes n elements into h.
func HashArray(h uint64, array unsafe.Pointer, n int, elem typeID) uint64 {
	for i := range n {
		h = Typehash(elem, element(array, i, elem), h)
	}
	return h
}

// An abiType is an abi.MapType, whose first part is an abi.Type.
type abiType struct {
	size      int
	_         [2]uintptr
	equal     func(x, y unsafe.Pointer) bool
	_         [2]uintptr
	key, elem *abiType
	_         uintptr
	hasher    func(p unsafe.Pointer, seed uint64) uint64
}

// MapTypeOf serves code that borrows the hash and equality functions of a map type.
//
//model:func internal/abi.TypeOf
func MapTypeOf(t typeID) *abiType {
	key := t.describe().key()
	if key == 0 {
		unsupported("abi.TypeOf of anything but a map")
	}
	return &abiType{key: key.abi(), elem: t.describe().elem().abi(), hasher: func(p unsafe.Pointer, seed uint64) uint64 {
		return Typehash(key, p, seed)
	}}
}

func (t typeID) abi() *abiType {
	if !t.describe().canCompare() {
		return &abiType{size: sizeOf(t)}
	}
	return &abiType{size: sizeOf(t), equal: func(x, y unsafe.Pointer) bool { return compare(x, y, t) == 0 }}
}

//model:func (*internal/abi.Type).MapType
func (t *abiType) MapType() *abiType { return t }

// A Hasher is a maphash.Hash.
type Hasher struct{ seed, sum uint64 }

//model:func (*hash/maphash.Hash).SetSeed
func (h *Hasher) SetSeed(seed uint64) { h.seed, h.sum = seed, seed }

//model:func (*hash/maphash.Hash).Reset
func (h *Hasher) Reset() { h.sum = h.seed }

//model:func (*hash/maphash.Hash).WriteString (*hash/maphash.Hash).Write
func (h *Hasher) WriteString(s string) (int, error) {
	h.sum = HashString(h.sum, s)
	return len(s), nil
}

//model:func (*hash/maphash.Hash).WriteByte
func (h *Hasher) WriteByte(c byte) error {
	h.sum = HashWord(h.sum, uint64(c))
	return nil
}

//model:func (*hash/maphash.Hash).Seed
func (h *Hasher) Seed() uint64 { return h.seed }

//model:func (*hash/maphash.Hash).Sum64
func (h *Hasher) Sum64() uint64 { return h.sum }
