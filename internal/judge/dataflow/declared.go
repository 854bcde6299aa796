package dataflow

import (
	"go/ast"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/output/lines"
	"github.com/casvet/casvet/internal/source/directive"
)

// declaredAlone reports whether the author says that no other call overlaps fn.
func (p *Package) declaredAlone(fn *ssa.Function) bool {
	alone, ok := p.declared[fn]
	if !ok {
		alone = p.directed(fn, directive.Exclusive) || p.directed(fn, directive.Single) ||
			Says(fn, rules.NotConcurrent, rules.OneGoroutine, rules.OneProducer, rules.OneConsumer) ||
			Exported(fn) && Says(fn, rules.LockHeld) // otherwise its call sites say which lock
		p.declared[fn] = alone
	}
	return alone
}

// AcceptsLoss reports whether the author says that fn may lose its update.
func (p *Package) AcceptsLoss(fn *ssa.Function) bool {
	return p.directed(fn, directive.MayFail) || Says(fn, rules.MayFail, rules.Lossy, rules.Approximate, rules.Admitted, rules.Aggregate)
}

func (p *Package) directed(fn *ssa.Function, name directive.Name) bool {
	if p.directives == nil {
		p.directives = directive.Parse(p.Index.Program.Fset, p.Index.Program.Files)
	}
	return p.directives.First(fn.Pos(), name) != nil
}

// Says reports whether the name or doc comment of fn says what one of the rules looks for.
func Says(fn *ssa.Function, table ...*rules.Rule) bool {
	decl, ok := fn.Syntax().(*ast.FuncDecl)
	return ok && slices.ContainsFunc(table, func(r *rules.Rule) bool { return r.Names(decl.Name.Name) || r.Holds(rules.ProseOf(decl.Doc)) })
}

// Offer returns the lines that offer a directive for an exported function, if its author
// means it to do something. A directive on a helper would mean nothing to the checker.
func Offer(fn *ssa.Function, does string, name directive.Name) []string {
	if !Exported(fn) {
		return nil
	}
	return lines.Offer("if "+fn.Name()+" "+does+", put this above it", directive.Line(name))
}
