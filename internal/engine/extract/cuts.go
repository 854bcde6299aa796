package extract

import (
	"cmp"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/source/program"
)

// isCut reports whether a call of fn is cut: there is nothing to run in its
// place, and leaving it out loses no synchronisation.
func (e *Extractor) isCut(fn *ssa.Function) bool {
	if !e.cutting || fn == nil || declared(fn) == nil || e.inLibrary(fn) {
		return false
	}
	cut, known := e.cut[fn]
	if !known {
		_, atomic := e.atomicOp(fn)
		cut = isCgo(fn) || e.fails(fn) || !atomic && !e.hasBody(fn) && e.standIn(fn) == nil && !e.synchronises(fn) && !hasGenericModel(e.externalName(fn))
		e.cut[fn] = cut
	}
	return cut
}

func (e *Extractor) fails(fn *ssa.Function) bool {
	return len(e.failing) > 0 && slices.Contains(e.failing, cmp.Or(fn.Origin(), fn).String())
}

// cuts reports whether a call in fn is cut. The model of reflection has values
// of its own, so a function that needs more of it than that has all of it cut.
func (e *Extractor) cuts(call *ssa.CallCommon, fn *ssa.Function) bool {
	return e.isCut(call.StaticCallee()) || e.cutting && isReflection(call) && !e.inLibrary(fn) && e.reflectsFreely(fn)
}

func isReflection(call *ssa.CallCommon) bool {
	if call.IsInvoke() {
		return call.Method.Pkg() != nil && call.Method.Pkg().Path() == "reflect"
	}
	return call.StaticCallee() != nil && packageOf(call.StaticCallee()) != nil && packageOf(call.StaticCallee()).Path() == "reflect"
}

// reflectsFreely reports whether fn uses reflection that has no model.
func (e *Extractor) reflectsFreely(fn *ssa.Function) bool {
	modelled := library.Load().Package.Type("rtype").Type()
	for in := range instructions(fn) {
		call, ok := in.(ssa.CallInstruction)
		if !ok || !isReflection(call.Common()) {
			continue
		}
		if c := call.Common(); c.IsInvoke() && e.selection(modelled, c.Method.Id()) == nil || e.isCut(c.StaticCallee()) && takesReflection(c) {
			return true
		}
	}
	return false
}

func takesReflection(call *ssa.CallCommon) bool {
	return slices.ContainsFunc(call.Args, func(arg ssa.Value) bool { return isFrom(arg.Type(), "reflect") })
}

// synchronises reports whether fn, which cannot be run, may work on words, locks or goroutines.
func (e *Extractor) synchronises(fn *ssa.Function) bool {
	name := e.externalName(fn)
	if e.origin(fn) == model.Harness || name == "runtime.Goexit" {
		return true
	}
	pkg := declared(fn).Pkg()
	if pkg == nil {
		return false
	}
	takes := func(is func(types.Type) bool) bool {
		return slices.ContainsFunc(slices.Collect(fn.Signature.Params().Variables()), func(v *types.Var) bool { return is(v.Type()) })
	}
	switch absence, _ := e.prog.WhyNoBody(declared(fn)); absence {
	case program.Standard:
		return slices.Contains([]string{"sync", "sync/atomic", "context", "iter", "time", "internal/sync", "internal/runtime/atomic", "unique", "weak"}, pkg.Path())
	case program.External:
		linked := e.linkname(declared(fn)) != "" && fn.Signature.Results().Len() == 0 // such as a way to park
		return linked || takes(func(t types.Type) bool {
			return kindOf(t) == model.Pointer && (pkg == e.prog.Types || e.linkname(declared(fn)) != "" || !pointsToData(t))
		})
	case program.Unloaded:
		return e.prog.WrapsAtomics(pkg)
	}
	return false
}

// pointsToData reports whether t points to bytes, or to more words than any instruction swaps, as the arguments of a cipher do.
func pointsToData(t types.Type) bool {
	pointer, ok := t.Underlying().(*types.Pointer)
	if !ok {
		return false
	}
	array, isArray := pointer.Elem().Underlying().(*types.Array)
	return kindOf(pointer.Elem()) == model.Uint8 || isArray && hasInfo(array.Elem(), types.IsInteger) && array.Len() > 2
}

// whyNoBody completes a sentence about a function that is not run.
func (e *Extractor) whyNoBody(fn *ssa.Function) string {
	obj := declared(fn)
	if obj == nil || obj.Pkg() == nil {
		return "it has no Go source or model"
	}
	switch absence, cause := e.prog.WhyNoBody(obj); {
	case isCgo(fn):
		return "it is C"
	case e.fails(fn):
		return "it cannot run as casvet builds the object, and leaves the object's words alone"
	case absence == program.Standard:
		return "it is standard library with no model"
	case absence == program.Outside:
		return "it belongs to a logger, client or the like in another package"
	case absence == program.External:
		return "it has no Go source or model"
	default:
		return cause
	}
}

