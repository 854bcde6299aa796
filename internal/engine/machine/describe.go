package machine

import (
	"bytes"
	"strconv"

	"github.com/casvet/casvet/internal/engine/model"
)

// Marks in a description.
const (
	PayloadMark = '\x00' // stands for the next of Description.Payloads
	ValueMark   = '\x01' // ends a value
)

// Limits on how much of a value is described.
const (
	maxDescribedElements = 64
	maxDescribedBytes    = 256
	maxDescribedDepth    = 6
	// A larger struct shows only the fields that are set, by name.
	maxUnlabelledFields = 3
)

// A Description is values as text. It shows no addresses, and nothing that
// another goroutine could change behind a pointer, so it serves both to compare
// results and to show them.
type Description struct {
	Text     []byte
	Payloads []uint8 // their numbers
	// NameOf, if set, names what a pointer points to instead.
	NameOf func(p uint64) string
}

// Reset empties the description.
func (d *Description) Reset() { d.Text, d.Payloads = d.Text[:0], d.Payloads[:0] }

func (d *Description) write(text string) { d.Text = append(d.Text, text...) }

// Describe appends values of the given types, which lie in consecutive registers.
func (m *Machine) Describe(d *Description, types []*model.Type, regs []uint64) {
	for _, t := range types {
		m.describe(d, t, regs, place{})
		d.Text = append(d.Text, ValueMark)
		regs = regs[t.Words():]
	}
}

// A place says where a value being described lies.
type place struct {
	depth   int
	pointee *object // if it is behind a pointer
	address uint64
}

func (m *Machine) describe(d *Description, t *model.Type, v []uint64, at place) {
	at.depth++
	switch k := t.Kind; {
	case v == nil && t.Size > 0 || at.depth > maxDescribedDepth:
		d.write("…")
	case k == model.Struct || k == model.Array:
		m.describeParts(d, t, v, at)
	case at.pointee != nil && at.pointee.wordBits(at.address, t.Size)&maskOf(m.world.mutable, at.pointee.typeID) != 0:
		d.write("_")
	case k == model.String:
		d.Text = strconv.AppendQuote(d.Text, m.text(v[0], v[1]))
	case k < model.Pointer:
		m.describeNumber(d, t, v[0])
	case at.pointee != nil && k <= model.Chan && !pointsToNumber(t):
		d.write("_")
	case v[0] == 0:
		d.write("nil")
	case k == model.Interface:
		m.describeInterface(d, v, at)
	case k == model.Slice:
		m.describeSlice(d, t, v, at)
	case d.NameOf != nil:
		d.write(d.NameOf(v[0]))
	case k == model.Pointer && t.Elem != nil && t.Elem.Size <= maxDescribedBytes:
		d.write("&")
		m.describe(d, t.Elem, m.Peek(v[0], t.Elem), place{at.depth, m.object(v[0]), v[0]})
	default:
		d.write("non-nil")
	}
}

// pointsToNumber reports whether t is an optional number, as in a protocol buffer, rather than a link.
func pointsToNumber(t *model.Type) bool {
	return t.Kind == model.Pointer && t.Elem != nil && t.Elem.Kind < model.Pointer
}

func (m *Machine) describeNumber(d *Description, t *model.Type, w uint64) {
	switch k := t.Kind; {
	case IsPayload(w):
		d.Text, d.Payloads = append(d.Text, PayloadMark), append(d.Payloads, uint8(w))
	case d.NameOf == nil && m.isDistinctDraw(w):
		d.write("a random number")
	case m.object(w) != nil:
		if d.NameOf != nil {
			d.write(d.NameOf(w))
		} else {
			d.write("an address")
		}
	case t.Constants != nil && t.Constants[int64(w)] != "":
		d.write(t.Constants[int64(w)])
	case k == model.Bool:
		d.Text = strconv.AppendBool(d.Text, w != 0)
	case k.Float():
		d.Text = strconv.AppendFloat(d.Text, toFloat(k, w), 'g', -1, int(8*t.Size))
	case k.Signed():
		d.Text = strconv.AppendInt(d.Text, int64(w), 10)
	default:
		d.Text = strconv.AppendUint(d.Text, w, 10)
	}
}

