package extract

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// isSliceable reports whether in, which is part of logging or formatting as a
// rule, matters only if something that matters uses what it gives or sets.
func (l *liveness) isSliceable(in ssa.Instruction) bool {
	switch in := in.(type) {
	case *ssa.MakeInterface, *ssa.ChangeInterface, *ssa.MakeMap:
		return true
	case *ssa.Slice:
		return isLocal(in.X) && in.Low == nil && in.High == nil && in.Max == nil
	case *ssa.FieldAddr, *ssa.IndexAddr:
		base := rootOf(in.(ssa.Value))
		return isLocal(base) || isReceiver(base)
	case *ssa.BinOp:
		return kindOf(in.X.Type()) == model.String || isError(in.X.Type()) || isZeroConst(in.Y) && !kindOf(in.X.Type()).Scalar()
	case *ssa.UnOp:
		return in.Op == token.MUL && l.isSettled(in.X)
	case *ssa.Store:
		base := rootOf(in.Addr)
		return l.sets(in, base)
	case *ssa.MapUpdate:
		return !types.IsInterface(in.Key.Type()) && l.sets(in, in.Map)
	case *ssa.Call:
		return l.isSliceableCall(in)
	}
	return false
}

func isLocal(v ssa.Value) bool {
	switch v.(type) {
	case *ssa.Alloc, *ssa.MakeMap:
		return true
	}
	return false
}

// isReceiver reports whether v is the receiver of its method, which is taken not to be nil.
func isReceiver(v ssa.Value) bool {
	param, ok := v.(*ssa.Parameter)
	return ok && param.Parent().Signature.Recv() != nil && param.Parent().Params[0] == param
}

// sets makes in a writer of v, if that is local: it is then kept if v is.
func (l *liveness) sets(in ssa.Instruction, v ssa.Value) bool {
	if isLocal(v) {
		l.writers[v] = append(l.writers[v], in)
	}
	return isLocal(v)
}

// isSettled reports whether reading at addr can neither race nor fault.
func (e *Extractor) isSettled(addr ssa.Value) bool {
	base := rootOf(addr)
	global, isGlobal := base.(*ssa.Global)
	if isGlobal && e.isForeignStd(global.Pkg.Pkg) {
		return true
	}
	if isGlobal && global.Pkg != e.prog.SSA || !isGlobal && (!isReceiver(base) || packageOf(base.Parent()) != e.prog.Types) {
		return false
	}
	return wordOf(addr).IsValid() && !e.survey().changed[wordOf(addr)]
}

func (l *liveness) isSliceableCall(in *ssa.Call) bool {
	call, callee := &in.Call, in.Call.StaticCallee()
	if name := builtinName(call); name == "len" || name == "cap" {
		kind := kindOf(call.Args[0].Type())
		return kind == model.String || kind == model.Slice
	}
	if op, ok := l.atomicOp(callee); ok {
		base := rootOf(call.Args[0])
		return op.op == model.AtomicLoad && len(*in.Referrers()) > 0 && isReceiver(base)
	}
	if !l.isCut(callee) {
		return call.IsInvoke() && call.Method.FullName() == "(error).Error" || l.isPure(callee) || l.onlyWritesText(in)
	}
	c := l.cutAt(call)
	if c.IsEffect() || len(c.Runs) > 0 {
		return false
	}
	for _, i := range c.Fills {
		l.sets(in, filledBy(explicitArgs(call)[i]))
	}
	return true
}

// onlyWritesText reports whether a call formats for the terminal, or works on a local buffer, of which it becomes a writer.
func (l *liveness) onlyWritesText(in *ssa.Call) bool {
	callee := in.Call.StaticCallee()
	if callee == nil || len(in.Call.Args) == 0 {
		return false
	}
	name, target := l.externalName(callee), in.Call.Args[0]
	if boxed, ok := target.(*ssa.MakeInterface); ok && strings.HasPrefix(name, "fmt.Fprint") {
		target = boxed.X
	} else if !slices.ContainsFunc([]string{"(*strings.Builder).", "(*bytes.Buffer).WriteString", "(*bytes.Buffer).WriteByte", "(*bytes.Buffer).String", "(*bytes.Buffer).Bytes"},
		func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
		return false
	}
	if load, ok := target.(*ssa.UnOp); ok {
		v, ok := load.X.(*ssa.Global)
		return ok && (v.String() == "os.Stdout" || v.String() == "os.Stderr")
	}
	pointer, ok := target.Type().(*types.Pointer)
	return ok && isFrom(pointer.Elem(), "strings", "bytes") && l.sets(in, target)
}

// isPure reports whether fn always returns and changes nothing.
func (e *Extractor) isPure(fn *ssa.Function) bool {
	if fn == nil || e.inLibrary(fn) {
		return false
	}
	pure, known := e.pure[fn]
	if known {
		return pure
	}
	e.pure[fn] = false // recursion may not end
	if pkg := packageOf(fn); pkg != nil && e.isForeignStd(pkg) {
		pure = onlyComputes(e.externalName(fn), fn.Signature)
	} else if e.standIn(fn) == nil && e.hasBody(fn) && len(fn.Blocks) <= maxPrunedBlocks {
		pure = e.findLive(fn, ownMemory).isEmpty()
	}
	e.pure[fn] = pure
	return pure
}

// onlyComputes reports whether a function of the standard library makes a value from values, or from the clock.
func onlyComputes(name string, sig *types.Signature) bool {
	computes := slices.ContainsFunc([]string{
		"fmt.Sprint", "fmt.Errorf", "errors.New", "errors.Is", "strings.", "strconv.",
		"time.Now", "time.Since", "time.Until", "(time.Time).", "(time.Duration).",
		"fmt.Print", "os.Getenv", "runtime.Caller", "regexp.MustCompile", "log.Default", "log/slog.Default", "log/slog.With", "(*log/slog.Logger).With",
	}, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
	return computes && !slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(param *types.Var) bool {
		return kindOf(param.Type()) == model.Function || isBytes(param.Type())
	})
}

// cutNeeds returns the arguments that a cut call looks at.
func (e *Extractor) cutNeeds(call *ssa.CallCommon) (list []ssa.Value) {
	for _, i := range e.cutAt(call).needed() {
		list = append(list, explicitArgs(call)[i])
	}
	return list
}

// mayTally reports whether a call only adds to a word, or stamps it with a number,
// so that the machine may leave it out for as long as nothing reads that word.
func (b *builder) mayTally(call *ssa.CallCommon, in *ssa.Call) bool {
	op, ok := b.atomicOp(call.StaticCallee())
	if !ok || !b.cutting || b.inLibrary(b.fn) && b.fn.Name() != "Tick" || op.op != model.AtomicAdd && op.op != model.AtomicStore {
		return false
	}
	// The words of a CAS are read, and finding that out would cost a restart.
	return hasInfo(op.word, types.IsInteger) && len(call.Args) == 2 && b.result(in, 0) == nil && !b.survey().swapped[wordOf(call.Args[0])]
}
