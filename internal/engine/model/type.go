package model

// A Kind is the shape of a type. Int, uint and uintptr are 64 bits wide.
type Kind uint8

// The kinds. Those up to Chan are scalars: one register, extended to 64 bits.
const (
	Int64 Kind = iota
	Uint64
	Int32
	Uint32
	Int16
	Uint16
	Int8
	Uint8
	Bool
	Float32
	Float64
	Pointer // Elem is nil for unsafe.Pointer
	Function
	Map
	Chan
	String
	Slice
	Interface
	Array
	Struct // also a complex number: two float fields
)

// Scalar reports whether a value of kind k is one extended register.
func (k Kind) Scalar() bool { return k <= Chan }

// Signed reports whether k is a signed integer.
func (k Kind) Signed() bool { return k <= Int8 && k&1 == 0 }

// Float reports whether k is a floating-point number.
func (k Kind) Float() bool { return k == Float32 || k == Float64 }

// Wrap truncates v to the width of k and extends it again.
func (k Kind) Wrap(v uint64) uint64 {
	switch k {
	case Int32:
		return uint64(int32(v))
	case Uint32, Float32:
		return uint64(uint32(v))
	case Int16:
		return uint64(int16(v))
	case Uint16:
		return uint64(uint16(v))
	case Int8:
		return uint64(int8(v))
	case Uint8, Bool:
		return uint64(uint8(v))
	}
	return v
}

// A Type is the layout of a Go type. Identical types share one Type.
type Type struct {
	ID     int
	Name   string // for people: "node[int]", "*node[int]", "atomic.Int64"
	Kind   Kind
	Size   int64 // in bytes
	Elem   *Type // of a pointer, slice, array, channel or map
	Len    int64 // of an array
	Fields []Field
	// Sample marks the type of the bytes of text that comes from a cut.
	Sample bool
	// Constants names the values of an enumeration, for traces.
	Constants map[int64]string
}

// A Field is a member of a struct.
type Field struct {
	Name   string
	Offset int64
	Type   *Type
}

// Words returns the number of registers that a value of type t fills.
func (t *Type) Words() int { return int((t.Size + 7) / 8) }

// Direct reports whether an interface holds a value of type t in its data word.
func (t *Type) Direct() bool { return t.Kind.Scalar() }
