package abamodel

import (
	"fmt"
	"go/token"
	"go/types"
	"math/bits"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

const addVersion = "pack a version of 32 bits or more into the word, and raise it on every change"

// number classifies a word that holds an integer or a boolean, by all the writes to it.
func (u *usage) number(op *flow.Op) Site {
	site, ok := u.numbers[op.Word]
	if !ok || op.Word == (flow.Word{}) {
		site = classify(append(slices.Clip(u.writers[op.Word]), op))
		u.numbers[op.Word] = site
	}
	return site
}

func classify(writers []*flow.Op) Site {
	if all(writers, func(op *flow.Op) bool { return direction(op) > 0 }) {
		return Site{Class: Monotone, Why: "the word only grows"}
	}
	if all(writers, func(op *flow.Op) bool { return direction(op) < 0 }) {
		return Site{Class: Monotone, Why: "the word only shrinks"}
	}
	width := 64
	for _, op := range writers {
		width = min(width, tagWidth(op))
	}
	switch {
	case width > narrowTag:
		return Site{Class: Tagged, TagBits: width, Why: fmt.Sprintf("every change raises a %d-bit version tag", width)}
	case width > 0:
		why := fmt.Sprintf("its %d-bit version tag wraps after %d changes", width, 1<<width)
		return Site{
			Class: Tagged, TagBits: width, Exposed: true, Why: why, Remedy: "widen the version tag to 32 bits or more",
			Note: fmt.Sprintf("%s can come back to a value while a goroutine is stalled: %s", writers[0].Word, why),
		}
	case setOnce(writers):
		return Site{Class: Flag, Why: "the word never returns to a state that it has left"}
	case all(writers, func(op *flow.Op) bool { return op.New.IsConst() && op.Kind != atomics.Add }):
		return Site{Class: Flag, Exposed: true, Why: "the word can return to a state that it has left", Remedy: addVersion}
	case slices.ContainsFunc(writers, indexes):
		return Site{Class: Index, Exposed: true, Why: "the word holds an index, and slots are reused", Remedy: addVersion}
	}
	return Site{Class: Plain, Exposed: true, Why: "the word can come back to an earlier value", Remedy: addVersion}
}

func all(ops []*flow.Op, holds func(*flow.Op) bool) bool {
	return !slices.ContainsFunc(ops, func(op *flow.Op) bool { return !holds(op) })
}

// direction returns 1 if a write can only raise the word, -1 if it can only lower it, or else 0.
func direction(op *flow.Op) int {
	if op.Kind == atomics.Add {
		return signOf(op.New)
	}
	if op.Kind != atomics.CAS {
		return 0
	}
	if sum, ok := op.New.Value.(*ssa.BinOp); ok && op.New.Frame.Value(sum.X) == op.Old {
		switch step := signOf(op.New.Frame.Value(sum.Y)); sum.Op {
		case token.ADD:
			return step
		case token.SUB:
			return -step
		}
	}
	for _, guard := range op.Guards() {
		if d := ordering(guard, op); d != 0 {
			return d
		}
	}
	return 0
}

// signOf returns the sign of a constant as two's complement has it, or else 0.
func signOf(v flow.Value) int {
	n, ok := v.Int()
	if !ok || n == 0 || !flow.HasInfo(v.Type(), types.IsInteger) {
		return 0
	}
	if n < 0 || n>>(widthOf(v.Type())-1) != 0 {
		return -1
	}
	return 1
}

// ordering returns 1 if the guard has the new value above the expected one, as in a maximum, and -1 if below.
func ordering(guard flow.Guard, op *flow.Op) int {
	test, _ := guard.Test()
	x, y, ok := test.Sides()
	if !ok {
		return 0
	}
	d := map[token.Token]int{token.LSS: 1, token.LEQ: 1, token.GTR: -1, token.GEQ: -1}[test.Cond.Value.(*ssa.BinOp).Op]
	if !guard.Holds {
		d = -d
	}
	switch {
	case x == op.Old && y == op.New:
		return d
	case x == op.New && y == op.Old:
		return -d
	}
	return 0
}

// setOnce reports whether every write leaves a constant state that no write enters again.
func setOnce(writers []*flow.Op) bool {
	next := map[int64][]int64{}
	var anytime []int64 // states that can be entered from any other
	for _, op := range writers {
		to, ok := op.New.Int()
		if !ok || op.Kind != atomics.CAS && op.Kind != atomics.Store && op.Kind != atomics.Swap {
			return false
		}
		if from, ok := op.Old.Int(); ok {
			next[from] = append(next[from], to)
		} else if !slices.Contains(anytime, to) {
			anytime = append(anytime, to)
		}
	}
	for start := range next {
		reached := slices.Concat(next[start], anytime)
		for i := 0; i < len(reached); i++ {
			for _, to := range next[reached[i]] {
				if !slices.Contains(reached, to) {
					reached = append(reached, to)
				}
			}
		}
		if slices.Contains(reached, start) {
			return false
		}
	}
	return len(anytime) <= 1
}

// indexes reports whether the value that a CAS expects selects an element of an array.
func indexes(op *flow.Op) bool {
	if op.Kind != atomics.CAS {
		return false
	}
	expected := op.Old.Slice(flow.Arithmetic).ReadsOf(op.Place)
	for s := range op.Frame.Body.Steps {
		if element, ok := s.Instr.(*ssa.IndexAddr); ok && s.Frame.Value(element.Index).Slice(flow.Arithmetic).HasAny(expected) {
			return true
		}
	}
	return false
}

// tagWidth returns the number of bits in the counter that a write raises within its word, or 0 if there is none.
func tagWidth(op *flow.Op) int {
	if op.Kind == atomics.Add {
		if n, _ := op.New.Int(); signOf(op.New) > 0 && n > 1 {
			return widthOf(op.New.Type()) - bits.TrailingZeros64(uint64(n))
		}
		return 0
	}
	// A counter that fills the word, or wraps round an array, is no tag.
	if !op.New.Slice(flow.Arithmetic).HasOperator(token.OR, token.SHL, token.SHR, token.AND_NOT) {
		return 0
	}
	return bits.OnesCount64(tagger{op.Place}.counter(op.New, maxExpression))
}

// maxExpression bounds the depth of the expression that packs a word.
const maxExpression = 10

// A tagger follows the bits of a word through the expression that repacks it.
type tagger struct {
	word flow.Place
}

// counter returns the bits of v that hold some bits of the word, raised by a constant.
func (t tagger) counter(v flow.Value, depth int) uint64 {
	return t.follow(v, depth, func(v flow.Value, depth int) (uint64, bool) {
		sum, ok := v.Value.(*ssa.BinOp)
		if !ok || sum.Op != token.ADD {
			return 0, false
		}
		step := v.Frame.Value(sum.Y)
		n, _ := step.Int()
		if signOf(step) <= 0 {
			return 0, false
		}
		return t.copied(v.Frame.Value(sum.X), depth) &^ (1<<bits.TrailingZeros64(uint64(n)) - 1), true
	})
}

// copied returns the bits of v that are taken from the word.
func (t tagger) copied(v flow.Value, depth int) uint64 {
	return t.follow(v, depth, func(v flow.Value, _ int) (uint64, bool) {
		return maskOf(v.Type()), len(v.Slice(flow.Copies).ReadsOf(t.word)) > 0 && !isConversion(v)
	})
}

func isConversion(v flow.Value) bool {
	_, ok := v.Value.(*ssa.Convert)
	return ok
}

// follow carries the bits that base finds through shifts, masks and conversions up to v.
func (t tagger) follow(v flow.Value, depth int, base func(flow.Value, int) (uint64, bool)) uint64 {
	if depth == 0 || v.Frame == nil {
		return 0
	}
	if found, ok := base(v, depth-1); ok {
		return found
	}
	operand := func(x ssa.Value) uint64 { return t.follow(v.Frame.Value(x), depth-1, base) }
	switch x := v.Value.(type) {
	case *ssa.Convert:
		return operand(x.X) & maskOf(x.Type())
	case *ssa.BinOp:
		if n, ok := v.Frame.Value(x.Y).Int(); ok {
			return withConstant(operand(x.X), x.Op, uint64(n)) & maskOf(x.Type())
		}
		if x.Op == token.OR || x.Op == token.ADD || x.Op == token.XOR {
			left, right := operand(x.X), operand(x.Y)
			if bits.OnesCount64(left) >= bits.OnesCount64(right) {
				return left
			}
			return right
		}
	}
	return 0
}

func withConstant(mask uint64, operator token.Token, n uint64) uint64 {
	switch operator {
	case token.SHL:
		return mask << n
	case token.SHR:
		return mask >> n
	case token.AND:
		return mask & n
	case token.AND_NOT, token.OR:
		return mask &^ n
	case token.REM:
		return mask & (1<<bits.Len64(n-1) - 1)
	}
	return 0
}

func maskOf(t types.Type) uint64 { return 1<<widthOf(t) - 1 }

func widthOf(t types.Type) int {
	if basic, ok := t.Underlying().(*types.Basic); ok {
		switch basic.Kind() {
		case types.Int8, types.Uint8:
			return 8
		case types.Int16, types.Uint16:
			return 16
		case types.Int32, types.Uint32:
			return 32
		}
	}
	return 64
}
