// Package extract translates SSA into the register code of package model.
//
// Functions are lowered when the machine first reaches them. Whatever cannot be
// translated becomes an Unsupported instruction, which costs only the paths
// that execute it.
package extract

import (
	"cmp"
	"fmt"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/source/boundary"
	"github.com/casvet/casvet/internal/source/program"
)

// An Extractor builds one model.Program. It is not safe for concurrent use.
type Extractor struct {
	prog  *program.Program
	model *model.Program

	funcs    map[*ssa.Function]*model.Func
	lowering []func() *model.Body // by Func.ID
	methods  map[methodKey]*model.Func
	faults   map[model.Fault]*model.Func

	types   typeutil.Map // to *model.Type
	goTypes []types.Type // by Type.ID

	globals   map[*ssa.Global]*model.Global
	variables []*ssa.Global // by Global.ID; nil for the extractor's own
	inits     map[*ssa.Package]*initPlan

	cutting  bool
	failing  []string // functions that have source, but fail as the object is built
	cut      map[*ssa.Function]bool
	listed   map[*ssa.Function]bool // sliced away, with their cuts in the model's list
	outside  boundary.Types
	pooled   *pools  // nil until needed
	surveyed *survey // nil until needed

	pure       map[*ssa.Function]bool
	idle       map[*ssa.Function]bool
	statistics map[token.Pos]bool // by the position of the field or variable; nil until needed
}

// New returns an Extractor for the functions of prog. It cuts the calls that
// cannot be run, and slices away what only they would use. It also
// cuts the functions with the given full names.
func New(prog *program.Program, cut ...string) *Extractor {
	e := NewExact(prog)
	e.cutting, e.failing = true, cut
	return e
}

// NewExact returns an Extractor that never invents a result: such calls are unsupported.
func NewExact(prog *program.Program) *Extractor {
	e := &Extractor{
		cut:       map[*ssa.Function]bool{},
		listed:    map[*ssa.Function]bool{},
		pure:      map[*ssa.Function]bool{},
		prog:      prog,
		funcs:     map[*ssa.Function]*model.Func{},
		lowering:  []func() *model.Body{nil},
		methods:   map[methodKey]*model.Func{},
		faults:    map[model.Fault]*model.Func{},
		goTypes:   []types.Type{nil},
		globals:   map[*ssa.Global]*model.Global{},
		variables: []*ssa.Global{nil},
		inits:     map[*ssa.Package]*initPlan{},
		idle:      map[*ssa.Function]bool{},
	}
	e.model = &model.Program{
		Fset:    prog.Fset,
		Funcs:   []*model.Func{nil},
		Types:   []*model.Type{nil},
		Globals: []*model.Global{nil},
		Linker:  linker{e},
	}
	return e
}

// Model returns the program, which grows as functions are lowered.
func (e *Extractor) Model() *model.Program { return e.model }

// Func returns the model of fn. Its body is lowered later, through the Linker.
func (e *Extractor) Func(fn *ssa.Function) *model.Func {
	if f := e.funcs[fn]; f != nil {
		return f
	}
	f := &model.Func{Name: e.funcName(fn), Origin: e.origin(fn), Wrapper: isWrapper(fn)}
	if !e.inLibrary(fn) {
		f.Pos = fn.Pos()
	}
	if !isGeneric(fn) {
		for v := range fn.Signature.Results().Variables() {
			f.Results = append(f.Results, e.typeOf(v.Type()))
		}
	}
	e.funcs[fn] = f
	return e.declare(f, func() *model.Body { return e.lower(fn) })
}

// Source returns the declared function that f runs, or nil.
func (e *Extractor) Source(f *model.Func) *ssa.Function {
	for fn, made := range e.funcs {
		if made == f && declared(fn) != nil && !e.inLibrary(fn) {
			return cmp.Or(fn.Origin(), fn)
		}
	}
	return nil
}

func (e *Extractor) declare(f *model.Func, lower func() *model.Body) *model.Func {
	f.ID = len(e.model.Funcs)
	e.model.Funcs = append(e.model.Funcs, f)
	e.lowering = append(e.lowering, lower)
	return f
}

// synthesize declares a function that has no SSA, with params registers of parameters.
func (e *Extractor) synthesize(f *model.Func, params int, emit func(*builder)) *model.Func {
	return e.declare(f, func() *model.Body {
		b := e.newBuilder(params)
		b.attempt(func() { emit(b) })
		return b.finish()
	})
}

