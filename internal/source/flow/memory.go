package flow

import (
	"go/token"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// A Write puts a value into memory.
type Write struct {
	Step
	Addr  Value // a pointer, or the map or slice whose contents change
	Value Value // the zero Value for a deletion
}

// Write returns the plain write that the step is: an assignment, a map update, or delete, clear or copy.
func (s Step) Write() (Write, bool) {
	switch instr := s.Instr.(type) {
	case *ssa.Store:
		return Write{s, s.Frame.Value(instr.Addr), s.Frame.Value(instr.Val)}, true
	case *ssa.MapUpdate:
		return Write{s, s.Frame.Value(instr.Map), s.Frame.Value(instr.Value)}, true
	case *ssa.Call:
		switch s.Builtin() {
		case "copy":
			return Write{s, s.Arg(0), s.Arg(1)}, true
		case "delete", "clear":
			return Write{s, s.Arg(0), Value{}}, true
		}
	}
	return Write{}, false
}

// Stores is like Write, but also accepts an atomic store.
func (s Step) Stores() (Write, bool) {
	if op := s.Op(); op != nil && op.Kind == atomics.Store {
		return Write{s, op.Addr, op.New}, true
	}
	return s.Write()
}

// Read returns the address of the plain load that the step is.
func (s Step) Read() (Value, bool) {
	if load, ok := s.Instr.(*ssa.UnOp); ok && load.Op == token.MUL {
		return s.Frame.Value(load.X), true
	}
	return Value{}, false
}

// WritesThrough returns the plain writes and atomic stores to places with the given root.
func (b *Body) WritesThrough(root Value) []Write {
	if b.writes == nil {
		b.indexWrites()
	}
	return b.writes[root]
}

func (b *Body) indexWrites() {
	b.writes, b.lent = map[Value][]Write{}, map[Value]bool{}
	for s := range b.Steps {
		if w, ok := s.Stores(); ok {
			root := w.Addr.Place().Root
			b.writes[root] = append(b.writes[root], w)
		} else if s.Opaque() {
			for _, arg := range s.Args() {
				b.lend(arg)
			}
		}
	}
}

// lend notes that unseen code has v, and may write to what it points to or captures.
func (b *Body) lend(v Value) {
	if closure, ok := v.Value.(*ssa.MakeClosure); ok {
		for _, variable := range closure.Bindings {
			b.lent[v.Frame.Value(variable)] = true
		}
	} else if place := v.Place(); place.Private() {
		b.lent[place.Root] = true
	}
}
