package extract

import (
	"go/constant"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// Limits on the outcomes of one cut.
const (
	maxOutcomes     = 5
	maxSampleLength = 64
)

// plainOutcomes returns the outcomes that the signature shows.
func (c *cutCall) plainOutcomes() []model.Outcome {
	outcomes := []model.Outcome{{}}
	if i := errorIndex(c.sig); i >= 0 && c.used[i] {
		outcomes = append(outcomes, model.Outcome{Kind: model.Fails})
	}
	for i, used := range c.used {
		if used && kindOf(c.sig.Results().At(i).Type()) == model.Bool {
			return append(outcomes, model.Outcome{Kind: model.GivesFalse})
		}
	}
	return outcomes
}

// findOutcomes gives c an outcome for each way in which the code tests its results.
func (b *builder) findOutcomes(c *cutCall, call *ssa.CallCommon, in *ssa.Call) {
	t := &tests{builder: b, cut: c, seen: map[ssa.Value]bool{}}
	var results []ssa.Value
	for i := range c.used {
		v := b.result(in, i)
		if c.used[i] = v != nil; v != nil {
			results = append(results, v)
		}
	}
	c.Outcomes = c.plainOutcomes()
	for _, i := range c.Fills {
		results = append(results, filledBy(explicitArgs(call)[i]))
	}
	for _, v := range results {
		t.follow(v, derivation{whole: true})
	}
	c.Outcomes = c.Outcomes[:min(len(c.Outcomes), maxOutcomes)]
}

// result returns result i of a call, or nil if nothing that is kept uses it.
func (b *builder) result(in *ssa.Call, i int) ssa.Value {
	if in == nil {
		return nil
	}
	isUsed := func(v ssa.Value) bool {
		return slices.ContainsFunc(*v.Referrers(), func(user ssa.Instruction) bool { return !b.pruned.drops(user) })
	}
	if _, several := in.Type().(*types.Tuple); !several && isUsed(in) {
		return in
	}
	for _, user := range *in.Referrers() {
		if part, ok := user.(*ssa.Extract); ok && part.Index == i && !b.pruned.drops(part) && isUsed(part) {
			return part
		}
	}
	return nil
}

// tests collects the comparisons that the results of a cut flow into.
type tests struct {
	*builder
	cut  *cutCall
	seen map[ssa.Value]bool
}

// A derivation says how a value comes from a result.
type derivation struct {
	whole  bool // it is the result itself
	length bool // it is a length
	calls  int  // returns and calls on the way
}

func (t *tests) add(outcome model.Outcome) {
	if !slices.Contains(t.cut.Outcomes, outcome) && (outcome.Kind != model.Fails || errorIndex(t.cut.sig) >= 0) {
		t.cut.Outcomes = append(t.cut.Outcomes, outcome)
	}
}

func (t *tests) follow(v ssa.Value, from derivation) {
	if t.seen[v] || from.calls > helperDepth {
		return
	}
	t.seen[v] = true
	part := derivation{calls: from.calls}
	for _, user := range *v.Referrers() {
		if user.Parent() == t.fn && t.pruned.drops(user) {
			continue
		}
		switch user := user.(type) {
		case *ssa.Convert, *ssa.ChangeType, *ssa.ChangeInterface, *ssa.Phi:
			t.follow(user.(ssa.Value), from)
		case *ssa.Field, *ssa.FieldAddr, *ssa.Index, *ssa.IndexAddr, *ssa.UnOp, *ssa.Slice:
			t.follow(user.(ssa.Value), part)
		case *ssa.Store:
			if variable, ok := user.Addr.(*ssa.Alloc); ok && user.Val == v {
				t.follow(variable, part)
			}
		case *ssa.If:
			t.add(model.Outcome{Kind: model.GivesFalse})
		case *ssa.BinOp:
			t.compared(user, v, from)
		case *ssa.Call:
			t.passed(user, v, from)
		case *ssa.Return:
			t.returned(user, v, from)
		}
	}
}

func (t *tests) passed(call *ssa.Call, v ssa.Value, from derivation) {
	switch callee := call.Call.StaticCallee(); {
	case builtinName(&call.Call) == "len":
		t.follow(call, derivation{length: true, calls: from.calls})
	case callee == nil || t.inLibrary(callee):
	case t.externalName(callee) == "errors.Is":
		t.failsWith(call.Call.Args[1])
	case packageOf(callee) == t.prog.Types && slices.Contains(call.Call.Args, v) && t.hasBody(callee):
		from.calls++
		t.follow(callee.Params[slices.Index(call.Call.Args, v)], from)
	}
}

func (t *tests) returned(ret *ssa.Return, v ssa.Value, from derivation) {
	from.calls++
	if declared(ret.Parent()) == nil {
		return
	}
	for _, site := range t.survey().callers[declared(ret.Parent())] {
		call, ok := site.(*ssa.Call)
		if !ok {
			continue
		}
		if len(ret.Results) == 1 {
			t.follow(call, from)
		}
		for _, user := range *call.Referrers() {
			if part, ok := user.(*ssa.Extract); ok && ret.Results[part.Index] == v {
				t.follow(part, from)
			}
		}
	}
}

// failsWith adds a failure with the error variable that target reads.
func (t *tests) failsWith(target ssa.Value) {
	if load, ok := target.(*ssa.UnOp); ok && isError(target.Type()) {
		if v, ok := load.X.(*ssa.Global); ok && v.Pkg != t.prog.SSA && v.Pkg.Prog == t.prog.SSA.Prog {
			name := v.Pkg.Pkg.Name() + "." + v.Name()
			t.cut.errors[name] = v
			t.add(model.Outcome{Kind: model.Fails, Text: name, Package: v.Pkg.Pkg.Path()})
		}
	}
}

// compared adds an outcome with which a test of v goes the other way than with a sample.
func (t *tests) compared(test *ssa.BinOp, v ssa.Value, from derivation) {
	other := test.X
	if other == v {
		other = test.Y
	}
	bound, isConst := other.(*ssa.Const)
	switch text, isText := stringConst(other); {
	case kindOf(test.Type()) != model.Bool:
	case isError(v.Type()):
		t.failsWith(other)
	case isText:
		t.add(model.Outcome{Kind: model.GivesText, Text: text})
	case isConst && !hasInfo(v.Type(), types.IsNumeric):
		if bound.IsNil() && from.whole && errorIndex(t.cut.sig) < 0 {
			t.add(model.Outcome{Kind: model.GivesZero})
		}
	case isConst && hasInfo(v.Type(), types.IsInteger):
		t.crossing(test, bound, from)
	}
}

// crossing adds the number next to bound that turns a test, unless a length or a count cannot be that.
func (t *tests) crossing(test *ssa.BinOp, bound *ssa.Const, from derivation) {
	holds := func(n int64) bool {
		x, y := constant.MakeInt64(n), constant.MakeInt64(bound.Int64())
		if test.X == bound {
			x, y = y, x
		}
		return constant.Compare(x, test.Op, y)
	}
	kind := model.GivesNumber
	if from.length {
		kind = model.GivesLength
	}
	mayBeNegative := !from.length && errorIndex(t.cut.sig) < 0 && kindOf(bound.Type()).Signed()
	if limit, exact := constant.Int64Val(constant.ToInt(bound.Value)); exact {
		for _, n := range []int64{limit, limit + 1, limit - 1} {
			if holds(n) != holds(1) && (n >= 0 || mayBeNegative) && (n <= maxSampleLength || !from.length) {
				t.add(model.Outcome{Kind: kind, Number: n})
				return
			}
		}
	}
}

func stringConst(v ssa.Value) (string, bool) {
	if c, ok := v.(*ssa.Const); ok && c.Value != nil && c.Value.Kind() == constant.String {
		return constant.StringVal(c.Value), true
	}
	return "", false
}
