package models

import "unsafe"

// Every type has these methods, which the extractor writes.
type described interface {
	kind() uint // as a reflect.Kind
	elem() typeID
	key() typeID
	pointerTo() typeID
	holds(t typeID) bool // for an interface: t implements it
	direct() bool        // an interface holds the value itself
	canCompare() bool
	formats() bool // it has a method Format, as a fmt.Formatter does
	hash(p unsafe.Pointer, seed uint64) uint64
}

// An eface is the two words of an interface.
type eface struct {
	t    typeID
	data unsafe.Pointer
}

// address returns a pointer to the value in x.
func (x *eface) address() unsafe.Pointer {
	if x.t.describe().direct() {
		return unsafe.Pointer(&x.data)
	}
	return x.data
}

func (t typeID) describe() described { return *(*described)(unsafe.Pointer(&eface{t: t})) }

const (
	kindUint8         = 8
	kindFloat64       = 14
	kindArray         = 17
	kindChan          = 18
	kindInterface     = 20
	kindMap           = 21
	kindPointer       = 22
	kindSlice         = 23
	kindString        = 24
	kindStruct        = 25
	kindUnsafePointer = 26
)

// An rtype is a reflect.Type, with the methods that choose a hash function or a layout.
type rtype typeID

//model:func reflect.TypeOf internal/reflectlite.TypeOf
func TypeOf(t typeID) any {
	if t == 0 {
		return nil
	}
	return rtype(t)
}

func (t rtype) Kind() uint       { return typeID(t).describe().kind() }
func (t rtype) Size() int        { return sizeOf(typeID(t)) }
func (t rtype) Comparable() bool { return typeID(t).describe().canCompare() }
func (t rtype) String() string   { return Opaque() }
func (t rtype) Name() string     { return Opaque() }

func (t rtype) Elem() any {
	elem := typeID(t).describe().elem()
	if elem == 0 {
		panic("reflect: Elem of invalid type")
	}
	return rtype(elem)
}

// A value is a reflect.Value.
type value struct {
	eface
	indirect bool // data points to the value even if that is a pointer
}

//model:func reflect.ValueOf internal/reflectlite.ValueOf
func ValueOf(x eface) value { return value{eface: x} }

//model:func (reflect.Value).Type
func (v value) Type() any { return TypeOf(v.t) }

//model:func (reflect.Value).IsValid
func (v value) IsValid() bool { return v.t != 0 }

//model:func (reflect.Value).Kind
func (v value) Kind() uint {
	if v.t == 0 {
		return 0
	}
	return v.t.describe().kind()
}

func (v value) pointer() unsafe.Pointer {
	if v.indirect {
		return *(*unsafe.Pointer)(v.data)
	}
	return v.data
}

//model:func (reflect.Value).Elem
func (v value) Elem() value {
	if v.Kind() != kindPointer {
		unsupported("reflect.Value.Elem of anything but a pointer")
	}
	if v.pointer() == nil {
		return value{}
	}
	return value{eface{v.t.describe().elem(), v.pointer()}, true}
}

//model:func reflect.New
func New(t any) value {
	elem := typeID(t.(rtype))
	return value{eface: eface{elem.describe().pointerTo(), allocate(1, elem)}}
}

// Pointer gives the same bits as either type.
//
//model:func (reflect.Value).Pointer (reflect.Value).UnsafePointer
func (v value) Pointer() unsafe.Pointer {
	if kind := v.Kind(); kind != kindPointer && kind != kindUnsafePointer {
		unsupported("reflect.Value.Pointer of anything but a pointer")
	}
	return v.pointer()
}

//model:func (reflect.Value).Interface
func (v value) Interface() eface {
	if v.indirect || v.t == 0 {
		unsupported("reflect.Value.Interface of an element")
	}
	return v.eface
}

//model:func (reflect.Value).IsNil
func (v value) IsNil() bool {
	switch kind := v.Kind(); {
	case kind == kindSlice:
		return *(*[]byte)(v.data) == nil
	case kindChan <= kind && kind <= kindPointer, kind == kindUnsafePointer: // a nil interface also starts with 0
		return v.pointer() == nil
	}
	panic("reflect: call of reflect.Value.IsNil on a value that cannot be nil")
}

//model:func (reflect.Value).Len (internal/reflectlite.Value).Len
func (v value) Len() int {
	if v.Kind() != kindSlice {
		unsupported("reflect.Value.Len of anything but a slice")
	}
	return len(*(*[]byte)(v.data))
}

//model:func reflect.Swapper internal/reflectlite.Swapper
func Swapper(slice eface) func(i, j int) {
	n, elem := ValueOf(slice).Len(), slice.t.describe().elem()
	data, size := *(*unsafe.Pointer)(slice.data), sizeOf(elem)
	return func(i, j int) {
		if uint(i) >= uint(n) || uint(j) >= uint(n) {
			panic("reflect: slice index out of range")
		}
		saved := allocate(1, elem)
		move(saved, element(data, i, elem), size)
		move(element(data, i, elem), element(data, j, elem), size)
		move(element(data, j, elem), saved, size)
	}
}
