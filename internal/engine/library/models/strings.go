package models

import "unsafe"

const runeError = '\uFFFD'

func frozen(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

type stringHeader struct {
	data uintptr
	size *byte
}

const nowhere = 1 << 40 // model.OpaqueText

var unknownSize byte

// Opaque returns text that is not known. It can be copied and joined, but since
// its bytes are nowhere and its length is an address, looking at it ends the path.
// Where calls are cut it is a sample, like any text that comes from one.
func Opaque() string {
	if cutting() {
		return "…"
	}
	return *(*string)(unsafe.Pointer(&stringHeader{nowhere, &unknownSize}))
}

func isOpaque(s string) bool { return uintptr(unsafe.Pointer(unsafe.StringData(s))) == nowhere }

// Concat implements x + y.
func Concat(x, y string) string {
	if len(x) == 0 {
		return y
	}
	if len(y) == 0 {
		return x
	}
	if isOpaque(x) || isOpaque(y) {
		return Opaque()
	}
	b := make([]byte, len(x)+len(y))
	copy(b[copy(b, x):], y)
	return frozen(b)
}

// StringToBytes implements []byte(s).
func StringToBytes(s string) []byte {
	if isOpaque(s) {
		unsupported("the bytes of formatted text")
	}
	b := make([]byte, len(s))
	copy(b, s)
	return b
}

// BytesToString implements string(b).
func BytesToString(b []byte) string {
	if len(b) == 0 {
		return ""
	}
	return frozen(StringToBytes(frozen(b)))
}

// StringToRunes implements []rune(s).
func StringToRunes(s string) []rune {
	runes := []rune{}
	for _, r := range s {
		runes = append(runes, r)
	}
	return runes
}

// RunesToString implements string(runes).
func RunesToString(runes []rune) string {
	var b []byte
	for _, r := range runes {
		b = appendRune(b, int64(r))
	}
	return frozen(b)
}

// RuneToString implements string(r) for an integer of any type.
func RuneToString(r int64) string { return frozen(appendRune(nil, r)) }

func appendRune(b []byte, r int64) []byte {
	if r < 0 || r > 0x10FFFF || 0xD800 <= r && r <= 0xDFFF {
		r = runeError
	}
	switch {
	case r < 0x80:
		return append(b, byte(r))
	case r < 0x800:
		return append(b, 0xC0|byte(r>>6), trailing(r))
	case r < 0x10000:
		return append(b, 0xE0|byte(r>>12), trailing(r>>6), trailing(r))
	}
	return append(b, 0xF0|byte(r>>18), trailing(r>>12), trailing(r>>6), trailing(r))
}

func trailing(r int64) byte { return 0x80 | byte(r)&0x3F }

// StringNext implements one step of a range over s.
func StringNext(s string, at int) (ok bool, r rune, next int) {
	if at >= len(s) {
		return false, 0, at
	}
	var size int
	var least rune
	switch first := rune(s[at]); {
	case first < 0x80:
		return true, first, at + 1
	case first&0xE0 == 0xC0:
		r, size, least = first&0x1F, 2, 0x80
	case first&0xF0 == 0xE0:
		r, size, least = first&0x0F, 3, 0x800
	case first&0xF8 == 0xF0:
		r, size, least = first&0x07, 4, 0x10000
	}
	for i := at + 1; i < at+size; i++ {
		if i == len(s) || s[i]&0xC0 != 0x80 {
			return true, runeError, at + 1
		}
		r = r<<6 | rune(s[i]&0x3F)
	}
	if size == 0 || r < least || r > 0x10FFFF || 0xD800 <= r && r <= 0xDFFF {
		return true, runeError, at + 1
	}
	return true, r, at + size
}
