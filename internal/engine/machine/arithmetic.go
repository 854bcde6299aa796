package machine

import (
	"math"

	"github.com/casvet/casvet/internal/engine/model"
)

const addressArithmetic = "arithmetic that depends on an address"

func truth(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

// number returns w, whose bits the program is about to use.
func (m *Machine) number(w uint64) uint64 {
	if tagged(w) {
		m.inspect(w, addressArithmetic)
	}
	return w
}

func toFloat(k model.Kind, w uint64) float64 {
	if k == model.Float32 {
		return float64(math.Float32frombits(uint32(w)))
	}
	return math.Float64frombits(w)
}

func fromFloat(k model.Kind, f float64) uint64 {
	if k == model.Float32 {
		return uint64(math.Float32bits(float32(f)))
	}
	return math.Float64bits(f)
}

func (m *Machine) arithmetic(op model.Op, k model.Kind, a, b uint64) uint64 {
	if tagged(a) || tagged(b) {
		if w, ok := m.onAddress(op, a, b); ok {
			return w
		}
		m.number(a)
		m.number(b)
	}
	if k.Float() {
		return fromFloat(k, floatArithmetic(op, toFloat(k, a), toFloat(k, b)))
	}
	switch op {
	case model.Add:
		a += b
	case model.Sub:
		a -= b
	case model.Mul:
		a *= b
	case model.Div, model.Rem:
		a = divide(op, k, a, b)
	case model.And:
		a &= b
	case model.Or:
		a |= b
	case model.Xor:
		a ^= b
	case model.AndNot:
		a &^= b
	case model.Shl:
		a <<= b
	case model.Shr:
		if k.Signed() {
			a = uint64(int64(a) >> b)
		} else {
			a >>= b
		}
	}
	return k.Wrap(a)
}

func divide(op model.Op, k model.Kind, a, b uint64) uint64 {
	switch {
	case b == 0:
		panic(model.DivideByZero)
	case op == model.Div && k.Signed():
		return uint64(int64(a) / int64(b))
	case op == model.Div:
		return a / b
	case k.Signed():
		return uint64(int64(a) % int64(b))
	}
	return a % b
}

func floatArithmetic(op model.Op, a, b float64) float64 {
	switch op {
	case model.Add:
		return a + b
	case model.Sub:
		return a - b
	case model.Mul:
		return a * b
	}
	return a / b
}

// onAddress does the arithmetic whose result is the same wherever an object
// lies, given that it is aligned to 8 bytes. Set-up, which runs only one way, may also find it at the start of a page.
func (m *Machine) onAddress(op model.Op, a, b uint64) (uint64, bool) {
	if op == model.Add && m.object(b) != nil {
		a, b = b, a
	}
	if m.object(a) == nil || IsPayload(b) {
		return 0, false
	}
	sameObject := func(w uint64) bool { return w>>offsetBits == a>>offsetBits }
	alignment := uint64(8)
	if m.phase == constructing || m.phase == initializing {
		alignment = 4096
	}
	switch op {
	case model.Add:
		return a + b, sameObject(a + b)
	case model.Sub:
		return a - b, sameObject(a-b) || sameObject(b)
	case model.Xor:
		return a ^ b, b < 8
	case model.Or:
		return a | b, b < 8
	case model.And:
		return a & b, b < alignment || ^b < alignment
	case model.AndNot:
		return a &^ b, b < alignment
	case model.Rem:
		return a & (b - 1), b > 1 && b <= alignment && b&(b-1) == 0
	}
	return 0, false
}

func (m *Machine) negate(k model.Kind, a uint64) uint64 {
	if k.Float() {
		return fromFloat(k, -toFloat(k, m.number(a)))
	}
	return k.Wrap(-m.number(a))
}

func (m *Machine) convert(from, to model.Kind, a uint64) uint64 {
	if from <= model.Uint64 && to <= model.Uint64 {
		return a
	}
	m.number(a)
	switch {
	case from.Float() && to.Float():
		return fromFloat(to, toFloat(from, a))
	case from.Float() && to == model.Uint64:
		return uint64(toFloat(from, a))
	case from.Float():
		return to.Wrap(uint64(int64(toFloat(from, a))))
	case to == model.Float32 && from.Signed():
		return uint64(math.Float32bits(float32(int64(a))))
	case to == model.Float32:
		return uint64(math.Float32bits(float32(a)))
	case to == model.Float64 && from.Signed():
		return math.Float64bits(float64(int64(a)))
	case to == model.Float64:
		return math.Float64bits(float64(a))
	}
	return to.Wrap(a)
}

var mathFunctions = map[string]func(float64) float64{
	"Sqrt": math.Sqrt, "Floor": math.Floor, "Ceil": math.Ceil,
	"Trunc": math.Trunc, "Log": math.Log, "Exp": math.Exp,
}

func (m *Machine) math(name string, a uint64) uint64 {
	f := mathFunctions[name]
	if f == nil {
		m.unsupported("math." + name)
	}
	return math.Float64bits(f(math.Float64frombits(m.number(a))))
}
