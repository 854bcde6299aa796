package models

// These hashes pick shards in real code. Their results are specified, and their originals are in assembly.

//model:func hash/crc32.ChecksumIEEE
func CRC32(data []byte) uint32 {
	const polynomial = 0xEDB8_8320
	sum := ^uint32(0)
	for _, b := range data {
		sum ^= uint32(b)
		for range 8 {
			sum = sum>>1 ^ polynomial*(sum&1)
		}
	}
	return ^sum
}

const (
	xxPrime1 = 0x9E37_79B1_85EB_CA87
	xxPrime2 = 0xC2B2_AE3D_27D4_EB4F
	xxPrime3 = 0x1656_67B1_9E37_79F9
	xxPrime4 = 0x85EB_CA77_C2B2_AE63
	xxPrime5 = 0x27D4_EB2F_1656_67C5
)

// XXH64 views a slice as a string. Keys are short, so it stops at 31 bytes.
//
//model:func github.com/cespare/xxhash/v2.Sum64
func XXH64(s string) uint64 {
	if len(s) >= 32 {
		unsupported("xxhash of 32 bytes or more")
	}
	h := xxPrime5 + uint64(len(s))
	for ; len(s) >= 8; s = s[8:] {
		h = rotate(h^rotate(littleEndian(s[:8])*xxPrime2, 31)*xxPrime1, 27)*xxPrime1 + xxPrime4
	}
	if len(s) >= 4 {
		h, s = rotate(h^littleEndian(s[:4])*xxPrime1, 23)*xxPrime2+xxPrime3, s[4:]
	}
	for i := range len(s) {
		h = rotate(h^uint64(s[i])*xxPrime5, 11) * xxPrime1
	}
	h = (h ^ h>>33) * xxPrime2
	h = (h ^ h>>29) * xxPrime3
	return h ^ h>>32
}

func rotate(x uint64, n uint) uint64 { return x<<n | x>>(64-n) }

func littleEndian(s string) (v uint64) {
	for i := range len(s) {
		v |= uint64(s[i]) << (8 * i)
	}
	return v
}
