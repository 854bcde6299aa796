package mutation

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/casvet/casvet/internal/source/program"
)

// A mutant is one edit of one function.
type mutant struct {
	kind string
	file *ast.File
	fn   *ast.FuncDecl
	at   token.Position
	edit
}

// An edit replaces the bytes of a file from start to end.
type edit struct {
	start, end int
	text       string
}

func (m *mutant) String() string {
	return fmt.Sprintf("%s:%d:%d %s", filepath.Base(m.at.Filename), m.at.Line, m.at.Column, m.kind)
}

func (e edit) apply(source string) string { return source[:e.start] + e.text + source[e.end:] }

// A mutator finds the mutants of one package.
type mutator struct {
	*program.Program
	sources map[*ast.File]string
	file    *ast.File
	fn      *ast.FuncDecl
	mutants []*mutant
}

func newMutator(prog *program.Program) (*mutator, error) {
	m := &mutator{Program: prog, sources: map[*ast.File]string{}}
	for _, file := range prog.Files {
		source, err := os.ReadFile(m.name(file))
		if err != nil {
			return nil, err
		}
		m.sources[file] = string(source)
	}
	for c := range inspector.New(prog.Files).Root().Preorder() {
		switch n := c.Node().(type) {
		case *ast.File:
			m.file, m.fn = n, nil
		case *ast.FuncDecl:
			m.fn = n
		case *ast.CallExpr:
			m.mutateCAS(c, n)
		case *ast.ForStmt:
			m.dropRetry(c, n)
		case *ast.BlockStmt:
			m.swapSteps(n.List)
		case *ast.CaseClause:
			m.swapSteps(n.Body)
		case *ast.IfStmt:
			m.dropLook(n)
		}
	}
	return m, nil
}

func (m *mutator) name(file *ast.File) string { return m.Fset.File(file.FileStart).Name() }

func (m *mutator) offset(pos token.Pos) int { return m.Fset.Position(pos).Offset }

func (m *mutator) between(from, to token.Pos) string {
	return m.sources[m.file][m.offset(from):m.offset(to)]
}

func (m *mutator) text(n ast.Node) string { return m.between(n.Pos(), n.End()) }

func (m *mutator) replace(kind string, n ast.Node, text string) { m.add(kind, n.Pos(), n.End(), text) }

func (m *mutator) add(kind string, from, to token.Pos, text string) {
	if m.fn != nil && m.fn.Pos() <= from && to <= m.fn.End() {
		m.mutants = append(m.mutants, &mutant{kind, m.file, m.fn, m.Fset.Position(from), edit{m.offset(from), m.offset(to), text}})
	}
}

// keep leaves a sample of n mutants that compile.
func (m *mutator) keep(random *rand.Rand, n int) {
	var kept []*mutant
	for _, i := range random.Perm(len(m.mutants)) {
		if len(kept) < n && m.compiles(m.mutants[i]) {
			kept = append(kept, m.mutants[i])
		}
	}
	m.mutants = kept
}

// compiles reports whether the package passes the type checker with the mutant in it.
func (m *mutator) compiles(mut *mutant) bool {
	fset, files := token.NewFileSet(), []*ast.File(nil)
	for _, file := range m.Files {
		source := m.sources[file]
		if file == mut.file {
			source = mut.apply(source)
		}
		parsed, err := parser.ParseFile(fset, m.name(file), source, parser.SkipObjectResolution)
		if err != nil {
			return false
		}
		files = append(files, parsed)
	}
	_, err := (&types.Config{Importer: m, Sizes: m.Sizes}).Check(m.Types.Path(), fset, files, nil)
	return err == nil
}

// Import finds the packages that the original imports.
func (m *mutator) Import(path string) (*types.Package, error) {
	imports := append(m.Types.Imports(), types.Unsafe)
	if i := slices.IndexFunc(imports, func(pkg *types.Package) bool { return pkg.Path() == path }); i >= 0 {
		return imports[i], nil
	}
	return nil, fmt.Errorf("%s is not imported", path)
}

// callsOf reports whether n calls a function of a package whose name has the
// prefix, itself or through at most depth functions of the package under test.
func (m *mutator) callsOf(n ast.Node, path, prefix string, depth int) bool {
	for inner := range ast.Preorder(n) {
		if call, ok := inner.(*ast.CallExpr); ok && m.isCall(call, path, prefix, depth) {
			return true
		}
	}
	return false
}

func (m *mutator) isCall(call *ast.CallExpr, path, prefix string, depth int) bool {
	fn := typeutil.StaticCallee(m.Info, call)
	switch {
	case fn == nil || fn.Pkg() == nil:
		return false
	case fn.Pkg() != m.Types:
		return strings.HasPrefix(fn.Pkg().Path(), path) && strings.HasPrefix(fn.Name(), prefix)
	}
	body := m.FuncValue(fn.Origin())
	return depth > 0 && body != nil && body.Syntax() != nil && m.callsOf(body.Syntax(), path, prefix, depth-1)
}
