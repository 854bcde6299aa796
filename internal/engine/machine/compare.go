package machine

import (
	"cmp"

	"github.com/casvet/casvet/internal/engine/model"
)

// comparison runs Eq, Ne, Lt or Le.
func (m *Machine) comparison(in *model.Instr, r []uint64) bool {
	a, b := r[in.A], r[in.B]
	var order int
	switch k := in.Kind; {
	case k == model.String:
		order = m.orderStrings(r[in.A:], r[in.B:])
	case k.Float():
		x, y := toFloat(k, m.number(a)), toFloat(k, m.number(b))
		if x != x || y != y {
			return in.Op == model.Ne
		}
		order = cmp.Compare(x, y)
	case in.Op == model.Eq || in.Op == model.Ne:
		order = int(truth(!m.same(a, b)))
	case in.N != 0 && isPointer(a) && isPointer(b) && a>>offsetBits != b>>offsetBits:
		return in.N == model.TrueIfApart
	default:
		if !(isPointer(a) && a>>offsetBits == b>>offsetBits) {
			m.number(a)
			m.number(b)
		}
		order = orderIntegers(k, a, b)
	}
	if m.Watcher != nil && in.Kind <= model.Uint8 {
		m.Watcher.Compared(int64(a - b))
	}
	switch in.Op {
	case model.Eq:
		return order == 0
	case model.Ne:
		return order != 0
	case model.Lt:
		return order < 0
	}
	return order <= 0
}

// same compares two words. All that is known of a payload is that it is not zero.
func (m *Machine) same(a, b uint64) bool {
	if (IsPayload(a) || IsPayload(b)) && a != 0 && b != 0 {
		if IsPayload(b) {
			a = b
		}
		m.number(a)
	}
	if a == b && a>>16 != 0 && !tagged(a) {
		m.foundEqual(a)
	}
	return a == b
}

func orderIntegers(k model.Kind, a, b uint64) int {
	if k.Signed() {
		return cmp.Compare(int64(a), int64(b))
	}
	return cmp.Compare(a, b)
}

func (m *Machine) orderStrings(a, b []uint64) int {
	if n := min(a[1], b[1]); n > 0 && a[0] != b[0] {
		x, y := m.locate(a[0], int64(n)), m.locate(b[0], int64(n))
		for i := range n {
			if order := cmp.Compare(m.read(x, a[0]+i, 1), m.read(y, b[0]+i, 1)); order != 0 {
				return order
			}
		}
		if x != y && m.isSample(x) && m.isSample(y) {
			return 1
		}
	} else if n > 0 {
		m.locate(a[0], int64(n)) // text that a model left opaque has no bytes to compare
	}
	return cmp.Compare(a[1], b[1])
}

// order compares two values of type t in register form, as model.Compare defines.
func (m *Machine) order(t *model.Type, a, b []uint64) int {
	switch k := t.Kind; {
	case k == model.String:
		return m.orderStrings(a, b)
	case k == model.Interface:
		return m.orderInterfaces(a, b)
	case k == model.Struct:
		for _, f := range t.Fields {
			if f.Name == "_" {
				continue
			}
			if order := m.orderParts(f.Type, f.Offset, a, b); order != 0 {
				return order
			}
		}
		return 0
	case k == model.Array:
		for i := int64(0); i < t.Len && t.Size > 0; i++ {
			if order := m.orderParts(t.Elem, i*t.Elem.Size, a, b); order != 0 {
				return order
			}
		}
		return 0
	case k == model.Slice || k == model.Map || k == model.Function:
		panic(model.Uncomparable)
	case k.Float():
		x, y := toFloat(k, m.number(a[0])), toFloat(k, m.number(b[0]))
		if x != x || y != y {
			return 1
		}
		return cmp.Compare(x, y)
	case m.same(a[0], b[0]):
		return 0
	case tagged(a[0]) || tagged(b[0]):
		return 1
	}
	return orderIntegers(t.Kind, a[0], b[0])
}

func (m *Machine) orderParts(t *model.Type, offset int64, a, b []uint64) int {
	x, y := m.borrow(t.Words()), m.borrow(t.Words())
	extract(x, a, offset, t)
	extract(y, b, offset, t)
	return m.order(t, x, y)
}

func (m *Machine) orderInterfaces(a, b []uint64) int {
	if a[0] != b[0] || a[0] == 0 {
		return cmp.Compare(a[0], b[0])
	}
	t := m.typeOf(a[0])
	if t.Direct() {
		return m.order(t, a[1:], b[1:])
	}
	return m.order(t, m.unbox(a[1], t), m.unbox(b[1], t))
}

// unbox reads a value that never changes, or whose access is already recorded.
func (m *Machine) unbox(p uint64, t *model.Type) []uint64 {
	value := m.borrow(t.Words())
	if t.Size > 0 {
		m.load(value, m.locate(p, t.Size), p, t)
	}
	return value
}

// compare runs a Compare. It reports false if the step must end first.
func (m *Machine) compare(in *model.Instr, r []uint64) bool {
	t, a, b := m.typeOf(r[in.C]), r[in.A], r[in.B]
	if t.Size > 0 && !m.enterPair(m.locate(a, t.Size), a, m.locate(b, t.Size), b, t.Size, plainRead) {
		return false
	}
	r[in.Dst] = uint64(m.order(t, m.unbox(a, t), m.unbox(b, t)))
	return true
}
