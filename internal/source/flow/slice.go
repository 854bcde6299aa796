package flow

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// A Depth says how far back a slice goes.
type Depth uint8

// Each depth includes those before it.
const (
	Copies     Depth = iota // assignments, conversions and local variables
	Arithmetic              // operators, and the arguments of opaque calls
	Memory                  // the pointers that are followed, and what is written behind a pointer
)

// maxSlice bounds the values in a slice.
const maxSlice = 300

// A Slice holds the values from which one value is computed.
type Slice struct {
	Values []Value // the value itself first
	Reads  []*Op   // the atomic operations whose results are among them
	// Leaves are the values with no source at this depth, apart from constants and Reads.
	Leaves []Value

	depth Depth
	seen  map[Value]bool
	stop  func(Value) bool
}

// Slice returns the sources of v.
func (v Value) Slice(depth Depth) *Slice { return v.SliceUntil(depth, nil) }

// SliceUntil is like Slice, but treats the values for which stop holds as leaves.
func (v Value) SliceUntil(depth Depth, stop func(Value) bool) *Slice {
	s := &Slice{depth: depth, seen: map[Value]bool{}, stop: stop}
	s.add(v)
	return s
}

// Has reports whether v is in the slice.
func (s *Slice) Has(v Value) bool { return s.seen[v] }

// HasAny reports whether the result of one of ops is in the slice.
func (s *Slice) HasAny(ops []*Op) bool {
	return slices.ContainsFunc(ops, func(op *Op) bool { return s.Has(op.Result()) })
}

// HasArgument reports whether a parameter of the root, other than its receiver, is in the slice.
func (s *Slice) HasArgument() bool {
	return slices.ContainsFunc(s.Leaves, func(v Value) bool {
		_, param := v.Value.(*ssa.Parameter)
		return param && !v.IsReceiver()
	})
}

// ReadsOf returns the operations in the slice that read the value of a place.
func (s *Slice) ReadsOf(place Place) []*Op {
	var reads []*Op
	for _, op := range s.Reads {
		if op.Place == place && op.Kind != atomics.CAS {
			reads = append(reads, op)
		}
	}
	return reads
}

// HasOperator reports whether one of the binary operators takes part in the slice.
func (s *Slice) HasOperator(operators ...token.Token) bool {
	return slices.ContainsFunc(s.Values, func(v Value) bool {
		binary, ok := v.Value.(*ssa.BinOp)
		return ok && slices.Contains(operators, binary.Op)
	})
}

func (s *Slice) add(v Value) {
	if v.Value == nil || s.seen[v] {
		return
	}
	s.seen[v] = true
	s.Values = append(s.Values, v)
	if _, ok := v.Value.(*ssa.Const); ok {
		return
	}
	if v.Frame == nil || len(s.Values) > maxSlice || s.stop != nil && s.stop(v) || !s.addSources(v) {
		s.Leaves = append(s.Leaves, v)
	}
}

func (s *Slice) addAll(values []Value) {
	for _, v := range values {
		s.add(v.Frame.Value(v.Value))
	}
}

// addSources reports whether the sources that it adds account for v.
func (s *Slice) addSources(v Value) bool {
	if op := v.Op(); op != nil {
		s.Reads = append(s.Reads, op)
		if s.depth == Memory && op.Kind != atomics.CAS {
			s.addPointer(op.Addr)
		}
		return true
	}
	if results := v.results(); results != nil {
		s.addAll(results)
		s.addChoosers(v, results)
		return true
	}
	step, _ := v.Step()
	switch x := v.Value.(type) {
	case *ssa.Parameter:
		args := v.Frame.arguments(x)
		s.addAll(args)
		if len(s.Values) == 1 {
			s.addContents(v)
		}
		return args[0].Value != nil
	case *ssa.FreeVar:
		return false
	case *ssa.Phi:
		s.addOperands(step)
		return true
	case *ssa.Convert, *ssa.MultiConvert:
		s.addOperands(step)
		return true
	case *ssa.UnOp:
		if addr, ok := step.Read(); ok {
			return s.addLoad(addr)
		}
	case *ssa.Call:
		if bitCasts[step.FullName()] {
			s.add(step.Arg(0))
			return true
		}
	}
	if s.depth == Copies {
		return false
	}
	return s.addComputation(step)
}

