package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// A hook is a function that the harness supplies: a callback, or a method of a stub.
type hook struct {
	sig   *types.Signature
	name  string // of the parameter, field or method
	owner string // for a method, the names of its interface and of the place that holds it
	calls []ssa.CallInstruction
}

// callsFor returns the calls of a callback: those that it is seen to reach, or else all of its type.
func (p *planner) callsFor(u *uses, sig *types.Signature) []ssa.CallInstruction {
	if len(u.calls) > 0 {
		return u.calls
	}
	return p.code().callsOf(sig)
}

// callback returns a function literal. One that computes something is pure.
func (p *planner) callback(h hook, seed string, depth int) value {
	params, header := p.signature(h.sig)
	v := value{code: "func" + header + " {\n" + strings.Join(p.hookBody(h, params, seed, depth), "\n") + "\n}", text: "f", opaque: true}
	if v.seeded() {
		v.text += seed
		v.opaque = onlyActs(h.sig) || h.sig.Results().Len() == 1 && (isAny(h.sig.Results().At(0).Type()) || isWide(h.sig.Results().At(0).Type()))
	}
	return v
}

func (p *planner) hookBody(h hook, params []string, seed string, depth int) []string {
	var body []string
	switch edit := p.mutation(h, params); {
	case p.jobOf(h) >= 0:
		return p.runJob(h, params, seed, depth)
	case edit != "":
		body = append(body, edit)
	case p.isRecorded(h, depth):
		body = p.record(h, params, seed)
	case depth <= recordedDepth && p.acts(h) && len(h.calls) > 0:
		p.cite(h.calls[0].Pos(), "calls of %s are not compared: it only reports, waits, or fills in a new item", h.title())
	}
	return append(body, p.returnFrom(h, params, seed, depth)...)
}

func (h hook) title() string {
	if h.name == "" || h.name == "_" {
		return "a callback"
	}
	return h.name
}

// visitor returns a callback that leaves its arguments in a result of the call that it is passed to.
func (p *planner) visitor(h hook) value {
	params, header := p.signature(h.sig)
	var body []string
	for i, param := range varsOf(h.sig.Params()) {
		if v := p.viewOf(param.Type(), h.title()); v.typeName != "" {
			body = append(body, fmt.Sprintf("%[1]s = append(%[1]s, %s)", p.src.local("seen"), v.of(params[i])))
		}
	}
	return value{code: "func" + header + " {\n" + strings.Join(append(body, p.returnFrom(h, params, "1", 0)...), "\n") + "\n}", text: "f"}
}

// onlyActs reports whether a function is called for its effect: it returns at most an error.
func onlyActs(sig *types.Signature) bool {
	return sig.Results().Len() == 0 || sig.Results().Len() == 1 && isError(sig.Results().At(0).Type())
}

// acts reports whether the code calls a hook for its effect: it takes at most an error, or a count of bytes, from it.
func (p *planner) acts(h hook) bool {
	results := varsOf(h.sig.Results())
	writes := len(results) == 2 && isInteger(results[0].Type()) && isError(results[1].Type()) && len(h.calls) > 0 && !slices.ContainsFunc(h.calls, func(call ssa.CallInstruction) bool {
		return !slices.ContainsFunc(call.Common().Args, func(arg ssa.Value) bool { return isSlice(arg.Type()) }) || call.Common().IsInvoke() && call.Common().Method.Name() != "Write"
	})
	return onlyActs(h.sig) || writes || len(h.calls) > 0 && !slices.ContainsFunc(h.calls, usesAnswer)
}

// isRecorded reports whether the calls of a hook are the object's work, to be compared.
func (p *planner) isRecorded(h hook, depth int) bool {
	if depth > recordedDepth || !p.acts(h) || h.owner != "" && len(h.calls) == 0 || (rules.Reports.Names(h.name) || rules.Reports.Names(h.owner)) && !p.marksChange(h) {
		return false
	}
	params := varsOf(h.sig.Params())
	if last := len(params) - 1; h.sig.Variadic() && h.sig.Results().Len() == 0 && isAny(params[last].Type().(*types.Slice).Elem()) && (last == 0 || flow.HasInfo(params[last-1].Type(), types.IsString)) {
		return false // it has the shape of Printf
	}
	return len(h.calls) == 0 || !all(slices.Values(h.calls), func(call ssa.CallInstruction) bool {
		return !p.memos.recorded.get(call, func() bool { return !p.code().isIdle(call) && !prepares(call) })
	})
}

// marksChange reports whether a hook is called, with no fixed message, only as a flag is changed. Making it once is then what the flag is for.
func (p *planner) marksChange(h hook) bool {
	isMessage := func(arg ssa.Value) bool { return isConstant(arg) && flow.HasInfo(arg.Type(), types.IsString) }
	return len(h.calls) > 0 && all(slices.Values(h.calls), func(call ssa.CallInstruction) bool {
		return !slices.ContainsFunc(call.Common().Args, isMessage) && p.code().always(call, p.code().precedesSetting, 0)
	})
}

