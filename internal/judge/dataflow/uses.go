package dataflow

import (
	"cmp"
	"go/token"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// Exported reports whether fn has a name that other packages can call.
func Exported(fn *ssa.Function) bool { return fn.Parent() == nil && token.IsExported(fn.Name()) }

// Uses returns the calls in the package that call fn or have it as an argument, each in the root of its body.
func (p *Package) Uses(fn *ssa.Function) []flow.Step {
	if p.uses == nil {
		p.indexUses()
	}
	var steps []flow.Step
	for _, instr := range p.uses[fn] {
		steps = append(steps, flow.Step{Frame: p.Body(instr.Parent()).Root, Instr: instr})
	}
	return steps
}

func (p *Package) indexUses() {
	p.uses = map[*ssa.Function][]ssa.Instruction{}
	for instr := range p.Instructions {
		call, ok := instr.(ssa.CallInstruction)
		if !ok {
			continue
		}
		for _, operand := range call.Operands(nil) {
			v := *operand
			if closure, ok := v.(*ssa.MakeClosure); ok {
				v = closure.Fn
			}
			if fn, ok := v.(*ssa.Function); ok {
				fn = cmp.Or(fn.Origin(), fn)
				p.uses[fn] = append(p.uses[fn], instr)
			}
		}
	}
}

// Instructions calls yield for each instruction of the package's own functions.
func (p *Package) Instructions(yield func(ssa.Instruction) bool) {
	for _, fn := range p.Index.Program.Functions() {
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				if !yield(instr) {
					return
				}
			}
		}
	}
}

// calls reports whether a use of fn calls it, and does not just pass it on.
func calls(use flow.Step, fn *ssa.Function) bool {
	callee := use.Instr.(ssa.CallInstruction).Common().StaticCallee()
	return callee != nil && cmp.Or(callee.Origin(), callee) == fn
}

// Inlined reports whether the bodies of fn's callers show every call of it, so that its own body adds nothing.
func (p *Package) Inlined(fn *ssa.Function) bool {
	uses := p.Uses(fn)
	for _, use := range uses {
		if !calls(use, fn) || use.Callee() == nil {
			return false
		}
	}
	return len(uses) > 0 && !Exported(fn)
}

// AtomicBodies calls yield for the body of each function that reaches an atomic operation.
func (p *Package) AtomicBodies(yield func(*flow.Body) bool) {
	for _, fn := range p.Index.Program.Functions() {
		if p.Index.Effects(fn)&flow.UsesAtomic != 0 && p.Index.Program.HasBody(fn) && !yield(p.Body(fn)) {
			return
		}
	}
}
