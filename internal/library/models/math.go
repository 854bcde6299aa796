package models

const (
	signBit  = 1 << 63
	infinity = 0x7FF0_0000_0000_0000
)

// SameBits returns its register unchanged, which converts between a float and its bits.
//
//model:func math.Float64bits math.Float64frombits math.Float32bits math.Float32frombits
func SameBits(x uint64) uint64 { return x }

//model:func math.NaN
func NaN() float64 { return bitsFloat(0x7FF8_0000_0000_0001) }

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

//model:func math.Signbit
func Signbit(x float64) bool { return floatBits(x)&signBit != 0 }

//model:func math.Copysign
func Copysign(x, sign float64) float64 {
	return bitsFloat(floatBits(x)&^signBit | floatBits(sign)&signBit)
}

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

//model:func math.Round
func Round(x float64) float64 {
	whole := Trunc(x)
	if Abs(x-whole) >= 0.5 {
		return whole + Copysign(1, x)
	}
	return whole
}

//model:func math.Frexp
func Frexp(x float64) (fraction float64, exponent int) {
	if x == 0 || IsInf(x, 0) || IsNaN(x) {
		return x, 0
	}
	if Abs(x) < 0x1p-1022 {
		x, exponent = x*0x1p52, -52
	}
	bits := floatBits(x)
	return bitsFloat(bits&^infinity | 1022<<52), exponent + int(bits&infinity>>52) - 1022
}

//model:func math.Log2
func Log2(x float64) float64 {
	const log2E = 1.44269504088896340735992468100189214
	fraction, exponent := Frexp(x)
	if fraction == 0.5 {
		return float64(exponent - 1)
	}
	return float64(exponent) + Log(fraction)*log2E
}

// Pow covers the powers whose value is exact.
//
//model:func math.Pow
func Pow(x, y float64) float64 {
	power := 1.0
	for ; y >= 1 && y <= 1023; y-- {
		power *= x
	}
	if y != 0 || x != 2 && (x != Trunc(x) || Abs(power) >= 1<<53) {
		unsupported("math.Pow with an inexact result")
	}
	return power
}
