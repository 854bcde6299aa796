package object

import (
	"go/ast"
	"go/token"
	"go/types"
	"iter"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/program"
)

// A Package is what the objects of one package share: its call graph, comments
// and directives. Test files play no part, so that every driver sees the same
// objects. It is safe for concurrent use.
type Package struct {
	Program    *program.Program
	Directives *directive.Set
	Objects    []*Object
	Funcs      []*ssa.Function // declared functions and methods, in source order
	Doc        *ast.CommentGroup

	docs     map[token.Pos]*ast.CommentGroup
	uses     map[*ssa.Function][]ssa.Instruction // calls, and uses as a value
	invokes  map[string][]ssa.CallInstruction    // calls through an interface, by method name
	methods  map[string][]*ssa.Function          // by name
	makers   map[*types.Named][]*ssa.Function
	closers  map[*types.Var][]*ssa.Function // of each channel field
	assigned map[*types.Var][]*ssa.Function

	summaries  memo[[]Access]
	local      memo[*Effects]
	total      memo[*Effects]
	footprints memo[footprint] // of the functions that have no business outside
	leaving    memo[bool]
}

func newPackage(prog *program.Program) *Package {
	p := &Package{
		Program:    prog,
		Directives: directive.Parse(prog.Fset, prog.Files),
		docs:       map[token.Pos]*ast.CommentGroup{},
		uses:       map[*ssa.Function][]ssa.Instruction{},
		invokes:    map[string][]ssa.CallInstruction{},
		methods:    map[string][]*ssa.Function{},
		makers:     map[*types.Named][]*ssa.Function{},
		closers:    map[*types.Var][]*ssa.Function{},
		assigned:   map[*types.Var][]*ssa.Function{},
	}
	for _, file := range prog.Files {
		if !p.inTest(file.Pos()) {
			p.indexComments(file)
		}
	}
	for _, fn := range prog.Functions() {
		if fn.Parent() == nil && fn.Object() != nil && fn.Name() != "_" && !p.inTest(fn.Pos()) {
			p.Funcs = append(p.Funcs, fn)
		}
	}
	slices.SortFunc(p.Funcs, func(a, b *ssa.Function) int { return p.compare(a.Pos(), b.Pos()) })
	for _, fn := range p.Funcs {
		p.indexBody(fn)
		if fn.Signature.Recv() != nil {
			p.methods[fn.Name()] = append(p.methods[fn.Name()], fn)
			if !isConfiguration(receiverType(fn)) {
				continue
			}
		}
		for _, t := range p.made(fn, 0) {
			if t != receiverType(fn) && !slices.Contains(p.makers[t], fn) {
				p.makers[t] = append(p.makers[t], fn)
			}
		}
	}
	for _, fn := range p.Funcs {
		// In a fixed order, since recursion makes a summary depend on it.
		p.leaves(fn)
		p.accesses(fn)
	}
	return p
}

// isConfiguration reports whether t is a struct of public settings, whose methods may be constructors.
func isConfiguration(t *types.Named) bool {
	if t == nil || t.TypeParams().Len() > 0 {
		return false
	}
	s, ok := t.Underlying().(*types.Struct)
	return ok && s.NumFields() > 0 && !slices.ContainsFunc(slices.Collect(s.Fields()), func(field *types.Var) bool {
		_, basic := field.Type().Underlying().(*types.Basic)
		return !basic || !field.Exported()
	})
}

// Constructors returns the functions whose first result is, or holds, a new t.
func (p *Package) Constructors(t *types.Named) []*ssa.Function { return p.makers[t.Origin()] }

func (p *Package) constructs(fn *ssa.Function, t *types.Named) bool {
	return slices.Contains(p.makers[t], fn)
}

func (p *Package) inTest(pos token.Pos) bool {
	file := p.Program.Fset.File(pos)
	return file != nil && strings.HasSuffix(file.Name(), "_test.go") && !p.Program.Reported(pos)
}

func (p *Package) indexBody(fn *ssa.Function) {
	for instr := range Instructions(fn) {
		if call, ok := instr.(ssa.CallInstruction); ok && call.Common().IsInvoke() {
			name := call.Common().Method.Name()
			p.invokes[name] = append(p.invokes[name], call)
		}
		if call, ok := instr.(ssa.CallInstruction); ok && isClose(call) {
			field := WordAt(holder(call.Common().Args[0])).Var
			p.closers[field] = append(p.closers[field], fn)
		}
		if store, ok := instr.(*ssa.Store); ok && !IsZero(store.Val) {
			if field, ok := store.Addr.(*ssa.FieldAddr); ok {
				p.assigned[fieldOf(field)] = append(p.assigned[fieldOf(field)], fn)
			}
		}
		for used := range p.functionsIn(instr) {
			p.uses[used] = append(p.uses[used], instr)
		}
	}
}

