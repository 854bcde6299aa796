package harness

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// A scope is the code that builds and runs an object, indexed for questions about its values.
type scope struct {
	refusals memo[way, bool]
	pkg      *object.Package
	typ      *types.Named               // of the object, or nil
	running  map[*ssa.Function]bool     // what operations reach, also through the package's own interfaces
	funcs    []*ssa.Function            // those, and then what constructors reach
	loads    map[*types.Var][]ssa.Value // plain and atomic, of each field and package-level variable
	poolGets map[*types.Var][]ssa.Value // the results of Get on each sync.Pool
	dynamic  []ssa.CallInstruction      // calls of function values and of interface methods
	slots    memo[*types.Var, slot]
	callers  memo[*ssa.Function, []ssa.Instruction]
	member   map[*ssa.Function]bool // of funcs
	traced   map[traceKey]*uses
	assigned *assignments // once they are asked for
}

// code returns the object's scope.
func (p *planner) code() *scope { return p.scope }

// newScope returns the scope of an object. The makers are further functions that build it or its parts.
func newScope(obj *object.Object, makers ...*ssa.Function) *scope {
	s := &scope{pkg: obj.Package, typ: obj.Type, running: map[*ssa.Function]bool{}, loads: map[*types.Var][]ssa.Value{}, poolGets: map[*types.Var][]ssa.Value{}, traced: map[traceKey]*uses{}}
	s.funcs = s.pkg.Reach(slices.Concat(obj.Ops, s.dispatchedFrom(obj.Reach))...)
	for _, fn := range s.funcs {
		s.running[fn] = true
	}
	if obj.Type != nil {
		for _, fn := range s.pkg.Reach(slices.Concat(s.pkg.Constructors(obj.Type), makers)...) {
			if !s.running[fn] {
				s.funcs = append(s.funcs, fn)
			}
		}
	}
	if obj.Factory != nil {
		s.funcs = append(s.funcs, obj.Factory)
	}
	s.member = map[*ssa.Function]bool{}
	for _, fn := range s.funcs {
		s.member[fn] = true
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				s.index(instr)
			}
		}
	}
	s.addGoroutines()
	return s
}

// dispatchedFrom returns the package's methods that funcs may call through an interface.
func (s *scope) dispatchedFrom(funcs []*ssa.Function) []*ssa.Function {
	invoked, among := map[string]bool{}, map[*ssa.Function]bool{}
	for _, fn := range funcs {
		among[fn] = true
		for instr := range flow.Instructions(fn) {
			if call, ok := instr.(ssa.CallInstruction); ok && call.Common().IsInvoke() {
				invoked[call.Common().Method.Name()] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(s.pkg.Funcs), func(fn *ssa.Function) bool {
		return fn.Signature.Recv() == nil || !invoked[fn.Name()] || among[fn] ||
			!slices.ContainsFunc(s.pkg.Uses(fn), func(use ssa.Instruction) bool { return among[use.Parent()] }) || s.pkg.Effects(fn).Has(object.Heavy)
	})
}

// addGoroutines counts what a constructor starts as running.
func (s *scope) addGoroutines() {
	for _, start := range s.starts() {
		if callee := flow.Callee(start); callee != nil && s.owns(callee) {
			for _, fn := range s.pkg.Reach(callee) {
				s.running[fn] = true
			}
		}
	}
}

// starts returns the go statements.
func (s *scope) starts() []*ssa.Go {
	var starts []*ssa.Go
	for _, fn := range s.funcs {
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				if start, ok := instr.(*ssa.Go); ok {
					starts = append(starts, start)
				}
			}
		}
	}
	return starts
}

func (s *scope) index(instr ssa.Instruction) {
	if v, place := loadBy(instr); place != nil {
		s.loads[place] = append(s.loads[place], v)
	}
	if call, ok := instr.(*ssa.Call); ok && flow.Callee(call) != nil && flow.Callee(call).Name() == "Get" && flow.Callee(call).String() == "(*sync.Pool).Get" {
		pool := placeAt(call.Call.Args[0])
		s.poolGets[pool] = append(s.poolGets[pool], call)
	}
	if call, ok := instr.(ssa.CallInstruction); ok && isDynamic(call) {
		s.dynamic = append(s.dynamic, call)
	}
}

func isDynamic(call ssa.CallInstruction) bool {
	_, builtin := call.Common().Value.(*ssa.Builtin)
	return !builtin && call.Common().StaticCallee() == nil
}