func (m *Machine) describeParts(d *Description, t *model.Type, v []uint64, at place) {
	separator := ""
	part := func(label string, t *model.Type, offset int64) {
		if t.Size == 0 {
			return
		}
		before := len(d.Text)
		d.write(separator)
		d.write(label)
		start := len(d.Text)
		value := m.borrow(t.Words())
		extract(value, v, offset, t)
		m.describe(d, t, value, place{at.depth, at.pointee, at.address + uint64(offset)})
		if label != "" && saysNothing(d.Text[start:]) {
			d.Text = d.Text[:before]
		} else {
			separator = " "
		}
	}
	d.write("{")
	for _, f := range t.Fields {
		switch {
		case f.Name == "_":
		case len(t.Fields) > maxUnlabelledFields:
			part(f.Name+":", f.Type, f.Offset)
		default:
			part("", f.Type, f.Offset)
		}
	}
	for i := range min(t.Len, maxDescribedElements) {
		part("", t.Elem, i*t.Elem.Size)
	}
	d.write("}")
}

// saysNothing reports whether the text of a value shows it to be zero, or masks it.
func saysNothing(text []byte) bool {
	switch string(bytes.Trim(text, "{}")) {
	case "", "_", "0", "nil", "false", `""`, "[]":
		return true
	}
	return false
}

func (m *Machine) describeSlice(d *Description, t *model.Type, v []uint64, at place) {
	d.write("[")
	for i := range min(v[1], maxDescribedElements) {
		if i > 0 {
			d.write(" ")
		}
		m.describe(d, t.Elem, m.Peek(v[0]+i*uint64(t.Elem.Size), t.Elem), place{depth: at.depth})
	}
	if v[1] > maxDescribedElements {
		d.write(" … " + strconv.FormatUint(v[1], 10) + " in all")
	}
	d.write("]")
}

func (m *Machine) describeInterface(d *Description, v []uint64, at place) {
	types := m.world.Program.Types
	if v[0] >= uint64(len(types)) {
		d.write("…")
		return
	}
	t := types[v[0]]
	if message, ok := m.errorText(t, v[1]); ok {
		d.write("error(" + strconv.Quote(message) + ")")
		return
	}
	value := v[1:]
	if !t.Direct() {
		value = m.Peek(v[1], t)
	}
	inner := place{depth: at.depth}
	if t.Name == "int" || t.Name == "string" || t.Kind == model.Pointer && at.pointee == nil {
		m.describe(d, t, value, inner)
		return
	}
	d.write(t.Name)
	if t.Kind != model.Pointer {
		d.write("(")
		m.describe(d, t, value, inner)
		d.write(")")
	}
}

// errorText returns the message of a value shaped like that of errors.New.
func (m *Machine) errorText(t *model.Type, data uint64) (string, bool) {
	if t.Kind != model.Pointer || t.Elem == nil || len(t.Elem.Fields) != 1 || t.Elem.Fields[0].Type.Kind != model.String {
		return "", false
	}
	v := m.Peek(data, t.Elem)
	if v == nil {
		return "", false
	}
	return m.text(v[0], v[1]), true
}

// text returns the start of a string, or an ellipsis for one that a model left opaque.
func (m *Machine) text(p, length uint64) string {
	if length == 0 {
		return ""
	}
	o := m.object(p)
	if o == nil || uint64(offsetOf(p))+length > uint64(o.size) {
		return "…"
	}
	text := make([]byte, min(length, maxDescribedBytes))
	for i := range uint64(len(text)) {
		text[i] = byte(m.word(o, p+i) >> ((p + i) & 7 * 8))
	}
	return string(text)
}

// panicText returns the message of a panic with the given interface value.
func (m *Machine) panicText(typeID, data uint64) string {
	types := m.world.Program.Types
	if typeID == 0 || typeID >= uint64(len(types)) {
		return "nil"
	}
	t := types[typeID]
	if message, ok := m.errorText(t, data); ok {
		return message
	}
	if t.Kind == model.String {
		if v := m.Peek(data, t); v != nil {
			return m.text(v[0], v[1])
		}
	}
	return "a value of type " + t.Name
}
