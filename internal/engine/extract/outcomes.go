package extract

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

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
	if i := errorIndex(c.sig); i >= 0 && c.used[i] && b.isFatalIfSet(b.result(in, i)) {
		c.Outcomes = slices.DeleteFunc(c.Outcomes, func(o model.Outcome) bool { return o.Kind == model.Fails })
	}
	for _, i := range c.Fills {
		results = append(results, filledBy(explicitArgs(call)[i]))
	}
	for _, v := range results {
		t.follow(v, derivation{whole: true})
	}
	t.preferGoingOn()
	c.Distinct = t.identifies && !t.computes && c.Counts < 0 && c.used[0] && hasInfo(c.sig.Results().At(0).Type(), types.IsInteger) &&
		sizeOf(c.sig.Results().At(0).Type()) == wordSize
	c.Outcomes = c.Outcomes[:min(len(c.Outcomes), maxOutcomes)]
}

// isFatalIfSet reports whether the code panics or exits as soon as it finds an error. No interleaving has a part in that.
func (b *builder) isFatalIfSet(err ssa.Value) bool {
	return slices.ContainsFunc(*err.Referrers(), func(user ssa.Instruction) bool {
		test, ok := user.(*ssa.BinOp)
		if !ok || test.Op != token.NEQ || !isZeroConst(test.Y) || test.Block() != err.(ssa.Instruction).Block() {
			return false
		}
		branch, ok := terminator(test.Block()).(*ssa.If)
		return ok && branch.Cond == test && slices.ContainsFunc(test.Block().Succs[0].Instrs, func(in ssa.Instruction) bool {
			if call, ok := in.(*ssa.Call); ok && call.Call.StaticCallee() != nil {
				name := b.externalName(call.Call.StaticCallee())
				return name == "os.Exit" || strings.HasPrefix(name, "log.Fatal") || strings.HasPrefix(name, "log.Panic")
			}
			_, panics := in.(*ssa.Panic)
			return panics
		})
	})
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

	// goesOn is an outcome with which the code goes on where samples would make it return.
	goesOn *model.Outcome
	// A number identifies something if it is swapped in or compared with another, and not computed with.
	identifies, computes bool
}

// preferGoingOn puts first the outcome that leads to the rest of the function:
// every other cut's outcomes are tried with it, and a constructor gets no other.
func (t *tests) preferGoingOn() {
	if t.goesOn == nil {
		return
	}
	outcomes := t.cut.Outcomes
	i := slices.Index(outcomes, *t.goesOn)
	outcomes[0], outcomes[i] = outcomes[i], outcomes[0]
	outcomes[i].Text = "gives another result"
}

// turns adds an outcome with which test, which is true of samples or not, goes the other way.
func (t *tests) turns(test ssa.Value, ofSamples bool, outcome model.Outcome) {
	t.add(outcome)
	returns := func(block *ssa.BasicBlock) bool { return len(block.Succs) == 0 }
	for _, user := range *test.Referrers() {
		if branch, ok := user.(*ssa.If); ok && t.goesOn == nil {
			taken, other := branch.Block().Succs[0], branch.Block().Succs[1]
			if !ofSamples {
				taken, other = other, taken
			}
			if returns(taken) && (!returns(other) || givesUp(taken) && !givesUp(other)) {
				t.goesOn = &outcome
			}
		}
	}
}

// givesUp reports whether a block panics, or returns an error.
func givesUp(block *ssa.BasicBlock) bool {
	ret, ok := terminator(block).(*ssa.Return)
	return !ok || slices.ContainsFunc(ret.Results, func(v ssa.Value) bool { return isError(v.Type()) && !isZeroConst(v) })
}

// reaches makes the samples long enough for a constant index or bound.
func (t *tests) reaches(index ssa.Value, past int64) {
	if n, ok := intConst(index); ok && n+past > 1 && n+past <= maxSampleLength {
		t.cut.Length = max(t.cut.Length, n+past)
	}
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
		case *ssa.Field, *ssa.FieldAddr, *ssa.UnOp:
			t.follow(user.(ssa.Value), part)
		case *ssa.Index:
			t.reaches(user.Index, 1)
			t.follow(user, part)
		case *ssa.IndexAddr:
			t.reaches(user.Index, 1)
			t.follow(user, part)
		case *ssa.Slice:
			t.reaches(user.Low, 0)
			t.reaches(user.High, 0)
			t.follow(user, part)
		case *ssa.Store:
			if variable, ok := user.Addr.(*ssa.Alloc); ok && user.Val == v {
				t.follow(variable, part)
			}
		case *ssa.If:
			t.turns(v, true, model.Outcome{Kind: model.GivesFalse})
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
	case callee != nil && strings.HasPrefix(callee.Name(), "CompareAndSwap"):
		t.identifies = true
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
	equality := test.Op == token.EQL || test.Op == token.NEQ
	t.identifies, t.computes = t.identifies || equality && !isConst, t.computes || !equality
	switch text, isText := stringConst(other); {
	case kindOf(test.Type()) != model.Bool:
	case isError(v.Type()):
		t.failsWith(other)
	case isText:
		t.turns(test, test.Op != token.EQL, model.Outcome{Kind: model.GivesText, Text: text})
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
				t.turns(test, holds(1), model.Outcome{Kind: kind, Number: n})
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