// Uses returns the instructions of this package that may call fn or take its value.
func (p *Package) Uses(fn *ssa.Function) []ssa.Instruction {
	uses := slices.Clone(p.uses[fn])
	if fn.Signature.Recv() != nil {
		for _, call := range p.invokes[fn.Name()] {
			if mayDispatch(call.Common(), fn) {
				uses = append(uses, call)
			}
		}
	}
	return uses
}

// mayDispatch goes by the names of the methods, which also serves for generic types.
func mayDispatch(call *ssa.CallCommon, method *ssa.Function) bool {
	iface, ok := call.Value.Type().Underlying().(*types.Interface)
	owner := receiverType(method)
	if !ok || owner == nil || call.Signature().Params().Len() != method.Signature.Params().Len() {
		return false
	}
	for m := range iface.Methods() {
		if found, _, _ := types.LookupFieldOrMethod(owner, true, m.Pkg(), m.Name()); found == nil {
			return false
		}
	}
	return true
}

// Reach returns the functions and literals of this package that roots can call
// directly, and roots themselves.
func (p *Package) Reach(roots ...*ssa.Function) []*ssa.Function {
	reach, seen := slices.Clone(roots), setOf(roots)
	for i := 0; i < len(reach); i++ {
		for _, callee := range p.localEffects(reach[i]).callees {
			if !seen[callee] && p.owns(callee) {
				seen[callee] = true
				reach = append(reach, callee)
			}
		}
	}
	return reach
}

func (p *Package) owns(fn *ssa.Function) bool { return fn.Pkg == p.Program.SSA }

// made returns the types of this package of which fn's first result can be a new value.
func (p *Package) made(fn *ssa.Function, depth int) []*types.Named {
	results := fn.Signature.Results()
	if results.Len() == 0 || depth > 2 {
		return nil
	}
	var made []*types.Named
	var trace func(v ssa.Value)
	seen := map[ssa.Value]bool{}
	trace = func(v ssa.Value) {
		if seen[v] {
			return
		}
		seen[v] = true
		switch v := v.(type) {
		case *ssa.MakeInterface:
			if t := NamedOf(v.X.Type()); t != nil {
				made = append(made, t.Origin())
			}
		case *ssa.Phi:
			for _, edge := range v.Edges {
				trace(edge)
			}
		case *ssa.Call:
			if callee := Callee(v); callee != nil && p.owns(callee) {
				made = append(made, p.made(callee, depth+1)...)
			}
		}
	}
	if first := results.At(0).Type(); !types.IsInterface(first) {
		if t := NamedOf(first); t != nil {
			return []*types.Named{t.Origin()}
		}
		return nil
	}
	for _, v := range Returned(fn) {
		trace(v)
	}
	// It may leave the making to a literal that it hands to a helper.
	for _, literal := range fn.AnonFuncs {
		if len(made) == 0 && types.Identical(literal.Signature.Results(), results) {
			made = p.made(literal, depth+1)
		}
	}
	return made
}

// functionsIn yields the functions that instr names, as they were written.
func (p *Package) functionsIn(instr ssa.Instruction) iter.Seq[*ssa.Function] {
	return func(yield func(*ssa.Function) bool) {
		var room [8]*ssa.Value
		for _, operand := range instr.Operands(room[:0]) {
			if fn, ok := (*operand).(*ssa.Function); ok && !yield(p.written(fn)) {
				return
			}
		}
	}
}

// written sees through instances, wrappers and method values.
func (p *Package) written(fn *ssa.Function) *ssa.Function {
	if origin := fn.Origin(); origin != nil {
		return origin
	}
	if method, ok := fn.Object().(*types.Func); ok && fn.Synthetic != "" && fn.Pkg == nil {
		if declared := p.Program.FuncValue(method.Origin()); declared != nil {
			return declared
		}
	}
	return fn
}

// Assigners returns the functions that store something other than zero to a field, in a literal or otherwise.
func (p *Package) Assigners(field *types.Var) []*ssa.Function { return p.assigned[field] }
