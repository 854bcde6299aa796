package models

import "unsafe"

// A source is one of the library's own. It ignores its seed, but every draw
// writes to it, so that sharing it races. It is as large as a PCG.
type source struct{ mark, state uint64 }

const sourceMark = 0x50_C0DE

//model:func math/rand/v2.NewPCG
func NewPCG() *source { return &source{mark: sourceMark} }

//model:func math/rand.NewSource
func NewSource() any { return NewPCG() }

//model:func (*math/rand/v2.PCG).Seed
func (s *source) Seed() {
	if s != nil {
		s.state = 0
	}
}

//model:func (*math/rand/v2.PCG).Uint64
func (s *source) Uint64() uint64 { s.Seed(); return Random64() }
func (s *source) Int63() int64   { s.Seed(); return Random63() }

// A generator is a Rand. It has no source if it was given the program's own, which may well have a lock.
type generator struct {
	source *source
	_      [3]uintptr
}

//model:func math/rand.New math/rand/v2.New
func NewGenerator(from eface) *generator {
	if from.t != 0 && from.t.describe().kind() == kindPointer && sizeOf(from.t.describe().elem()) == int(unsafe.Sizeof(source{})) {
		if s := (*source)(from.data); s != nil && s.mark == sourceMark {
			return &generator{source: s}
		}
	}
	return new(generator)
}

// Advance is all that is left of a draw whose number only decides how long to wait.
//
//model:func (*math/rand.Rand).Seed
func Advance(g *generator) { g.source.Seed() }

//model:func (*math/rand.Rand).Uint64
//model:func (*math/rand/v2.Rand).Uint64 (*math/rand/v2.Rand).Uint
//model:idle
func (g *generator) Uint64() uint64 { Advance(g); return Random64() }

//model:func (*math/rand.Rand).Uint32
//model:func (*math/rand/v2.Rand).Uint32
//model:idle
func (g *generator) Uint32() uint32 { Advance(g); return Random32() }

//model:func (*math/rand.Rand).Int63 (*math/rand.Rand).Int
//model:func (*math/rand/v2.Rand).Int64 (*math/rand/v2.Rand).Int
//model:idle
func (g *generator) Int63() int64 { Advance(g); return Random63() }

//model:func (*math/rand.Rand).Int31
//model:func (*math/rand/v2.Rand).Int32
//model:idle
func (g *generator) Int31() int32 { Advance(g); return Random31() }

//model:func (*math/rand.Rand).Float64
//model:func (*math/rand/v2.Rand).Float64
//model:idle
func (g *generator) Float64() float64 { Advance(g); return RandomFloat64() }

//model:func (*math/rand.Rand).Float32
//model:func (*math/rand/v2.Rand).Float32
//model:idle
func (g *generator) Float32() float32 { Advance(g); return RandomFloat32() }

//model:func (*math/rand.Rand).Intn (*math/rand.Rand).Int31n (*math/rand.Rand).Int63n
//model:func (*math/rand/v2.Rand).IntN (*math/rand/v2.Rand).Int32N (*math/rand/v2.Rand).Int64N (*math/rand/v2.Rand).Uint32N
//model:idle
func (g *generator) IntN(n int64) uint64 { Advance(g); return IntN(n) }

//model:func (*math/rand/v2.Rand).UintN (*math/rand/v2.Rand).Uint64N
//model:idle
func (g *generator) UintN(n uint64) uint64 { Advance(g); return UintN(n) }

//model:func (*math/rand.Rand).Shuffle
//model:func (*math/rand/v2.Rand).Shuffle
func (g *generator) Shuffle(n int, swap func(i, j int)) { Advance(g); Shuffle(n, swap) }

//model:func (*math/rand.Rand).Perm
//model:func (*math/rand/v2.Rand).Perm
func (g *generator) Perm(n int) []int { Advance(g); return Perm(n) }
