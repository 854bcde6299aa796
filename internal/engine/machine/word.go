package machine

// Pointers and payloads are told from other words by their top 16 bits, so the
// heap can be walked without types, even after unsafe conversions.
//
//	pointer  tag, 20 bits of object number, 28 bits of byte offset
//	payload  tag, 24 zero bits, 16 bits of class, 8 bits of number
const (
	pointerTag = 0xD5A7
	payloadTag = 0xD5A6

	offsetBits = 28
	offsetMask = 1<<offsetBits - 1
	idMask     = 1<<20 - 1
	frozenBit  = 1 << 19

	// nilPage covers the addresses that a nil pointer plus a field offset can make.
	nilPage = 1 << offsetBits
)

func pointer(id, offset uint32) uint64 {
	return pointerTag<<48 | uint64(id)<<offsetBits | uint64(offset)
}

func isPointer(w uint64) bool  { return w>>48 == pointerTag }
func objectID(w uint64) uint32 { return uint32(w>>offsetBits) & idMask }
func offsetOf(w uint64) uint32 { return uint32(w) & offsetMask }

// tagged is a quick filter: it holds for every pointer and payload.
func tagged(w uint64) bool { return w>>49 == payloadTag>>1 }

// Payload returns a symbolic integer that the program may copy but not compute
// with. Its class says where it came from, and its number tells it from others.
func Payload(class int, number uint8) uint64 {
	return payloadTag<<48 | uint64(class)<<8 | uint64(number)
}

// IsPayload reports whether w is a payload. Its number is uint8(w).
func IsPayload(w uint64) bool { return w>>24 == payloadTag<<24 }

func payloadClass(w uint64) int { return int(uint16(w >> 8)) }

// mix folds v into the hash h.
func mix(h, v uint64) uint64 {
	h = (h ^ v) * 0x9E3779B97F4A7C15
	return h ^ h>>29
}
