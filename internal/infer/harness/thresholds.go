package harness

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// number returns the bound of a test, if it is a number of a size that is safe to step from.
func (t test) number() (float64, bool) {
	if t.bound == nil || t.bound.Kind() != constant.Int && t.bound.Kind() != constant.Float {
		return 0, false
	}
	n, _ := constant.Float64Val(t.bound)
	return n, math.Abs(n) < 1<<53
}

// outcome returns what a test says of a value, and whether the two can be compared.
func (t test) outcome(v constant.Value) (holds, ok bool) {
	numeric := func(v constant.Value) bool { return v.Kind() == constant.Int || v.Kind() == constant.Float }
	if t.bound == nil || t.bound.Kind() != v.Kind() && !(numeric(t.bound) && numeric(v)) {
		return false, false
	}
	return constant.Compare(v, t.op, t.bound), true
}

// neighbours returns values on both sides of a test.
func (t test) neighbours() []constant.Value {
	if _, ok := t.number(); ok {
		one := constant.MakeInt64(1)
		return []constant.Value{t.bound, constant.BinaryOp(t.bound, token.ADD, one), constant.BinaryOp(t.bound, token.SUB, one)}
	}
	if t.bound != nil && t.bound.Kind() == constant.String {
		return []constant.Value{t.bound}
	}
	return nil
}

// isLegal reports whether no test refuses v.
func (s *scope) isLegal(tests []test, v constant.Value) bool {
	return !slices.ContainsFunc(tests, func(t test) bool {
		outcome, ok := t.outcome(v)
		return ok && s.refuses(t, outcome) && !s.refuses(t, !outcome)
	})
}

// leastLegal returns the least number from a start on that no test refuses, or else the start.
func (s *scope) leastLegal(tests []test, start int64) int64 {
	candidates := []int64{start}
	for _, t := range tests {
		if n, ok := t.number(); ok && int64(n) >= start {
			candidates = append(candidates, int64(n), int64(n)+1)
		}
	}
	slices.Sort(candidates)
	for _, n := range candidates {
		if s.isLegal(tests, constant.MakeInt64(n)) {
			return n
		}
	}
	return start
}

// maxCount is the greatest argument that may size memory or count the rounds of a loop.
const maxCount = 32

// telling returns values of type t that lead to work which the tried ones do not reach.
func (s *scope) telling(u *uses, t types.Type, tried []constant.Value) []constant.Value {
	given := len(tried)
	fits := func(v constant.Value) bool {
		n, _ := constant.Int64Val(constant.ToInt(v))
		return represents(t, v) && s.isLegal(u.tests, v) && !(u.has(asSize|asCount|asIndex) && (n < 0 || n > maxCount))
	}
	for _, test := range u.tests {
		for _, wanted := range []bool{true, false} {
			gives := func(v constant.Value) bool { outcome, ok := test.outcome(v); return ok && outcome == wanted }
			candidates := test.neighbours()
			if i := slices.IndexFunc(candidates, func(v constant.Value) bool { return gives(v) && fits(v) }); i >= 0 &&
				!slices.ContainsFunc(tried, gives) && s.leadsToWork(test, wanted) {
				tried = append(tried, candidates[i])
			}
		}
	}
	negative := func(v constant.Value) bool { return constant.Sign(v) < 0 }
	if minusOne := constant.MakeInt64(-1); u.has(asAddend) && isSigned(t) && fits(minusOne) && !slices.ContainsFunc(tried, negative) {
		tried = append(tried, minusOne)
	}
	return tried[given:]
}

// maxKey is the length of the longest string that is worth showing in a call.
const maxKey = 24

// represents reports whether v is a value of type t that a call can show.
func represents(t types.Type, v constant.Value) bool {
	if v.Kind() == constant.String {
		text := constant.StringVal(v)
		return flow.HasInfo(t, types.IsString) && len(text) <= maxKey && !strings.Contains(text, "$") // which stands for a seed
	}
	if v.Kind() == constant.Bool {
		return isBool(t)
	}
	if !isInteger(t) {
		return flow.HasInfo(t, types.IsFloat) && v.Kind() != constant.Complex
	}
	bits := 32 // for int too, which is no wider on some machines
	switch {
	case isKind(t, types.Int8, types.Uint8):
		bits = 8
	case isKind(t, types.Int16, types.Uint16):
		bits = 16
	case isKind(t, types.Int64, types.Uint64):
		bits = 64
	}
	if v = constant.ToInt(v); v.Kind() != constant.Int {
		return false
	}
	if isSigned(t) {
		return constant.BitLen(v) < bits
	}
	return constant.Sign(v) >= 0 && constant.BitLen(v) <= bits
}

// literalOf writes a constant of type t, by its name if it has one.
func (p *planner) literalOf(t types.Type, v constant.Value) value {
	for _, c := range p.constants(t) {
		if constant.Compare(c.Val(), token.EQL, v) {
			return value{code: p.src.refer(c), text: c.Name()}
		}
	}
	if n, _ := constant.Float64Val(constant.ToFloat(v)); v.Kind() == constant.Float {
		return plain(strconv.FormatFloat(n, 'g', -1, 64))
	}
	return plain(v.ExactString())
}

// leastLength returns how long a slice must be for the constant indexes that its function and their callees apply to it.
func (p *planner) leastLength(slice ssa.Value, depth int) int64 {
	var least int64
	need := func(v ssa.Value, extra int64) {
		if c, ok := v.(*ssa.Const); ok && c.Int64()+extra <= maxCount {
			least = max(least, c.Int64()+extra)
		}
	}
	for _, ref := range *slice.Referrers() {
		switch ref := ref.(type) {
		case *ssa.IndexAddr:
			need(ref.Index, 1)
		case *ssa.Slice:
			need(ref.Low, 0)
			need(ref.High, 0)
			if cut, ok := ref.High.(*ssa.BinOp); ok && cut.Op == token.SUB {
				need(cut.Y, 1) // a suffix, such as a version
			}
		case *ssa.Call:
			callee, at := flow.Callee(ref), slices.Index(ref.Call.Args, slice)
			if callee != nil && depth < maxCallers && at >= 0 && p.pkg.Program.HasBody(callee) && len(callee.Params) == len(ref.Call.Args) {
				least = max(least, p.leastLength(callee.Params[at], depth+1))
			}
		}
	}
	return least
}

// longBytes returns a byte slice of the length that a parameter needs, if that is more than one.
func (p *planner) longBytes(param *ssa.Parameter, t types.Type) (value, bool) {
	slice, ok := t.Underlying().(*types.Slice)
	if !ok || !isKind(slice.Elem(), types.Byte) {
		return value{}, false
	}
	last := p.code().leastLegal(p.code().usesInCall(param).lengths, max(1, p.leastLength(param, 0))) - 1
	literal := func(typeName, seed string) string { return fmt.Sprintf("%s{%s, %d: 0}", typeName, seed, last) }
	return value{code: literal(p.src.typeName(t), "byte("+anySeed+")"), text: literal(p.src.show(t), anySeed)}, 0 < last && last < maxCount
}
