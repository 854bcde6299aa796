package object

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// A Package is what the objects of one package share: its call graph, comments
// and directives. Test files play no part, so that every driver sees the same
// objects. It is safe for concurrent use.
type Package struct {
	*flow.Graph
	Program    *program.Program
	Directives *directive.Set
	Objects    []*Object
	Funcs      []*ssa.Function // declared functions and methods, in source order
	Doc        *ast.CommentGroup

	docs      map[token.Pos]*ast.CommentGroup
	methods   map[string][]*ssa.Function // by name
	makers    map[*types.Named][]*ssa.Function
	closers   map[*types.Var][]*ssa.Function // of each channel field
	receivers map[*types.Var][]*ssa.Function // likewise
	pruned    map[*types.Var]bool            // the sync.Maps from which a count has entries deleted
	assigned  map[*types.Var][]*ssa.Function
	plain     map[Word][]plainUse

	summaries  memo[[]Access]
	local      memo[*Effects]
	total      memo[*Effects]
	footprints memo[footprint] // of the functions that have no business outside
	leaving    memo[bool]
	handed     memo[[]*ssa.Function]
	kinds      memo[map[*ssa.Call]uint]
}

func newPackage(prog *program.Program) *Package {
	p := &Package{
		Program:    prog,
		Directives: directive.Parse(prog.Fset, prog.Files),
		docs:       map[token.Pos]*ast.CommentGroup{},
		methods:    map[string][]*ssa.Function{},
		makers:     map[*types.Named][]*ssa.Function{},
		closers:    map[*types.Var][]*ssa.Function{},
		receivers:  map[*types.Var][]*ssa.Function{},
		pruned:     map[*types.Var]bool{},
		assigned:   map[*types.Var][]*ssa.Function{},
		plain:      map[Word][]plainUse{},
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
	p.Graph = flow.NewGraph(prog, p.Funcs)
	for _, fn := range p.Funcs {
		p.indexBody(fn)
		p.indexPlainUses(fn)
		if fn.Signature.Recv() != nil {
			p.methods[fn.Name()] = append(p.methods[fn.Name()], fn)
			if !isConfiguration(flow.ReceiverType(fn)) {
				continue
			}
		}
		for _, t := range p.made(fn, 0) {
			if t != flow.ReceiverType(fn) && !slices.Contains(p.makers[t], fn) {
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
	for instr := range flow.Instructions(fn) {
		if call, ok := instr.(ssa.CallInstruction); ok && flow.IsClose(call) {
			field := WordAt(flow.Container(call.Common().Args[0])).Var
			p.closers[field] = append(p.closers[field], fn)
		}
		for _, channel := range flow.Awaited(instr) {
			flow.DependsOn(channel, func(v ssa.Value) bool {
				if field, ok := v.(*ssa.FieldAddr); ok {
					p.receivers[flow.FieldOf(field)] = append(p.receivers[flow.FieldOf(field)], fn)
				}
				return false
			})
		}
		if call, ok := instr.(ssa.CallInstruction); ok && p.prunes(call) {
			p.pruned[mapOf(call)] = true
		}
		if store, ok := instr.(*ssa.Store); ok && !flow.IsZero(store.Val) {
			if field, ok := store.Addr.(*ssa.FieldAddr); ok {
				p.assigned[flow.FieldOf(field)] = append(p.assigned[flow.FieldOf(field)], fn)
			}
		}
	}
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
			if t := flow.NamedOf(v.X.Type()); t != nil {
				made = append(made, t.Origin())
			}
		case *ssa.Phi:
			for _, edge := range v.Edges {
				trace(edge)
			}
		case *ssa.Call:
			if callee := flow.Callee(v); callee != nil && p.owns(callee) {
				made = append(made, p.made(callee, depth+1)...)
			}
		}
	}
	if first := results.At(0).Type(); !types.IsInterface(first) {
		if t := flow.NamedOf(first); t != nil {
			return []*types.Named{t.Origin()}
		}
		return nil
	}
	for _, v := range flow.Returned(fn) {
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

// Assigners returns the functions that store something other than zero to a field, in a literal or otherwise.
func (p *Package) Assigners(field *types.Var) []*ssa.Function { return p.assigned[field] }

func isExported(fn *ssa.Function) bool { return token.IsExported(fn.Name()) }