// prepares reports whether a call is handed only a new value to fill in, which a lost race may then throw away.
func prepares(call ssa.CallInstruction) bool {
	args := call.Common().Args
	if len(args) != 1 || !isPointer(args[0].Type()) || isShared(args[0]) {
		return false
	}
	return !slices.ContainsFunc(*args[0].Referrers(), func(ref ssa.Instruction) bool {
		_, filled := ref.(*ssa.FieldAddr)
		return filled && ref.Pos() < call.Pos()
	})
}

// signature writes the parameters and results of a function, and returns the parameters' names.
func (p *planner) signature(sig *types.Signature) (names []string, code string) {
	var params, results []string
	for i, param := range varsOf(sig.Params()) {
		names = append(names, p.src.local("a"+strconv.Itoa(i)))
		typeName := p.src.typeName(param.Type())
		if sig.Variadic() && i == sig.Params().Len()-1 {
			typeName = "..." + strings.TrimPrefix(typeName, "[]")
		}
		params = append(params, names[i]+" "+typeName)
	}
	for result := range sig.Results().Variables() {
		results = append(results, p.src.typeName(result.Type()))
	}
	return names, "(" + strings.Join(params, ", ") + ") (" + strings.Join(results, ", ") + ")"
}

// mutation returns what a callback does to a value that it is given to edit, or "".
// Such a callback may be run again on a new copy, so its calls are not recorded.
func (p *planner) mutation(h hook, names []string) string {
	if h.sig.Params().Len() != 1 || !p.acts(h) || !slices.ContainsFunc(h.calls, func(call ssa.CallInstruction) bool { return p.code().ever(call, p.code().isRetried, 0) }) {
		return ""
	}
	switch t := h.sig.Params().At(0).Type().Underlying().(type) {
	case *types.Pointer:
		if isInteger(t.Elem()) {
			return "*" + names[0] + "++"
		}
		for _, field := range fieldsOf(t) {
			if isInteger(field.Type()) && p.src.sees(field) {
				return names[0] + "." + field.Name() + "++"
			}
		}
	case *types.Map:
	default:
		return ""
	}
	return "_ = " + names[0]
}

// jobOf returns which parameter of a hook is a job for it to run, or -1.
func (p *planner) jobOf(h hook) int {
	if rules.Reports.Names(h.owner) {
		return -1
	}
	return indexOf(varsOf(h.sig.Params()), func(t types.Type) bool { sig, _ := p.entryOf(t); return sig != nil })
}

// entryOf returns the signature of a job of type t and what selects it, or nil. A job needs no argument but
// a context. It is a function, or an interface with one method that only the package's own types have.
func (p *planner) entryOf(t types.Type) (*types.Signature, string) {
	sig, _ := t.Underlying().(*types.Signature)
	selector := ""
	if iface, ok := t.Underlying().(*types.Interface); ok && iface.NumMethods() == 1 && iface.Method(0).Pkg() == p.src.pkg && onlyActs(iface.Method(0).Signature()) && len(p.implementations(t)) > 0 {
		sig, selector = iface.Method(0).Signature(), "."+iface.Method(0).Name()
	}
	if sig == nil || !all(sig.Params().Variables(), func(v *types.Var) bool { return isNamed(v.Type(), "context", "Context") }) {
		return nil, ""
	}
	return sig, selector
}

// runJob writes the body of a hook that is handed a job. It runs on a goroutine of its own, unless the caller waits for it.
func (p *planner) runJob(h hook, params []string, seed string, depth int) []string {
	at := p.jobOf(h)
	sig, selector := p.entryOf(h.sig.Params().At(at).Type())
	var args []string
	for param := range sig.Params().Variables() {
		args = append(args, p.context(param.Type(), false).code)
	}
	run := params[at] + selector + "(" + strings.Join(args, ", ") + ")"
	switch {
	case sig.Results().Len() > 0 && types.Identical(sig.Results(), h.sig.Results()):
		return []string{"return " + run}
	case !slices.ContainsFunc(h.calls, func(call ssa.CallInstruction) bool { return writesCaptured(call.Common().Args[at]) }):
		if run = "go " + run; len(h.calls) > 0 {
			p.cite(h.calls[0].Pos(), "%s runs the job that it is handed on a new goroutine", h.title())
		}
	}
	return append([]string{run}, p.returnFrom(h, params, seed, depth)...)
}

// writesCaptured reports whether v is a closure that assigns to a variable of its maker.
func writesCaptured(v ssa.Value) bool {
	closure, ok := v.(*ssa.MakeClosure)
	return ok && slices.ContainsFunc(closure.Fn.(*ssa.Function).FreeVars, func(free *ssa.FreeVar) bool {
		return slices.ContainsFunc(*free.Referrers(), func(ref ssa.Instruction) bool {
			store, ok := ref.(*ssa.Store)
			return ok && store.Addr == free
		})
	})
}

// failingTask returns a task that ends in an error, if m runs one that can.
func (p *planner) failingTask(m *method, sig *types.Signature) []argument {
	results := varsOf(sig.Results())
	if len(results) == 0 || !isError(results[len(results)-1].Type()) {
		return nil
	}
	var values []string
	for _, result := range results[:len(results)-1] {
		values = append(values, p.zero(result.Type()).code)
	}
	_, header := p.signature(sig)
	failing := value{code: "func" + header + " { return " + strings.Join(append(values, "casvetError(1)"), ", ") + " }", text: "failing"}
	return []argument{{value: failing, telling: len(m.params) > 2}}
}
