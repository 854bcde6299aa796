package models

// A draw is one of two numbers. They differ in every bit and, at each width, modulo
// every number up to 16. The first is small and ends in zeros.
const (
	lowDraw  = 0x0164_AC5D_015E_DA90
	highDraw = 1<<64 - 1 - lowDraw
)

//model:func math/rand.Uint64 (*math/rand.Rand).Uint64 math/rand/v2.Uint64 (*math/rand/v2.Rand).Uint64
//model:func math/rand/v2.Uint (*math/rand/v2.Rand).Uint
//model:func runtime.rand runtime.fastrand64 runtime.fastrandu internal/sync.runtime_rand
//model:idle
func Random64() uint64 {
	if random() {
		return highDraw
	}
	return lowDraw
}

//model:func math/rand.Uint32 (*math/rand.Rand).Uint32 math/rand/v2.Uint32 (*math/rand/v2.Rand).Uint32
//model:func runtime.fastrand runtime.cheaprand runtime.rand32 sync.fastrand
//model:idle
func Random32() uint32 { return uint32(Random64()) }

//model:func math/rand.Int63 (*math/rand.Rand).Int63 math/rand.Int (*math/rand.Rand).Int runtime.cheaprand64
//model:func math/rand/v2.Int64 (*math/rand/v2.Rand).Int64 math/rand/v2.Int (*math/rand/v2.Rand).Int
//model:idle
func Random63() int64 { return int64(Random64() &^ (1 << 63)) }

//model:func math/rand.Int31 (*math/rand.Rand).Int31 math/rand/v2.Int32 (*math/rand/v2.Rand).Int32
//model:idle
func Random31() int32 { return int32(Random32() &^ (1 << 31)) }

//model:func math/rand.Float64 (*math/rand.Rand).Float64 math/rand/v2.Float64 (*math/rand/v2.Rand).Float64
//model:idle
func RandomFloat64() float64 { return float64(Random64()>>11) / (1 << 53) }

//model:func math/rand.Float32 (*math/rand.Rand).Float32 math/rand/v2.Float32 (*math/rand/v2.Rand).Float32
//model:idle
func RandomFloat32() float32 { return float32(RandomFloat64()) }

// Below returns 0 or n-1.
//
//model:func runtime.fastrandn runtime.cheaprandn runtime.randn sync.runtime_randn sync.fastrandn
//model:idle
func Below(n uint64) uint64 {
	if n > 1 && random() {
		return n - 1
	}
	return 0
}

//model:func math/rand.Intn math/rand.Int31n math/rand.Int63n math/rand/v2.N
//model:func math/rand/v2.IntN math/rand/v2.Int32N math/rand/v2.Int64N math/rand/v2.Uint32N
//model:idle
func IntN(n int64) uint64 {
	if n <= 0 {
		panic("invalid argument to IntN")
	}
	return Below(uint64(n))
}

//model:func math/rand/v2.UintN math/rand/v2.Uint64N
//model:idle
func UintN(n uint64) uint64 {
	if n == 0 {
		panic("invalid argument to UintN")
	}
	return Below(n)
}

//model:func math/rand.Shuffle math/rand/v2.Shuffle
func Shuffle(n int, swap func(i, j int)) {
	for i := n - 1; i > 0; i-- {
		swap(i, int(Below(uint64(i+1))))
	}
}

//model:func math/rand.Perm math/rand/v2.Perm
func Perm(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	Shuffle(n, func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list
}

//model:func crypto/rand.Read math/rand.Read
func RandomBytes(b []byte) (int, error) {
	draw := Random64()
	for i := range b {
		b[i] = byte(draw >> (i % 8 * 8))
	}
	return len(b), nil
}

// A generator has no state, and so ignores its source and seed.
type generator struct{ _ [4]uintptr }

//model:func math/rand.New math/rand/v2.New math/rand/v2.NewPCG
func NewGenerator() *generator { return new(generator) }

//model:func math/rand.NewSource
func NewSource() any { return new(generator) }

//model:func (*math/rand/v2.PCG).Uint64
func (*generator) Uint64() uint64 { return Random64() }
func (*generator) Int63() int64   { return Random63() }

//model:func math/rand.Seed (*math/rand.Rand).Seed
func Seed() {}

//model:func (*math/rand.Rand).Intn (*math/rand.Rand).Int31n (*math/rand.Rand).Int63n
//model:func (*math/rand/v2.Rand).IntN (*math/rand/v2.Rand).Int32N (*math/rand/v2.Rand).Int64N (*math/rand/v2.Rand).Uint32N
//model:idle
func (*generator) IntN(n int64) uint64 { return IntN(n) }

//model:func (*math/rand/v2.Rand).UintN (*math/rand/v2.Rand).Uint64N
func (*generator) UintN(n uint64) uint64 { return UintN(n) }
