package models

//model:func math/rand.Uint64 math/rand/v2.Uint64
//model:func math/rand/v2.Uint
//model:func runtime.rand runtime.fastrand64 runtime.fastrandu internal/sync.runtime_rand
//model:idle
func Random64() uint64 { return draw() }

//model:func math/rand.Uint32 math/rand/v2.Uint32
//model:func runtime.fastrand runtime.cheaprand runtime.rand32 sync.fastrand
//model:idle
func Random32() uint32 { return uint32(Random64()) }

//model:func math/rand.Int63 math/rand.Int runtime.cheaprand64
//model:func math/rand/v2.Int64 math/rand/v2.Int
//model:idle
func Random63() int64 { return int64(Random64() &^ (1 << 63)) }

//model:func math/rand.Int31 math/rand/v2.Int32
//model:idle
func Random31() int32 { return int32(Random32() &^ (1 << 31)) }

//model:func math/rand.Float64 math/rand/v2.Float64
//model:idle
func RandomFloat64() float64 { return float64(Random64()>>11) / (1 << 53) }

//model:func math/rand.Float32 math/rand/v2.Float32
//model:idle
func RandomFloat32() float32 { return float32(RandomFloat64()) }

// wideRange is the size from which a range is too large for anyone to expect a repeat.
const wideRange = 1 << 40

// Below returns 0 or n-1, unless the range is wide.
//
//model:func runtime.fastrandn runtime.cheaprandn runtime.randn sync.runtime_randn sync.fastrandn
//model:idle
func Below(n uint64) uint64 {
	if n >= wideRange {
		return draw() % n
	}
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
	bits := draw()
	for i := range b {
		b[i] = byte(bits >> (i % 8 * 8))
	}
	return len(b), nil
}

//model:func math/rand.Seed
func Seed() {}