func isCgo(fn *ssa.Function) bool {
	return strings.HasPrefix(fn.Name(), "_Cfunc_") || strings.HasPrefix(fn.Name(), "_C2func_")
}

// isFrom reports whether t is a named type of one of the packages.
func isFrom(t types.Type, paths ...string) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Pkg() != nil && slices.Contains(paths, named.Obj().Pkg().Path())
}

var tError = types.Universe.Lookup("error").Type()

func isError(t types.Type) bool { return types.Identical(t, tError) }

// errorIndex returns which result of sig is its error, or -1.
func errorIndex(sig *types.Signature) int {
	if n := sig.Results().Len(); n > 0 && isError(sig.Results().At(n-1).Type()) {
		return n - 1
	}
	return -1
}

// A cutCall is a cut with what its emitter needs. Arguments are counted without the receiver.
type cutCall struct {
	model.Cut
	sig    *types.Signature
	params []types.Type // for a variable that is filled, the type of the pointer to it
	used   []bool       // by result
	errors map[string]*ssa.Global
}

// describeCut returns the cut of a call of which only the signature is known.
func describeCut(name string, sig *types.Signature) *cutCall {
	c := &cutCall{Cut: model.Cut{Name: name, Echo: -1, Counts: -1, Saves: -1}, sig: sig, errors: map[string]*ssa.Global{}}
	for param := range sig.Params().Variables() {
		c.params = append(c.params, param.Type())
	}
	for range sig.Results().Len() {
		c.used = append(c.used, true)
	}
	results := sig.Results()
	if errorIndex(sig) == 1 && results.At(0).Type() == tInt {
		c.Counts = slices.IndexFunc(c.params, func(t types.Type) bool { return isBytes(t) || len(c.params) == 1 && kindOf(t) == model.String })
	}
	switch {
	case c.method() == "Close" && len(c.params) <= 1 && results.Len() <= 1:
		c.Opens = -1
	case errorIndex(sig) > 0 && (holdsCloser(results.At(0).Type()) || results.At(0).Name() == "fd"):
		c.Opens = 1
	}
	return c
}

func (c *cutCall) method() string { return c.Name[strings.LastIndexByte(c.Name, '.')+1:] }

func isBytes(t types.Type) bool {
	return kindOf(t) == model.Slice && kindOf(elem(t)) == model.Uint8
}

func isCloser(t types.Type) bool {
	obj, _, _ := types.LookupFieldOrMethod(t, false, nil, "Close")
	_, ok := obj.(*types.Func)
	return ok
}

// holdsCloser reports whether a t must be closed, itself or, like an HTTP response, in a field.
func holdsCloser(t types.Type) bool {
	if pointer, ok := t.Underlying().(*types.Pointer); ok && !isCloser(t) {
		s, ok := pointer.Elem().Underlying().(*types.Struct)
		return ok && slices.ContainsFunc(slices.Collect(s.Fields()), func(f *types.Var) bool { return f.Exported() && isCloser(f.Type()) }) &&
			!strings.HasSuffix(t.String(), "http.Request") // whoever sends it closes its body
	}
	return isCloser(t)
}

// cutAt returns the cut for a call, without its outcomes.
func (e *Extractor) cutAt(call *ssa.CallCommon) *cutCall {
	name, why := "", "its receiver comes from outside"
	if call.IsInvoke() {
		name, _, _ = strings.Cut(e.typeName(call.Value.Type()), "{")
		name += "." + call.Method.Name()
	} else {
		name, why = e.funcName(call.StaticCallee()), e.whyNoBody(call.StaticCallee())
	}
	c := describeCut(name, call.Signature())
	c.Pos, c.Why, c.Method = call.Pos(), why, call.IsInvoke()
	if c.Opens > 0 && e.isPooled(c.sig.Results().At(0).Type()) || c.Opens < 0 && e.isPooled(subjectOf(call).Type()) {
		c.Opens = 0
	}
	c.Saves = e.savedArgument(c, call)
	for i, arg := range explicitArgs(call) {
		_, constant := arg.(*ssa.Const)
		switch target := filledBy(arg); {
		case constant:
		case target != nil && errorIndex(c.sig) == 0:
			c.Fills, c.params[i] = append(c.Fills, i), target.Type()
		case kindOf(arg.Type()) == model.Function:
			if c.Runs = append(c.Runs, i); e.runsLater(arg) {
				c.Starts = append(c.Starts, i)
			}
		case isObject(arg):
			c.Handed = true
		case kindOf(arg.Type()) == model.String && c.Echo < 0 && c.sig.Results().Len() > 0 && kindOf(c.sig.Results().At(0).Type()) == model.String:
			c.Echo = i
		}
	}
	return c
}

