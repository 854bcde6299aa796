package models

const (
	signBit  = 1 << 63
	infinity = 0x7FF0_0000_0000_0000
)

// SameBits returns its register unchanged, which converts between a float and its bits.
//
//model:func math.Float64bits math.Float64frombits math.Float32bits math.Float32frombits
func SameBits(x uint64) uint64 { return x }

//model:func math.IsNaN
func IsNaN(x float64) bool { return !(x <= 0 || x > 0) }

//model:func math.Inf
func Inf(sign int) float64 {
	if sign < 0 {
		return bitsFloat(signBit | infinity)
	}
	return bitsFloat(infinity)
}

//model:func math.IsInf
func IsInf(x float64, sign int) bool { return sign >= 0 && x == Inf(1) || sign <= 0 && x == Inf(-1) }

//model:func math.Abs
func Abs(x float64) float64 { return bitsFloat(floatBits(x) &^ signBit) }

//model:func math.Max
func Max(x, y float64) float64 { return -Min(-x, -y) }

//model:func math.Min
func Min(x, y float64) float64 {
	if IsInf(x, -1) || IsInf(y, -1) {
		return Inf(-1)
	}
	return min(x, y)
}

//model:func math.Sqrt
func Sqrt(x float64) float64 { return mathFunc("Sqrt", x) }

//model:func math.Floor
func Floor(x float64) float64 { return mathFunc("Floor", x) }

//model:func math.Ceil
func Ceil(x float64) float64 { return mathFunc("Ceil", x) }

//model:func math.Trunc
func Trunc(x float64) float64 { return mathFunc("Trunc", x) }

//model:func math.Log
func Log(x float64) float64 { return mathFunc("Log", x) }

//model:func math.Exp
func Exp(x float64) float64 { return mathFunc("Exp", x) }