// addChoosers adds the arguments of a pure helper that picks one of several constants, as from a bool to 0 or 1.
func (s *Slice) addChoosers(v Value, results []Value) {
	call, _ := v.Step()
	if s.depth == Copies || call.Callee() == nil || v.Frame.Body.Index.Effects(call.Callee().Fn) != 0 ||
		slices.ContainsFunc(results, func(r Value) bool { return !r.IsConst() }) {
		return
	}
	for _, arg := range call.Args() {
		s.add(arg)
	}
}

var bitCasts = map[string]bool{
	"math.Float64bits": true, "math.Float64frombits": true, "math.Float32bits": true, "math.Float32frombits": true,
}

func (s *Slice) addComputation(step Step) bool {
	switch step.Instr.(type) {
	case *ssa.Alloc, *ssa.MakeSlice, *ssa.MakeMap:
		s.addContents(step.Result())
		return false
	case *ssa.Lookup, *ssa.Range, *ssa.FieldAddr, *ssa.IndexAddr:
		if s.depth == Memory {
			s.addOperands(step)
		}
		return false
	case *ssa.Call:
		s.addOperands(step)
		s.addContents(step.Result())
		return step.Builtin() != ""
	}
	s.addOperands(step)
	return step.ChannelOp() == ""
}

func (s *Slice) addOperands(step Step) {
	for _, operand := range step.Instr.Operands(nil) {
		switch (*operand).(type) {
		case *ssa.Function, *ssa.Builtin:
		default:
			s.add(step.Frame.Value(*operand))
		}
	}
}

// addLoad adds what a plain load may find, and reports whether that is all.
func (s *Slice) addLoad(addr Value) bool {
	place := addr.Place()
	written := false
	if place.Private() {
		for _, w := range addr.Frame.Body.WritesThrough(place.Root) {
			if w.Addr.Place().overlaps(place) {
				written = true
				s.addPart(w, place)
			}
		}
	}
	if !place.Private() && s.depth == Memory {
		s.addPointer(addr)
	}
	return written && !addr.Frame.Body.lent[place.Root]
}

// addPart adds what a write puts in a place. A field of a copied struct is no copy of that struct.
func (s *Slice) addPart(w Write, place Place) {
	if s.depth == Copies && w.Addr.Place() != place && w.Value.Value != nil {
		s.Leaves = append(s.Leaves, w.Value)
		return
	}
	s.add(w.Value)
}

// addPointer adds the values that select an address, but not the rest of the memory around it.
func (s *Slice) addPointer(addr Value) {
	switch x := addr.Value.(type) {
	case *ssa.FieldAddr:
		s.addPointer(addr.Frame.Value(x.X))
	case *ssa.IndexAddr:
		s.addPointer(addr.Frame.Value(x.X))
		s.add(addr.Frame.Value(x.Index))
	case *ssa.Alloc:
	default:
		s.add(addr)
	}
}

func (s *Slice) addContents(pointer Value) {
	if s.depth == Memory {
		for _, w := range pointer.Frame.Body.WritesThrough(pointer) {
			s.add(w.Value)
		}
	}
}

// Expected returns the reads of the word that a CAS expects unchanged, or nil
// if its expected value may be anything other than a copy of such a read.
func (op *Op) Expected() []*Op {
	sources := op.Old.Slice(Copies)
	if reads := sources.ReadsOf(op.Place); len(sources.Leaves) == 0 && len(reads) == len(sources.Reads) {
		return reads
	}
	return nil
}