// lower chooses what stands for fn: an instruction, a model or its own source.
func (e *Extractor) lower(fn *ssa.Function) *model.Body {
	if isGeneric(fn) {
		return e.newBuilder(0).refuse("generic function " + e.funcName(fn) + " without type arguments")
	}
	b := e.newBuilder(paramWords(fn.Signature))
	if op, ok := e.atomicOp(fn); ok {
		return b.atomicFunc(op, fn.Signature)
	}
	if stand := e.standIn(fn); stand != nil {
		if paramWords(stand.Signature) > b.body.Params || words(stand.Signature.Results()) != words(fn.Signature.Results()) {
			return b.refuse("call of " + e.funcName(fn) + " with an unknown signature")
		}
		return b.function(stand)
	}
	if e.isCut(fn) {
		b.attempt(func() { b.cutBody(e.funcName(fn), e.whyNoBody(fn), fn.Signature) })
		return b.finish()
	}
	if !e.hasBody(fn) {
		return b.refuse("call of " + e.funcName(fn) + ": " + e.whyNoBody(fn))
	}
	return b.function(fn)
}

func (e *Extractor) hasBody(fn *ssa.Function) bool {
	return e.inLibrary(fn) || e.prog.HasBody(fn)
}

func (e *Extractor) inLibrary(fn *ssa.Function) bool { return fn.Prog != e.prog.SSA.Prog }

// runtime returns the function of the library that has the given Go name.
func (e *Extractor) runtime(name string) *model.Func {
	return e.Func(library.Load().Package.Func(name))
}

func (e *Extractor) origin(fn *ssa.Function) model.Origin {
	pkg := packageOf(fn)
	switch {
	case e.inLibrary(fn) || pkg == nil:
		return model.Library
	case pkg != e.prog.Types && pkg.Path() == e.prog.Types.Path():
		return model.Harness
	case e.isForeignStd(pkg), declared(fn) != nil && !e.hasBody(fn):
		return model.Library
	}
	return model.User
}

// funcName returns "(*Stack[int]).Push" or "(*sync.Mutex).Lock".
func (e *Extractor) funcName(fn *ssa.Function) string {
	if parent := fn.Parent(); parent != nil {
		return e.funcName(parent) + strings.TrimPrefix(fn.Name(), parent.Name())
	}
	name, _, _ := strings.Cut(fn.Name(), "[")
	if recv := fn.Signature.Recv(); recv != nil {
		return "(" + e.typeName(recv.Type()) + ")." + name
	}
	if args := fn.TypeArgs(); len(args) > 0 {
		names := make([]string, len(args))
		for i, arg := range args {
			names[i] = e.typeName(arg)
		}
		name += "[" + strings.Join(names, ", ") + "]"
	}
	if pkg := packageOf(fn); pkg != nil && e.qualifier(pkg) != "" {
		return e.qualifier(pkg) + "." + name
	}
	return name
}

func packageOf(fn *ssa.Function) *types.Package {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	if fn.Pkg != nil {
		return fn.Pkg.Pkg
	}
	if obj := fn.Object(); obj != nil {
		return obj.Pkg()
	}
	return nil
}

func isGeneric(fn *ssa.Function) bool { return fn.TypeParams().Len() > 0 && len(fn.TypeArgs()) == 0 }

func isWrapper(fn *ssa.Function) bool {
	return strings.Contains(fn.Synthetic, "wrapper ") || strings.HasPrefix(fn.Synthetic, "thunk ")
}

// declared returns the declaration that fn is, or is an instance of, or nil.
func declared(fn *ssa.Function) *types.Func {
	obj, _ := fn.Object().(*types.Func)
	if obj == nil || isWrapper(fn) {
		return nil
	}
	return obj.Origin()
}

// A linker keeps the methods of model.Linker out of the Extractor's own.
type linker struct{ *Extractor }

func (l linker) Lower(f *model.Func) {
	if f.Body != nil {
		return
	}
	defer func() {
		if r := recover(); r != nil {
			f.Body = l.newBuilder(0).refuse(fmt.Sprintf("%s: %v", f.Name, r))
		}
	}()
	f.Body = l.lowering[f.ID]()
}

func (l linker) Fault(fault model.Fault) *model.Func {
	if l.faults[fault] == nil {
		f := &model.Func{Name: "runtime.panic", Origin: model.Library}
		l.faults[fault] = l.synthesize(f, 0, func(b *builder) { b.raise(faultTexts[fault]) })
	}
	return l.faults[fault]
}

var faultTexts = [...]string{
	model.NilDereference:    "runtime error: invalid memory address or nil pointer dereference",
	model.IndexOutOfRange:   "runtime error: index out of range",
	model.SliceOutOfRange:   "runtime error: slice bounds out of range",
	model.DivideByZero:      "runtime error: integer divide by zero",
	model.NegativeShift:     "runtime error: negative shift amount",
	model.BadSize:           "runtime error: make: size out of range",
	model.Uncomparable:      "runtime error: comparing uncomparable type",
	model.SendOnClosed:      "send on closed channel",
	model.CloseOfClosed:     "close of closed channel",
	model.CloseOfNil:        "close of nil channel",
	model.InconsistentValue: "sync/atomic: nil or inconsistently typed value in Value",
}
