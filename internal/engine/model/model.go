// Package model is the register code that the checker executes.
//
// Memory is byte-addressed and has the compiler's 64-bit little-endian layout,
// so unsafe conversions need no special case. A value of n bytes fills
// ceil(n/8) consecutive 64-bit registers. A scalar is sign- or zero-extended in
// its register (a float keeps its bits); any other value is held as its bytes.
//
//	string     data pointer, length
//	slice      data pointer, length, capacity
//	interface  Type.ID or 0; the value if Type.Direct, else a pointer to a copy
//	func       pointer to a closure: Func.ID, then the captured values
//	chan       pointer to words laid out as ChanCap, ChanLen, ChanFlags, ChanBuffer
//	map        pointer to whatever the runtime model keeps
package model

import (
	"go/token"
	"go/types"
)

// A Program is a set of functions, lowered as the machine first reaches them.
type Program struct {
	Fset    *token.FileSet
	Funcs   []*Func   // by ID; entry 0 is nil
	Types   []*Type   // by ID; entry 0 is nil
	Globals []*Global // by ID; entry 0 is nil
	Cuts    []*Cut    // in the functions lowered so far
	Linker  Linker
	// Interfaces lists the types for which those functions make values that come from outside.
	Interfaces []types.Type
}

// A Linker supplies the parts of a Program on demand. It is never called from
// two goroutines at once.
type Linker interface {
	// Lower fills in f.Body. What it cannot translate becomes Unsupported.
	Lower(f *Func)
	// Method returns the function behind the method that a CallMethod names in
	// Text. Its first parameter is the data word of the interface value.
	Method(t *Type, name string) *Func
	// Implements reports whether t implements the interface type iface.
	Implements(t, iface *Type) bool
	// Initializer returns a function without parameters that gives g its
	// initial value, or nil if that is zero.
	Initializer(g *Global) *Func
	// Fault returns a function without parameters that panics with the
	// runtime error for f.
	Fault(f Fault) *Func
}

// A Fault is a panic that the machine itself raises.
type Fault uint8

// The faults.
const (
	NilDereference Fault = iota
	IndexOutOfRange
	SliceOutOfRange
	DivideByZero
	NegativeShift
	BadSize // of make
	Uncomparable
	SendOnClosed
	CloseOfClosed
	CloseOfNil
	InconsistentValue // atomic.Value given nil or a second type
)

// A Global is a package-level variable.
type Global struct {
	ID   int
	Name string // as its own package writes it
	Type *Type
}

// An Origin says who wrote a function.
type Origin uint8

// The origins.
const (
	// User code is the package under analysis and its dependencies.
	User Origin = iota
	// Library code models the runtime or the standard library. Traces show
	// its steps at the user's call, and its panics are runtime panics.
	Library
	// Harness code is generated. Its own plain accesses neither race nor end a step.
	Harness
)

// A Func is a function. Its parameters arrive in registers 0 and up.
type Func struct {
	ID      int
	Name    string // for people: "(*Stack[int]).Push", "(*sync.Mutex).Lock"
	Pos     token.Pos
	Origin  Origin
	Wrapper bool    // a synthetic forwarder, which Recover looks through
	Results []*Type // each starts at a new register
	// Fallback, of an initializer, gives values to the variables that it leaves unset if it does not return.
	Fallback *Func
	Body     *Body // nil until lowered
}

// A Body is the code of a function.
type Body struct {
	Code    []Instr
	Sites   []Site // one for each instruction
	Params  int    // registers that the caller fills
	Regs    int    // registers in all; those not filled start at zero
	Closure Reg    // receives the closure pointer in a CallValue, or None

	// Landing is where a panic enters this frame, or 0 if the frame has nothing
	// deferred. The machine first fills the PanicRegs registers from Panic with
	// a non-zero word and the panic's value. Recover clears the first.
	Landing int
	Panic   Reg
}

// PanicRegs is the number of registers that hold a panic in flight.
const PanicRegs = 3

// A Site ties an instruction to the source.
type Site struct {
	// Pos is ssa's position for the instruction: for a call, its left parenthesis.
	Pos token.Pos
	// Expr is the source text of the word that an access touches, "s.top", or of
	// the receiver or channel of a blocking call. It may be empty.
	Expr string
}

// OpaqueText is the data pointer of a string whose bytes are not known.
const OpaqueText = 1 << 40

// The words of a channel, and the bits of its flags.
const (
	ChanCap = iota
	ChanLen
	ChanFlags
	ChanBuffer

	ChanClosed = 1
	// ChanTimed marks a timer's or a context's channel. A receive may deliver
	// the zero value at any moment; it then sets ChanFired.
	ChanTimed = 2
	ChanFired = 4
	// After that, a ticker's channel stays as it is, a timer's is no longer
	// timed, and a context's is closed.
	ChanFiresOnce    = 8
	ChanFiringCloses = 16
)
