package models

import "unsafe"

func unpack(x any) eface { return *(*eface)(unsafe.Pointer(&x)) }

// boxed returns the value of type t at p, as an interface would hold it.
func boxed(t typeID, p unsafe.Pointer) eface {
	switch {
	case t.describe().kind() == kindInterface:
		return *(*eface)(p)
	case !t.describe().direct():
		return eface{t, p}
	}
	x := eface{t: t}
	move(unsafe.Pointer(&x.data), p, sizeOf(t))
	return x
}

// A verb is one directive of a format, such as "%06d".
type verb struct {
	spec   string
	nested bool // in another value
	hidden bool // behind a field that is not exported, so that no method is called
}

func (v verb) letter() byte       { return v.spec[len(v.spec)-1] }
func (v verb) has(flag byte) bool { return IndexByteString(v.spec, flag) >= 0 }

// showsText reports whether the verb prints bytes as text, and calls String and Error.
func (v verb) showsText() bool { return IndexByteString("sqxX", v.letter()) >= 0 }

// show formats one operand. Addresses, the names of types and Go syntax are opaque.
func show(spec string, arg any) string { return verb{spec: spec}.format(unpack(arg)) }

func (v verb) format(x eface) string {
	if letter := v.letter(); letter == 'T' || letter == 'p' || letter == 'v' && v.has('#') || x.t == 0 && letter != 'v' {
		return Opaque()
	}
	if x.t == 0 {
		return v.text("<nil>")
	}
	if text, ok := v.byMethod(x); ok {
		return text
	}
	inner := verb{v.spec, true, v.hidden}
	switch kind := x.t.describe().kind(); {
	case kind <= kindFloat64 || kind == kindString:
		return formatBasic(v.spec, x)
	case kind == kindSlice:
		list := *(*[]byte)(x.data)
		return inner.list(x.t.describe().elem(), unsafe.Pointer(unsafe.SliceData(list)), len(list))
	case kind == kindArray:
		elem := x.t.describe().elem()
		return inner.list(elem, x.data, sizeOf(x.t)/max(sizeOf(elem), 1))
	case kind == kindStruct:
		return inner.fields(x)
	case kind == kindMap:
		return inner.entries((*table)(x.data))
	case kind == kindPointer && x.data == nil && v.letter() == 'v':
		return v.text("<nil>")
	case kind == kindPointer && x.data != nil && !v.nested && isComposite(x.t.describe().elem()):
		return "&" + inner.format(boxed(x.t.describe().elem(), x.data))
	}
	return Opaque()
}

func isComposite(t typeID) bool {
	kind := t.describe().kind()
	return kind == kindArray || kind == kindSlice || kind == kindStruct || kind == kindMap
}

func (v verb) text(s string) string {
	if isOpaque(s) {
		return s
	}
	return formatBasic(v.spec, unpack(s))
}

// byMethod formats a value that has a way of its own. Like fmt, it survives a panic there.
func (v verb) byMethod(x eface) (text string, ok bool) {
	if v.hidden {
		return "", false
	}
	var method func() string
	switch arg := (*(*any)(unsafe.Pointer(&x))).(type) {
	case error:
		method = arg.Error
	case interface{ String() string }:
		method = arg.String
	}
	switch {
	case x.t.describe().formats():
		return Opaque(), true
	case method == nil || v.letter() != 'v' && !v.showsText():
		return "", false
	}
	defer func() {
		if recover() != nil {
			text, ok = Opaque(), true
		}
	}()
	return v.text(method()), true
}

func (v verb) list(elem typeID, data unsafe.Pointer, n int) string {
	if elem.describe().kind() == kindUint8 && v.showsText() {
		return v.text(string(unsafe.Slice((*byte)(data), n)))
	}
	text := ""
	for i := range n {
		text += " " + v.format(boxed(elem, element(data, i, elem)))
	}
	return enclose("[", text, "]")
}

func (v verb) fields(x eface) string {
	text := ""
	for i := 0; ; i++ {
		t, offset, name := fieldOf(x.t, i)
		if t == 0 {
			return enclose("{", text, "}")
		}
		if text += " "; v.letter() == 'v' && v.has('+') {
			text += name + ":"
		}
		text += verb{v.spec, true, v.hidden || name[0] < 'A' || name[0] > 'Z'}.format(boxed(t, unsafe.Add(x.data, offset)))
	}
}

func (v verb) entries(m *table) string {
	text := ""
	for i := range MapLen(m) {
		text += " " + v.format(boxed(m.key, element(m.keys, i, m.key))) + ":" + v.format(boxed(m.value, element(m.values, i, m.value)))
	}
	return enclose("map[", text, "]")
}

// enclose brackets items, each of which starts with a space.
func enclose(open, items, end string) string {
	if isOpaque(items) || items == "" {
		return open + items + end
	}
	return open + items[1:] + end
}

// Printed reads what printing a map, a slice or a pointer to a struct would.
func Printed(x eface) {
	elem, data, n := x.t.describe().elem(), x.data, 1
	switch x.t.describe().kind() {
	case kindMap:
		MapLen((*table)(data))
		return
	case kindSlice:
		list := *(*[]byte)(data)
		data, n = unsafe.Pointer(unsafe.SliceData(list)), len(list)
	}
	if data != nil {
		CopySlice(allocate(n, elem), n, data, n, sizeOf(elem))
	}
}