// loadBy returns the value that instr reads from a field or a package-level variable, and which.
func loadBy(instr ssa.Instruction) (ssa.Value, *types.Var) {
	switch instr := instr.(type) {
	case *ssa.UnOp:
		if instr.Op == token.MUL {
			return instr, placeAt(instr.X)
		}
	case *ssa.Field:
		if fields := fieldsOf(instr.X.Type()); instr.Field < len(fields) {
			return instr, fields[instr.Field].Origin()
		}
	case *ssa.Call:
		if op, ok := atomics.Direct(instr); ok && op.Kind != atomics.Store && op.Kind != atomics.CAS {
			return instr, placeAt(op.Addr)
		}
	}
	return nil, nil
}

// placeAt returns the field or package-level variable that addr points to, or nil.
func placeAt(addr ssa.Value) *types.Var {
	switch addr := addr.(type) {
	case *ssa.FieldAddr:
		if fields := fieldsOf(addr.X.Type()); addr.Field < len(fields) {
			return fields[addr.Field].Origin()
		}
	case *ssa.Global:
		variable, _ := addr.Object().(*types.Var)
		return variable
	case *ssa.Convert:
		return placeAt(addr.X)
	case *ssa.ChangeType:
		return placeAt(addr.X)
	}
	return nil
}

// reads reports whether the code reads a field.
func (s *scope) reads(field *types.Var) bool { return len(s.loads[field.Origin()]) > 0 }

// readsWhileRunning reports whether an operation or a goroutine of the object reads a field.
func (s *scope) readsWhileRunning(field *types.Var) bool {
	return slices.ContainsFunc(s.loads[field.Origin()], func(v ssa.Value) bool { return s.running[v.Parent()] })
}

func (s *scope) owns(fn *ssa.Function) bool { return fn.Pkg == s.pkg.Program.SSA }

// opens reports whether the body of fn is worth reading. Of the standard library, only generic code is.
func (s *scope) opens(fn *ssa.Function) bool {
	if s.owns(fn) {
		return len(fn.Blocks) > 0
	}
	return fn.Pkg != nil && (!s.isStandard(fn.Pkg.Pkg) || fn.TypeParams().Len() > 0 && fn.Signature.Recv() == nil) && s.pkg.Program.HasBody(fn)
}

func (s *scope) isStandard(pkg *types.Package) bool {
	root, _, _ := strings.Cut(pkg.Path(), "/")
	own, _, _ := strings.Cut(s.pkg.Program.Types.Path(), "/")
	return !strings.Contains(root, ".") && root != own
}

// callsOf returns the calls of function values of a type.
func (s *scope) callsOf(sig *types.Signature) []ssa.CallInstruction {
	return slices.DeleteFunc(slices.Clone(s.dynamic), func(call ssa.CallInstruction) bool {
		return call.Common().IsInvoke() || !resembles(call.Common().Signature(), sig)
	})
}

// invocationsOf returns the calls of a method through any interface.
func (s *scope) invocationsOf(method *types.Func) []ssa.CallInstruction {
	return slices.DeleteFunc(slices.Clone(s.dynamic), func(call ssa.CallInstruction) bool {
		return !call.Common().IsInvoke() || call.Common().Method.Name() != method.Name() || !resembles(call.Common().Signature(), method.Signature())
	})
}

// resembles reports whether a signature as written, perhaps in generic code, may be instantiated as another.
func resembles(written, instance *types.Signature) bool {
	alike := func(a, b *types.Var) bool { return isGeneric(a.Type()) || types.Identical(a.Type(), b.Type()) }
	return slices.EqualFunc(varsOf(written.Params()), varsOf(instance.Params()), alike) &&
		slices.EqualFunc(varsOf(written.Results()), varsOf(instance.Results()), alike)
}

// isGeneric reports whether t mentions a type parameter.
func isGeneric(t types.Type) bool {
	switch t := types.Unalias(t).(type) {
	case *types.TypeParam:
		return true
	case *types.Named:
		return slices.ContainsFunc(slices.Collect(t.TypeArgs().Types()), isGeneric)
	case *types.Map:
		return isGeneric(t.Key()) || isGeneric(t.Elem())
	case *types.Signature:
		return indexOf(varsOf(t.Params()), isGeneric) >= 0 || indexOf(varsOf(t.Results()), isGeneric) >= 0
	case interface{ Elem() types.Type }:
		return isGeneric(t.Elem())
	}
	return false
}

// callsWhileRunning returns the calls of functions or methods with a signature that operations make.
func (s *scope) callsWhileRunning(sig *types.Signature) []ssa.CallInstruction {
	return slices.DeleteFunc(slices.Clone(s.dynamic), func(call ssa.CallInstruction) bool {
		return !s.running[call.Parent()] || !resembles(call.Common().Signature(), sig)
	})
}
