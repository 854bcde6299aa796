package flow

import (
	"go/types"
	"iter"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/program"
)

// A Graph says which functions of a package name which. It never changes, and so is safe for concurrent use.
type Graph struct {
	prog    *program.Program
	uses    map[*ssa.Function][]ssa.Instruction // calls, and uses as a value
	callees map[*ssa.Function][]*ssa.Function   // those of this package
	invokes map[string][]ssa.CallInstruction    // calls through an interface, by method name
}

// NewGraph returns the graph of some functions of a package, with the literals inside them.
func NewGraph(prog *program.Program, funcs []*ssa.Function) *Graph {
	g := &Graph{
		prog:    prog,
		uses:    map[*ssa.Function][]ssa.Instruction{},
		callees: map[*ssa.Function][]*ssa.Function{},
		invokes: map[string][]ssa.CallInstruction{},
	}
	for _, fn := range funcs {
		for instr := range Instructions(fn) {
			g.add(instr)
		}
	}
	return g
}

func (g *Graph) add(instr ssa.Instruction) {
	if call, ok := instr.(ssa.CallInstruction); ok && call.Common().IsInvoke() {
		name := call.Common().Method.Name()
		g.invokes[name] = append(g.invokes[name], call)
	}
	for used := range g.Named(instr) {
		g.uses[used] = append(g.uses[used], instr)
		if user := instr.Parent(); used.Pkg == g.prog.SSA && !slices.Contains(g.callees[user], used) {
			g.callees[user] = append(g.callees[user], used)
		}
	}
}

// Named yields the functions that instr names, as they were written.
func (g *Graph) Named(instr ssa.Instruction) iter.Seq[*ssa.Function] {
	return func(yield func(*ssa.Function) bool) {
		var room [8]*ssa.Value
		for _, operand := range instr.Operands(room[:0]) {
			if fn, ok := (*operand).(*ssa.Function); ok && !yield(g.written(fn)) {
				return
			}
		}
	}
}

// written sees through instances, wrappers and method values.
func (g *Graph) written(fn *ssa.Function) *ssa.Function {
	if origin := fn.Origin(); origin != nil {
		return origin
	}
	if method, ok := fn.Object().(*types.Func); ok && fn.Synthetic != "" && fn.Pkg == nil {
		if declared := g.prog.FuncValue(method.Origin()); declared != nil {
			return declared
		}
	}
	return fn
}

// Uses returns the instructions that may call fn or take its value.
func (g *Graph) Uses(fn *ssa.Function) []ssa.Instruction {
	uses := slices.Clone(g.uses[fn])
	if fn.Signature.Recv() != nil {
		for _, call := range g.invokes[fn.Name()] {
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
	owner := ReceiverType(method)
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

// Reach returns roots, and then the functions and literals of the package that they name, directly or not.
func (g *Graph) Reach(roots ...*ssa.Function) []*ssa.Function {
	reach, seen := slices.Clone(roots), map[*ssa.Function]bool{}
	for _, root := range roots {
		seen[root] = true
	}
	for i := 0; i < len(reach); i++ {
		for _, callee := range g.callees[reach[i]] {
			if !seen[callee] {
				seen[callee] = true
				reach = append(reach, callee)
			}
		}
	}
	return reach
}
