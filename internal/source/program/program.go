// Package program builds the SSA of one package together with the bodies of its
// dependencies, with generics instantiated.
//
// A driver's own types cannot serve: they come from export data, which has no
// bodies. So a Program type-checks everything again, privately, from the Units
// that arrive in facts. Its types and positions are not the driver's.
package program

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"
)

// A Program is one package, built, and its dependencies, built on demand.
type Program struct {
	Fset  *token.FileSet
	Files []*ast.File
	Types *types.Package
	Info  *types.Info
	Sizes types.Sizes
	SSA   *ssa.Package

	root     Root
	packages importer
	written  map[*types.Package]*checked // the dependencies that have source
	units    Pool
	failures map[string]error // why the source of a dependency could not be used
	reported map[*token.File]bool
	memos    sync.Map // by type and key

	// mu keeps Compile, which adds a package, apart from everything that looks one up.
	mu      sync.RWMutex
	sources map[*token.File]sourceFile
}

type sourceFile struct {
	syntax *ast.File
	info   *types.Info
}

// HasBody reports whether fn has blocks, building its package if need be. Call
// it before reading the blocks of another package's function. It is safe for
// concurrent use.
func (p *Program) HasBody(fn *ssa.Function) bool {
	p.mu.RLock()
	defer p.mu.RUnlock()
	if fn.Pkg != nil {
		fn.Pkg.Build()
	} else if origin := fn.Origin(); origin != nil && origin.Syntax() == nil {
		return false // an instance of a stub only forwards to its origin
	}
	return len(fn.Blocks) > 0
}

// MethodValue is ssa.Program.MethodValue, made safe to call beside Compile.
func (p *Program) MethodValue(sel *types.Selection) *ssa.Function {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return p.SSA.Prog.MethodValue(sel)
}

// FuncValue is ssa.Program.FuncValue, made safe to call beside Compile.
func (p *Program) FuncValue(obj *types.Func) *ssa.Function {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return p.SSA.Prog.FuncValue(obj)
}

// Syntax returns the file that holds pos, in any package that has source, or nil.
func (p *Program) Syntax(pos token.Pos) (*ast.File, *types.Info) {
	p.mu.RLock()
	defer p.mu.RUnlock()
	f := p.sources[p.Fset.File(pos)]
	return f.syntax, f.info
}

// Reported reports whether pos lies in a file of this package that findings are wanted for.
func (p *Program) Reported(pos token.Pos) bool {
	return p.reported[p.Fset.File(pos)]
}

// Functions returns every function, method and literal written in this package,
// in source order. Generic ones appear as their origins.
func (p *Program) Functions() []*ssa.Function {
	var all []*ssa.Function
	var add func(fns ...*ssa.Function)
	add = func(fns ...*ssa.Function) {
		for _, fn := range fns {
			if fn != nil {
				all = append(all, fn)
				add(fn.AnonFuncs...)
			}
		}
	}
	add(p.SSA.Func("init").AnonFuncs...)
	for _, f := range p.Files {
		for _, decl := range f.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok {
				add(p.FuncValue(p.Info.Defs[decl.Name].(*types.Func)))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b *ssa.Function) int { return cmp.Compare(a.Pos(), b.Pos()) })
	return all
}

// Compile builds a generated file as if it were part of this package: it sees
// the package's scope, unexported names too, but adds nothing to it. The file
// may import any package that the Program knows. It is safe for concurrent use.
func (p *Program) Compile(name string, src []byte) (pkg *ssa.Package, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	defer func() {
		if r := recover(); r != nil {
			pkg, err = nil, fmt.Errorf("building %s: %v", name, r)
		}
	}()
	sibling := types.NewPackage(p.Types.Path(), "")
	for _, name := range p.Types.Scope().Names() {
		sibling.Scope().Insert(p.Types.Scope().Lookup(name))
	}
	c, err := p.check(sibling, "", []File{{name, src}})
	if err != nil {
		return nil, err
	}
	pkg = p.create(p.SSA.Prog, c, false)
	pkg.Build()
	return pkg, nil
}
