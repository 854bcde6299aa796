package harness

import (
	"cmp"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// A use is something that code does with a value.
type use uint32

const (
	asSize     use = 1 << iota // says how many elements are made
	asLength                   // and says so as it is
	asCount                    // says how often a loop runs
	asRange                    // ends a loop that multiplies by a setting, to make a class of each size
	asLimit                    // is tested against a quantity while the object runs
	asFloor                    // must not exceed another setting
	asExpected                 // is tested for being what a word of the object holds
	asOwner                    // takes the place of zero by a CAS
	asKey                      // is tested for being another value, or is a key of a map
	asIndex                    // is an index or the number of a bit
	asPosition                 // an index is computed from it
	asSpan                     // so is the bound of a slice
	asMask
	asFactor // multiplies a value again and again
	asDividend
	asDivisor // of another setting
	asAddend  // is added to something, and the sum is tested for being negative
	asTimeout // a timer is set by it, or a loop reads the clock against it
	asKept    // outlives the call, or goes to another goroutine
	asHanded  // goes to code that is not read
	asPassed  // goes to a callback or a collaborator
	asMatched // is compared with another value while the object runs, perhaps by code that is not read
	asFilled  // is written through
	asRead    // is read through
)

// uses is all that the code does with one value.
type uses struct {
	kinds    use
	tests    []test // of the value itself
	lengths  []test // of its length
	calls    []ssa.CallInstruction
	branches []*ssa.If    // on the value itself
	asserted []types.Type // the concrete types that it is tested for
	demanded types.Type   // the one that it must have, or nil
	words    []*types.Var // the fields in which it is stored as it is
}

func (u *uses) has(kinds use) bool { return u.kinds&kinds != 0 }

// A form says how a value derives from the one that is traced.
type form uint8

const (
	same    form = iota
	summed       // something is added to it
	derived      // by other arithmetic
	length
	inside // an address within what it points to
)

type traceKey struct {
	value ssa.Value
	field *types.Var
	far   bool
}

type traced struct {
	value ssa.Value
	form  form
}

// maxTraced bounds the values that one trace visits.
const maxTraced = 1500

// A tracer follows a value forwards through conversions, arithmetic, variables and calls.
type tracer struct {
	*scope
	uses
	far     bool // and through fields
	work    []traced
	seen    map[traced]bool
	entered map[*ssa.Function][]*ssa.Call
}

// usesInCall returns what the call that is given v does with it.
func (s *scope) usesInCall(v ssa.Value) *uses { return s.trace(traceKey{value: v}, v) }

// usesEver returns what the object does with v, whenever that is.
func (s *scope) usesEver(v ssa.Value) *uses { return s.trace(traceKey{value: v, far: true}, v) }

// usesOfField returns what the object does with the contents of a field.
func (s *scope) usesOfField(field *types.Var) *uses {
	return s.trace(traceKey{field: field.Origin(), far: true}, s.loads[field.Origin()]...)
}

func (s *scope) trace(key traceKey, roots ...ssa.Value) *uses {
	if u := s.traced[key]; u != nil {
		return u
	}
	t := &tracer{scope: s, far: key.far, seen: map[traced]bool{}, entered: map[*ssa.Function][]*ssa.Call{}}
	t.followAll(roots, same)
	for i := 0; i < len(t.work); i++ {
		if refs := t.work[i].value.Referrers(); refs != nil {
			for _, ref := range *refs {
				t.visit(ref, t.work[i].value, t.work[i].form)
			}
		}
	}
	found := t.uses
	s.traced[key] = &found
	return &found
}

func (t *tracer) follow(v ssa.Value, f form) {
	if next := (traced{v, f}); !t.seen[next] && len(t.work) < maxTraced {
		t.seen[next] = true
		t.work = append(t.work, next)
	}
}

func (t *tracer) followAll(values []ssa.Value, f form) {
	for _, v := range values {
		t.follow(v, f)
	}
}

func (t *tracer) note(kind use, holds bool) {
	if holds {
		t.kinds |= kind
	}
}

func (t *tracer) visit(ref ssa.Instruction, v ssa.Value, f form) {
	switch ref := ref.(type) {
	case *ssa.Convert, *ssa.MultiConvert, *ssa.ChangeType, *ssa.MakeInterface, *ssa.ChangeInterface, *ssa.Phi:
		t.follow(ref.(ssa.Value), f)
	case *ssa.TypeAssert:
		t.assertion(ref, f)
	case *ssa.BinOp:
		t.operation(ref, v, f)
	case *ssa.UnOp:
		// A slice behind a pointer is read to be appended to.
		t.note(asRead, ref.Op == token.MUL && !isSlice(ref.Type()))
		if ref.Op != token.MUL && ref.Op != token.ARROW {
			t.follow(ref, derived)
		}
	case *ssa.FieldAddr:
		t.follow(ref, inside)
	case *ssa.IndexAddr:
		if t.index(ref.Index == v, f); ref.X == v {
			t.follow(ref, inside)
		}
	case *ssa.Index:
		t.index(ref.Index == v, f)
	case *ssa.Slice:
		if t.note(asSpan, ref.X != v); ref.X == v {
			t.follow(ref, inside)
		}
	case *ssa.MakeSlice, *ssa.MakeChan:
		t.note(asSize, f != length)
		t.note(asLength, f == same)
	case *ssa.Lookup:
		t.note(asKey, ref.Index == v)
	case *ssa.MapUpdate:
		t.note(asKey, ref.Key == v)
		t.note(asKept, ref.Map != v)
	case *ssa.Send, *ssa.Select:
		t.note(asKept, true)
	case *ssa.Store:
		if t.note(asFilled, ref.Addr == v); ref.Val == v {
			t.store(ref.Addr, f)
		}
	case *ssa.MakeClosure:
		t.note(asKept, outlivesCall(ref))
		t.follow(ref.Fn.(*ssa.Function).FreeVars[slices.Index(ref.Bindings, v)], f)
	case *ssa.If:
		t.note(asTimeout, f == derived && readsClock(ref.Cond) && inLoop(ref.Block()))
		if f == same {
			t.branches = append(t.branches, ref)
		}
	case *ssa.Return:
		t.result(ref, slices.Index(ref.Results, v), f)
	case ssa.CallInstruction:
		t.call(ref, v, f)
	}
}

func (t *tracer) index(is bool, f form) {
	t.note(asIndex, is && f == same)
	t.note(asPosition, is && f != length)
}

func (t *tracer) assertion(assert *ssa.TypeAssert, f form) {
	if f == same && !types.IsInterface(assert.AssertedType) {
		if t.asserted = append(t.asserted, assert.AssertedType); !assert.CommaOk && t.demanded == nil {
			t.demanded = assert.AssertedType
		}
	}
	if assert.CommaOk {
		t.followAll(extracted(assert, 0), f)
	} else {
		t.follow(assert, f)
	}
}

// extracted returns the values that take one part of a tuple.
func extracted(tuple ssa.Value, i int) (parts []ssa.Value) {
	if _, ok := tuple.Type().(*types.Tuple); !ok {
		return []ssa.Value{tuple}
	}
	for _, ref := range *tuple.Referrers() {
		if part, ok := ref.(*ssa.Extract); ok && part.Index == i {
			parts = append(parts, part)
		}
	}
	return parts
}

func (t *tracer) operation(op *ssa.BinOp, v ssa.Value, f form) {
	other, relation := op.Y, op.Op
	if op.X != v {
		other, relation = op.X, mirrored[op.Op]
	}
	if mirrored[op.Op] != token.ILLEGAL {
		t.comparison(op, relation, other, f)
		return
	}
	if f == length {
		return
	}
	_, fixed := other.(*ssa.Const)
	switch op.Op {
	case token.MUL:
		_, carried := other.(*ssa.Phi)
		t.note(asFactor, f == same && (carried && slices.Contains(other.(*ssa.Phi).Edges, ssa.Value(op)) || flow.HasInfo(op.Type(), types.IsFloat) && isStored(other, 0)))
	case token.QUO, token.REM:
		t.note(asDividend, op.X == v && !fixed && op.Op == token.QUO)
		t.note(asDivisor, op.Y == v && op.Op == token.QUO && f == same && !t.running[op.Parent()])
		t.note(asLimit, op.Y == v && op.Op == token.REM && t.running[op.Parent()])
	case token.AND:
		t.note(asMask, f == same && !fixed)
	case token.SHL, token.SHR:
		t.note(asIndex, op.Y == v && f == same)
	}
	if op.Op == token.ADD && f <= summed && !fixed {
		t.follow(op, summed)
	} else {
		t.follow(op, derived)
	}
}

func (t *tracer) comparison(op *ssa.BinOp, relation token.Token, other ssa.Value, f form) {
	equality := relation == token.EQL || relation == token.NEQ
	if c, ok := other.(*ssa.Const); ok {
		switch found := (test{relation, c.Value, op}); f {
		case same:
			t.tests = append(t.tests, found)
		case length:
			t.lengths = append(t.lengths, found)
		default:
			t.note(asAddend, f == summed && flow.IsZero(c) && (relation == token.LSS || relation == token.GEQ))
			t.follow(op, derived)
		}
		return
	}
	if f == length || f == inside {
		return
	}
	running := t.running[op.Parent()]
	t.note(asCount, isCounter(other))
	if phi, ok := other.(*ssa.Phi); ok && !running {
		t.note(asRange, slices.ContainsFunc(phi.Edges, func(edge ssa.Value) bool {
			step, ok := edge.(*ssa.BinOp)
			return ok && step.Op == token.MUL && step.X == phi && !isConstant(step.Y)
		}) && (op.Op == token.LEQ || op.Op == token.GEQ))
	}
	t.note(asSize, isCounter(other) && !running)
	t.note(asLimit, running && flow.HasInfo(other.Type(), types.IsNumeric))
	t.note(asFloor, !running && t.owns(op.Parent()) && f == same && !t.seen[traced{other, same}] && !isCounter(other) && (relation == token.GTR || relation == token.GEQ))
	t.note(asKey, equality && f == same)
	t.note(asMatched, equality && running)
	t.note(asExpected, f == same && (equality && t.isHeld(other) || !equality && testedBothWays(op, other)))
	t.follow(op, derived)
}

// testedBothWays reports whether a value must equal a field because neither may be the less, and not to steer a search.
func testedBothWays(op *ssa.BinOp, other ssa.Value) bool {
	if load, ok := other.(*ssa.UnOp); ok {
		if field, ok := load.X.(*ssa.FieldAddr); ok {
			if _, walks := field.X.(*ssa.Phi); walks || isParameter(field.X) && !isStored(field.X, 1) {
				return false
			}
		}
	}
	v := map[bool]ssa.Value{true: op.Y, false: op.X}[op.X == other]
	place := func(v ssa.Value) *types.Var {
		instr, _ := v.(ssa.Instruction)
		_, field := loadBy(instr)
		return field
	}
	return slices.ContainsFunc(*v.Referrers(), func(ref ssa.Instruction) bool {
		second, ok := ref.(*ssa.BinOp)
		return ok && second != op && second.Op == mirrored[op.Op] && second.X == v && op.X == v && place(second.Y) != nil && place(second.Y) == place(other)
	})
}

func (t *tracer) store(addr ssa.Value, f form) {
	if loads, escapes := loadsOfCell(addr); loads != nil {
		t.followAll(loads, f)
		t.note(asKept, escapes)
		return
	}
	t.note(asKept, f != length)
	place := placeAt(addr)
	if place != nil && f == same && !slices.Contains(t.words, place) {
		t.words = append(t.words, place)
	}
	if place != nil && t.far {
		t.followAll(t.loads[place], f)
	}
}

// loadsOfCell returns the reads of a local variable, in its function and in the literals that capture it.
func loadsOfCell(cell ssa.Value) (loads []ssa.Value, escapes bool) {
	switch cell.(type) {
	case *ssa.Alloc, *ssa.FreeVar:
	default:
		return nil, false
	}
	for _, ref := range *cell.Referrers() {
		switch ref := ref.(type) {
		case *ssa.UnOp:
			loads = append(loads, ref)
		case *ssa.MakeClosure:
			captured, further := loadsOfCell(ref.Fn.(*ssa.Function).FreeVars[slices.Index(ref.Bindings, cell)])
			loads, escapes = append(loads, captured...), escapes || further || outlivesCall(ref)
		case *ssa.Store:
			escapes = escapes || ref.Val == cell
		case ssa.CallInstruction:
			escapes = true
		}
	}
	return loads, escapes
}

// outlivesCall reports whether a closure is stored, returned, started or given to unknown code.
func outlivesCall(closure *ssa.MakeClosure) bool {
	return slices.ContainsFunc(*closure.Referrers(), func(ref ssa.Instruction) bool {
		switch ref := ref.(type) {
		case *ssa.Call:
			return isDynamic(ref)
		case *ssa.Defer:
			return false
		}
		return true
	})
}

func (t *tracer) result(ret *ssa.Return, i int, f form) {
	calls := t.entered[ret.Parent()]
	if calls == nil && t.far {
		for _, use := range t.pkg.Uses(ret.Parent()) {
			if call, ok := use.(*ssa.Call); ok && flow.Callee(call) == ret.Parent() {
				calls = append(calls, call)
			}
		}
	}
	for _, call := range calls {
		t.followAll(extracted(call, i), f)
	}
}

func (t *tracer) call(call ssa.CallInstruction, v ssa.Value, f form) {
	common := call.Common()
	_, starts := call.(*ssa.Go)
	t.note(asKept, starts)
	if common.Value == v {
		t.calls = append(t.calls, call)
		return
	}
	if op, ok := atomics.Direct(call); ok {
		t.atomic(op, v, f)
		return
	}
	if builtin, ok := common.Value.(*ssa.Builtin); ok {
		t.builtin(builtin.Name(), call, v, f)
		return
	}
	callee := cmp.Or(flow.Callee(call), t.soleTarget(common))
	if callee == nil || !t.opens(callee) || len(callee.Params) != len(common.Args) {
		t.unknown(call, callee, f)
		return
	}
	if value := call.Value(); value != nil && !slices.Contains(t.entered[callee], value) {
		if t.entered[callee] = append(t.entered[callee], value); len(t.entered[callee]) > 1 && flow.HasInfo(value.Type(), types.IsNumeric) {
			t.follow(value, derived) // its returns may have been visited already
		}
	}
	for i, arg := range common.Args {
		if arg == v {
			t.follow(callee.Params[i], f)
		}
	}
}

// soleTarget returns the one function that the package passes for a parameter which is called, or nil.
func (s *scope) soleTarget(call *ssa.CallCommon) *ssa.Function {
	if call.IsInvoke() || !isParameter(call.Value) {
		return nil
	}
	targets := s.origins(call.Value)
	if len(targets) != 1 {
		return nil
	}
	if closure, ok := targets[0].(*ssa.MakeClosure); ok {
		return closure.Fn.(*ssa.Function)
	}
	fn, _ := targets[0].(*ssa.Function)
	return fn
}

func (t *tracer) atomic(op atomics.Op, v ssa.Value, f form) {
	t.note(asExpected|asKey, op.Old == v && f == same)
	t.note(asOwner, op.New == v && f == same && op.Kind == atomics.CAS && flow.IsZero(op.Old))
	t.note(asRead, op.Addr == v)
	switch sum := op.Call.Value(); {
	case op.New != v:
	case op.Kind != atomics.Add:
		t.store(op.Addr, f)
	case sum != nil && f <= summed:
		t.follow(sum, summed)
	}
}

func (t *tracer) builtin(name string, call ssa.CallInstruction, v ssa.Value, f form) {
	switch first := call.Common().Args[0] == v; name {
	case "len":
		if f == same {
			t.follow(call.Value(), length)
		}
	case "min", "max":
		t.note(asLimit, t.running[call.Parent()] && !slices.ContainsFunc(call.Common().Args, isConstant))
		t.follow(call.Value(), max(f, derived))
	case "copy":
		t.note(asFilled, first)
		t.note(asRead, !first)
	case "append":
		if t.note(asKept|asRead, !first); !first && t.far {
			t.follow(call.Value(), derived) // a copy
		}
	case "delete":
		t.note(asKey, !first)
	}
}

func isParameter(v ssa.Value) bool {
	_, ok := v.(*ssa.Parameter)
	return ok
}

func isConstant(v ssa.Value) bool {
	_, ok := v.(*ssa.Const)
	return ok
}

// unknown handles a call whose body is not read. A number, text or time that comes back is taken to depend on the arguments.
func (t *tracer) unknown(call ssa.CallInstruction, callee *ssa.Function, f form) {
	t.note(asHanded, true)
	t.note(asPassed, isDynamic(call))
	results, args := call.Common().Signature().Results(), call.Common().Args
	t.note(asMatched, f != inside && t.running[call.Parent()] && len(args) == 2 && types.Identical(args[0].Type(), args[1].Type()) && results.Len() == 1 && flow.HasInfo(results.At(0).Type(), types.IsBoolean|types.IsInteger))
	if callee != nil && callee.Object() != nil && callee.Object().Pkg() != nil {
		switch path := callee.Object().Pkg().Path(); {
		case path == "sync" && callee.Signature.Recv() != nil:
			t.note(asKept, true)
			t.note(asKey, f == same && isNamed(flow.NamedOf(callee.Signature.Recv().Type()), "sync", "Map") && len(args) > 1 && t.seen[traced{args[1], same}])
		case path == "time" || path == "context":
			t.note(asTimeout, path == "context" || callee.Name() == "Reset" || indexOf(varsOf(results), isAwaited) >= 0 && callee.Name() != "AfterFunc")
		}
	}
	if value := call.Value(); value != nil && results.Len() == 1 && (flow.HasInfo(value.Type(), types.IsConstType) || isSlice(value.Type()) && !isDynamic(call) || isNamed(value.Type(), "time")) && f != length {
		t.follow(value, derived)
	}
}

func isAwaited(t types.Type) bool {
	_, channel := t.Underlying().(*types.Chan)
	return channel || isPointer(t)
}

// maxOperands is how many operations deep the origin of an operand is sought.
const maxOperands = 8

// isHeld reports whether v is what a word of the object holds, or lies just behind one.
// A value that a search has led to, such as a node's key, is not.
func (s *scope) isHeld(v ssa.Value) bool {
	return readFrom(v, 0, func(root types.Type) bool {
		return s.typ == nil || flow.NamedOf(root) != nil && flow.NamedOf(root).Origin() == s.typ
	})
}

// isStored is like isHeld for any receiver or package-level variable.
func isStored(v ssa.Value, depth int) bool { return readFrom(v, depth, isPointer) }

func readFrom(v ssa.Value, depth int, isRoot func(types.Type) bool) bool {
	if depth > maxOperands {
		return false
	}
	switch v := v.(type) {
	case *ssa.Parameter:
		return depth > 0 && v == v.Parent().Params[0] && isRoot(v.Type())
	case *ssa.Global:
		return true
	case *ssa.Phi:
		return all(slices.Values(v.Edges), func(edge ssa.Value) bool { return readFrom(edge, depth+2, isRoot) })
	case *ssa.BinOp:
		return isConstant(v.Y) && readFrom(v.X, depth+1, isRoot)
	case *ssa.Call:
		return len(v.Call.Args) == 1 && !v.Call.IsInvoke() && flow.Callee(v) != nil && readFrom(v.Call.Args[0], depth+1, isRoot)
	case *ssa.UnOp, *ssa.FieldAddr, *ssa.Field, *ssa.Convert, *ssa.ChangeType, *ssa.TypeAssert, *ssa.Extract, *ssa.MakeInterface:
		return readFrom(*v.(ssa.Instruction).Operands(nil)[0], depth+1, isRoot)
	}
	return false
}

// isCounter reports whether v is a variable that a loop steps on.
func isCounter(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.Convert:
		return isCounter(v.X)
	case *ssa.BinOp:
		phi, ok := v.X.(*ssa.Phi)
		return ok && slices.Contains(phi.Edges, ssa.Value(v))
	case *ssa.Phi:
		return slices.ContainsFunc(v.Edges, func(edge ssa.Value) bool {
			step, ok := edge.(*ssa.BinOp)
			return ok && step.X == v
		})
	}
	return false
}

// readsClock reports whether v is computed from the present time.
func readsClock(v ssa.Value) bool {
	depths := map[ssa.Value]int{v: 0}
	for work := []ssa.Value{v}; len(work) > 0; work = work[1:] {
		instr, ok := work[0].(ssa.Instruction)
		if !ok || depths[work[0]] > maxOperands/2 {
			continue
		}
		if call, ok := instr.(*ssa.Call); ok && call.Call.Signature().Recv() == nil && isNamed(call.Type(), "time") && inLoop(call.Block()) {
			return true
		}
		for _, operand := range instr.Operands(nil) {
			if _, seen := depths[*operand]; !seen {
				depths[*operand], work = depths[work[0]]+1, append(work, *operand)
			}
		}
	}
	return false
}

// A test is a comparison with a constant.
type test struct {
	op    token.Token    // with the value on the left
	bound constant.Value // nil for nil, and for a zero of unknown type
	at    *ssa.BinOp
}

var mirrored = map[token.Token]token.Token{token.LSS: token.GTR, token.LEQ: token.GEQ, token.GTR: token.LSS, token.GEQ: token.LEQ, token.EQL: token.EQL, token.NEQ: token.NEQ}