// subjectOf returns the receiver of a call, or else its first argument, or else the function.
func subjectOf(call *ssa.CallCommon) ssa.Value {
	if call.IsInvoke() || len(call.Args) == 0 {
		return call.Value
	}
	return call.Args[0]
}

func explicitArgs(call *ssa.CallCommon) []ssa.Value {
	return call.Args[len(call.Args)-call.Signature().Params().Len():]
}

// filledBy returns the local variable, as yet unset, whose address arg passes as an interface, as to a decoder.
func filledBy(arg ssa.Value) *ssa.Alloc {
	boxed, ok := arg.(*ssa.MakeInterface)
	if !ok {
		return nil
	}
	variable, ok := boxed.X.(*ssa.Alloc)
	if !ok || types.NewMethodSet(variable.Type()).Len() > 0 && boxed.Type().Underlying().(*types.Interface).NumMethods() > 0 || isStoredTo(variable) {
		return nil
	}
	return variable
}

func isStoredTo(addr ssa.Value) bool {
	return slices.ContainsFunc(*addr.Referrers(), func(in ssa.Instruction) bool {
		if field, ok := in.(*ssa.FieldAddr); ok {
			return isStoredTo(field)
		}
		store, ok := in.(*ssa.Store)
		return ok && store.Addr == addr
	})
}

// needed returns the indexes of the arguments that the cut looks at.
func (c *cutCall) needed() []int {
	list := slices.Concat(c.Runs, c.Fills, c.Shown, []int{c.Echo, c.Counts, c.Saves})
	slices.Sort(list)
	return slices.DeleteFunc(slices.Compact(list), func(i int) bool { return i < 0 })
}

// maxShownConstant is the length of the longest constant text that the record of an effect shows.
const maxShownConstant = 20

// noteAct makes c an effect if it is a call, made for nothing but its effect,
// of a method that this package asks of its collaborators.
func (b *builder) noteAct(c *cutCall, call *ssa.CallCommon, in *ssa.Call) {
	results := c.used
	if i := errorIndex(c.sig); i >= 0 {
		results = results[:i]
	}
	if !call.IsInvoke() || call.Method.Pkg() != b.prog.Types || c.method() == "Close" || c.Opens != 0 || slices.Contains(results, true) ||
		isReport(call) || in != nil && b.followsFailure(in, b.survey().callers, helperDepth) {
		return
	}
	c.Acts = true
	for i, arg := range call.Args {
		if text, ok := stringConst(arg); ok && len(text) > maxShownConstant {
			continue
		}
		if hasInfo(arg.Type(), types.IsInteger|types.IsString|types.IsBoolean) && !isFrom(arg.Type(), "time") || isAnyList(arg.Type()) {
			c.Shown = append(c.Shown, i)
		}
	}
}

func isAnyList(t types.Type) bool {
	return kindOf(t) == model.Slice && types.IsInterface(elem(t)) && elem(t).Underlying().(*types.Interface).Empty()
}

// isReport reports whether a call has the shape of logging or of a metric: it
// cannot fail, and takes a fixed message, a list of anything, or a measurement.
func isReport(call *ssa.CallCommon) bool {
	return call.Signature().Results().Len() == 0 && slices.ContainsFunc(call.Args, func(arg ssa.Value) bool {
		_, message := stringConst(arg)
		return message || isAnyList(arg.Type()) || hasInfo(arg.Type(), types.IsFloat) || isFrom(arg.Type(), "time")
	})
}

// list adds a cut to those that the report names.
func (e *Extractor) list(cut *model.Cut) { e.model.Cuts = append(e.model.Cuts, cut) }

// listSliced lists the cuts behind a call that was sliced away.
func (e *Extractor) listSliced(call *ssa.CallCommon) {
	fn := call.StaticCallee()
	switch {
	case e.isCut(fn):
		e.list(&e.cutAt(call).Cut)
	case fn != nil && !e.listed[fn] && e.cutting && e.origin(fn) == model.User:
		e.listed[fn] = true
		for in := range instructions(fn) {
			if call, ok := in.(*ssa.Call); ok {
				e.listSliced(&call.Call)
			}
		}
	}
}
