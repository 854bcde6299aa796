package mixed

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// isLock reports whether the winner of one of a word's CASes owns the word: no CAS can succeed
// from the value that it leaves. It tries values, so it does not matter how the code spells the test.
// A CAS from one fixed state counts too, since each state may have its owner.
func isLock(sites []*flow.Op) bool {
	return slices.ContainsFunc(sites, func(cas *flow.Op) bool {
		return !cas.HoldsPointer() && (cas.Old.IsConst() || shutsOut(cas, sites))
	})
}

// inputs are tried for whatever a CAS depends on besides its word.
var inputs = []uint64{1, 2, 64}

func shutsOut(cas *flow.Op, rivals []*flow.Op) bool {
	wins := false
	for _, value := range samples(cas) {
		for _, input := range inputs {
			t := trial{cas, value, input}
			if t.outcome() == refused {
				continue
			}
			left, ok := t.eval(cas.New, maxDepth)
			if !ok {
				return slices.ContainsFunc(samples(cas), func(value uint64) bool { return trial{cas, value, input}.outcome() == refused })
			}
			for _, rival := range rivals {
				if slices.ContainsFunc(inputs, func(input uint64) bool { return trial{rival, left.bits, input}.outcome() == admitted }) {
					return false
				}
			}
			wins = true
		}
	}
	return wins
}

// samples returns small values, and the constants that the CAS is tested against, with their neighbours.
func samples(cas *flow.Op) []uint64 {
	values := []uint64{0, 1, 2, 3, 4, 8, 256}
	for _, guard := range cas.Guards() {
		test, _ := guard.Test()
		for _, v := range test.Sources.Values {
			if n, ok := v.Int(); ok {
				values = append(values, uint64(n)-1, uint64(n), uint64(n)+1)
			}
		}
	}
	return values
}

// A trial is an attempt at a CAS while its word holds one value.
type trial struct {
	cas          *flow.Op
	value, input uint64
}

type outcome uint8

const (
	admitted outcome = iota
	refused
	unclear // a test of the word is beyond eval
)

func (t trial) outcome() outcome {
	result := admitted
	if old, ok := t.eval(t.cas.Old, maxDepth); ok && old.fromWord && old.bits != truncate(t.value, t.cas.Old.Type()) {
		return refused
	}
	for _, guard := range t.cas.Guards() {
		test, _ := guard.Test()
		if len(test.Sources.ReadsOf(t.cas.Place)) == 0 || slices.ContainsFunc(test.Sources.Values, isFloat) {
			continue
		}
		if cond, ok := t.eval(test.Cond, maxDepth); !ok {
			result = unclear
		} else if cond.fromWord && (cond.bits != 0) != guard.Holds {
			return refused
		}
	}
	return result
}

// A number is an integer, sign-extended if its type is signed, or a boolean as 0 or 1.
type number struct {
	bits     uint64
	fromWord bool
}

const maxDepth = 12

// eval returns the value of v in the trial. It fails if v depends on the word in a way that it cannot follow.
func (t trial) eval(v flow.Value, depth int) (number, bool) {
	if n, ok := v.Int(); ok {
		return number{bits: uint64(n)}, true
	}
	if len(v.Slice(flow.Arithmetic).ReadsOf(t.cas.Place)) == 0 && v.Frame != nil && !isComputed(v) {
		return number{bits: t.input}, true
	}
	if depth == 0 || !flow.HasInfo(v.Type(), types.IsInteger|types.IsBoolean) {
		return number{}, false
	}
	operand := func(x ssa.Value) (number, bool) { return t.eval(v.Frame.Value(x), depth-1) }
	switch x := v.Value.(type) {
	case *ssa.Convert:
		n, ok := operand(x.X)
		return number{truncate(n.bits, v.Type()), n.fromWord}, ok
	case *ssa.BinOp:
		a, okA := operand(x.X)
		b, okB := operand(x.Y)
		bits, ok := apply(x.Op, a.bits, b.bits, !flow.HasInfo(x.X.Type(), types.IsUnsigned))
		return number{truncate(bits, v.Type()), a.fromWord || b.fromWord}, ok && okA && okB
	case *ssa.UnOp:
		if identity, ok := map[token.Token]uint64{token.NOT: 1, token.XOR: ^uint64(0), token.SUB: 0}[x.Op]; ok {
			n, ok := operand(x.X)
			if x.Op == token.SUB {
				identity = n.bits ^ -n.bits
			}
			return number{truncate(n.bits^identity, v.Type()), n.fromWord}, ok
		}
	}
	copies := v.Slice(flow.Copies)
	isWord := len(copies.Leaves) == 0 && len(copies.Reads) > 0 && len(copies.ReadsOf(t.cas.Place)) == len(copies.Reads)
	return number{truncate(t.value, v.Type()), true}, isWord
}

func isFloat(v flow.Value) bool { return flow.HasInfo(v.Type(), types.IsFloat) }

func isComputed(v flow.Value) bool {
	switch v.Value.(type) {
	case *ssa.BinOp, *ssa.Convert:
		return flow.HasInfo(v.Type(), types.IsInteger|types.IsBoolean)
	}
	return false
}

func apply(op token.Token, a, b uint64, signed bool) (uint64, bool) {
	x, y := constant.MakeUint64(a), constant.MakeUint64(b)
	if signed {
		x, y = constant.MakeInt64(int64(a)), constant.MakeInt64(int64(b))
	}
	var result constant.Value
	switch op {
	case token.EQL, token.NEQ, token.LSS, token.LEQ, token.GTR, token.GEQ:
		if constant.Compare(x, op, y) {
			return 1, true
		}
		return 0, true
	case token.SHL, token.SHR:
		result = constant.Shift(x, op, uint(min(b, 64)))
	case token.QUO, token.REM:
		if b == 0 {
			return 0, false
		}
		if op == token.QUO {
			op = token.QUO_ASSIGN // go/constant's name for integer division
		}
		result = constant.BinaryOp(x, op, y)
	default:
		result = constant.BinaryOp(x, op, y)
	}
	return constant.Uint64Val(constant.BinaryOp(result, token.AND, constant.MakeUint64(^uint64(0))))
}

var sizes = types.StdSizes{WordSize: 8, MaxAlign: 8}

func truncate(bits uint64, t types.Type) uint64 {
	if !flow.HasInfo(t, types.IsInteger) || flow.HasInfo(t, types.IsUntyped) {
		return bits
	}
	spare := 64 - 8*sizes.Sizeof(t)
	if flow.HasInfo(t, types.IsUnsigned) {
		return bits << spare >> spare
	}
	return uint64(int64(bits) << spare >> spare)
}
