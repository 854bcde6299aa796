package models

import "unsafe"

// An Outside is the dynamic type of every interface value that comes from a
// cut. A call of any method on it is a cut too.
type Outside *byte

// cutting reports whether calls that cannot run are cut, rather than unsupported.
func cutting() bool { return result[bool]() }

// OutsideChannel lets a channel that comes from a cut deliver once, at any moment.
func OutsideChannel(c chan struct{}) { *flags(c) = chanTimed | chanFiresOnce }

// A SampleByte is a byte of text that comes from a cut.
type SampleByte byte

// SampleString returns n of them.
func SampleString(n int) string {
	text := make([]SampleByte, n)
	for i := range text {
		text[i] = '?'
	}
	return unsafe.String((*byte)(unsafe.SliceData(text)), n)
}

// effects is what cuts have done to the outside, in no order.
var effects struct {
	open  int // acquired, less released
	acts  *act
	saved *act // by name
}

// An act is a call of a collaborator. The list of them is sorted by text.
type act struct {
	name, text string
	count      int
	contents   any // the latest that were saved
	next       *act
}

// manyActs is where counting stops, which keeps the states of a loop finite.
const manyActs = 3

// RecordOpen counts something as acquired, or as released if n is negative.
func RecordOpen(n int) {
	enter(unsafe.Pointer(&effects))
	effects.open += n
	leave()
}

// RecordAct notes a call of a collaborator. An argument may be the list of a variadic call's.
func RecordAct(name string, args ...any) {
	text := name + "(" + listed(args) + ")"
	enter(unsafe.Pointer(&effects))
	at := &effects.acts
	for *at != nil && (*at).text < text {
		at = &(*at).next
	}
	if *at == nil || (*at).text != text {
		*at = &act{text: text, next: *at}
	}
	(*at).count = min((*at).count+1, manyActs)
	leave()
}

// RecordSaved notes the latest contents that a cut was given.
func RecordSaved(name string, contents any) {
	contents = snapshot(contents)
	enter(unsafe.Pointer(&effects))
	at := &effects.saved
	for *at != nil && (*at).name < name {
		at = &(*at).next
	}
	if *at == nil || (*at).name != name {
		*at = &act{name: name, next: *at}
	}
	(*at).contents = contents
	leave()
}

// snapshot returns a value that will print as contents does now. Copying costs far less than printing, which most runs never need.
func snapshot(contents any) any {
	isFlat := func(t typeID) bool { return t.describe().kind() <= kindFloat64 || t.describe().kind() == kindString }
	x := unpack(contents)
	if m := (*table)(x.data); x.t != 0 && x.t.describe().kind() == kindMap && m != nil && isFlat(m.key) && isFlat(m.value) {
		x.data = unsafe.Pointer(MapClone(m))
		return *(*any)(unsafe.Pointer(&x))
	}
	return Sprint(contents)
}

func listed(args []any) (text string) {
	for i, arg := range args {
		if i > 0 {
			text += ", "
		}
		switch arg := arg.(type) {
		case []any:
			text += listed(arg)
		case string, bool, int, int32, int64, uint, uint32, uint64:
			text += Sprint(arg)
		default:
			text += "_"
		}
	}
	return text
}

//model:func casvetEffects
func Effects() (text string) {
	enter(unsafe.Pointer(&effects))
	switch n := effects.open; {
	case n > 0:
		text = Sprint(n) + " left open; "
	case n < 0:
		text = Sprint(-n) + " closed; "
	}
	for a := effects.acts; a != nil; a = a.next {
		text += a.text + [...]string{"; ", " twice; ", " often; "}[a.count-1]
	}
	for a := effects.saved; a != nil; a = a.next {
		text += "last " + a.name + "(" + Sprint(a.contents) + "); "
	}
	leave()
	if text == "" {
		return "none"
	}
	return text[:len(text)-2]
}
