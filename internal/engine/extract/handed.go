package extract

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// runsLater reports whether a function that a cut is handed is called on a
// goroutine of its own. One that takes a lock is made for that, and the caller
// may hold the same lock; but not a literal that answers, or sets its caller's variables.
func (e *Extractor) runsLater(arg ssa.Value) bool {
	if converted, ok := arg.(*ssa.ChangeType); ok {
		arg = converted.X
	}
	if closure, ok := arg.(*ssa.MakeClosure); ok {
		arg = closure.Fn
	}
	fn, ok := arg.(*ssa.Function)
	if !ok || fn.Parent() != nil && (fn.Signature.Results().Len() > 0 || slices.ContainsFunc(fn.FreeVars, func(v *ssa.FreeVar) bool { return isStoredTo(v) })) {
		return false
	}
	return e.takesLock(fn, map[*ssa.Function]bool{})
}

func (e *Extractor) takesLock(fn *ssa.Function, seen map[*ssa.Function]bool) bool {
	if name := e.externalName(fn); strings.HasPrefix(name, "(*sync.") {
		return strings.HasSuffix(name, "Lock")
	}
	if seen[fn] || packageOf(fn) != e.prog.Types {
		return false
	}
	seen[fn] = true
	for in := range instructions(fn) {
		if call, ok := in.(*ssa.Call); ok && call.Call.StaticCallee() != nil && e.takesLock(call.Call.StaticCallee(), seen) {
			return true
		}
	}
	return false
}

// runHanded calls the function that is argument i of the cut, once. While the
// object is built, a cut only registers it, unless that can fail and it runs at once.
func (b *builder) runHanded(out reg, c *cutCall, i int, f reg) {
	sig, later := c.params[i].Underlying().(*types.Signature), slices.Contains(c.Starts, i)
	wanted := b.nonNil(f)
	if later || errorIndex(c.sig) < 0 {
		built := b.temp(1)
		b.emit(instr{Op: model.Built, Dst: built})
		wanted = b.compute(model.And, model.Bool, wanted, built)
	}
	b.ifElse(wanted, func() {
		if !later {
			b.passOn(out, c.sig.Results(), b.callWithSamples(f, sig, c.Name), sig.Results())
			return
		}
		b.emit(instr{Op: model.Go, Args: []reg{f}, Func: b.synthesize(&model.Func{Name: c.Name, Origin: model.Library}, 1, func(b *builder) {
			b.callWithSamples(0, sig, c.Name)
			b.emit(instr{Op: model.Return})
		})})
	}, nil)
}

// callWithSamples calls the func value f, and returns where its results are.
func (b *builder) callWithSamples(f reg, sig *types.Signature, source string) reg {
	args, results := b.fresh(words(sig.Params())), b.fresh(words(sig.Results()))
	for i := range sig.Params().Len() {
		sampler{builder: b, source: source}.value(args+reg(tupleOffset(sig.Params(), i)), sig.Params().At(i).Type())
	}
	b.emit(instr{Op: model.CallValue, A: f, Dst: results, N: int32(words(sig.Results())), Args: run(args, words(sig.Params()))})
	return results
}

// passOn gives the cut those results of the function that it has too, such as an error.
func (b *builder) passOn(out reg, own *types.Tuple, got reg, given *types.Tuple) {
	for i := range given.Len() {
		t := given.At(i).Type()
		if j := slices.IndexFunc(slices.Collect(own.Variables()), func(v *types.Var) bool { return types.Identical(v.Type(), t) }); j >= 0 {
			b.move(out+reg(tupleOffset(own, j)), got+reg(tupleOffset(given, i)), words(t))
		}
	}
}

// isObject reports whether arg is the receiver of the method that passes it.
func isObject(arg ssa.Value) bool {
	if boxed, ok := arg.(*ssa.MakeInterface); ok {
		arg = boxed.X
	}
	return isReceiver(arg) && kindOf(arg.Type()) == model.Pointer
}
