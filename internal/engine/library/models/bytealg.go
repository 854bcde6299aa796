package models

// MaxLen is zero, which makes packages strings and bytes search in Go.
//
//model:var internal/bytealg.MaxLen
var MaxLen int

//model:func internal/bytealg.IndexByteString
func IndexByteString(s string, c byte) int {
	for i := range len(s) {
		if s[i] == c {
			return i
		}
	}
	return -1
}

//model:func internal/bytealg.IndexByte
func IndexByte(b []byte, c byte) int { return IndexByteString(frozen(b), c) }

//model:func internal/bytealg.CountString
func CountString(s string, c byte) (n int) {
	for i := range len(s) {
		if s[i] == c {
			n++
		}
	}
	return n
}

//model:func internal/bytealg.Count
func Count(b []byte, c byte) int { return CountString(frozen(b), c) }

//model:func internal/bytealg.CompareString runtime.cmpstring
func CompareString(x, y string) int {
	switch {
	case x < y:
		return -1
	case x > y:
		return 1
	}
	return 0
}

//model:func internal/bytealg.Compare
func Compare(x, y []byte) int { return CompareString(frozen(x), frozen(y)) }

//model:func internal/bytealg.MakeNoZero
func MakeNoZero(n int) []byte { return make([]byte, n) }

//model:func crypto/subtle.ConstantTimeCompare
func ConstantTimeCompare(x, y []byte) int {
	if string(x) == string(y) {
		return 1
	}
	return 0
}
