// Package library builds the models of the runtime and the standard library.
//
// The models are the Go package in the models directory. A declaration there
// names what it stands for in a directive:
//
//	//model:func (*sync.Mutex).Lock (*internal/sync.Mutex).Lock
//	//model:var io.EOF
//
// A function that back-off code may call to no effect is also marked //model:idle.
package library

import (
	"embed"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/ssa"
)

// Path is the import path of the models, which no real package can have.
const Path = "casvet:models"

//go:embed models/*.go
var sources embed.FS

// A Library is the SSA of the models, in a program and file set of its own.
type Library struct {
	Package *ssa.Package
	members map[string]ssa.Member // by the name of what they stand for
}

// Load returns the library, which it builds on first use.
func Load() *Library { return load() }

var load = sync.OnceValue(func() *Library {
	lib, err := build()
	if err != nil {
		panic("the embedded models do not compile: " + err.Error())
	}
	return lib
})

// Func returns the model of the function with the given types.Func.FullName, or nil.
func (l *Library) Func(name string) *ssa.Function {
	fn, _ := l.members[name].(*ssa.Function)
	return fn
}

// Var returns the model of a variable such as "io.EOF", or nil.
func (l *Library) Var(name string) *ssa.Global {
	v, _ := l.members[name].(*ssa.Global)
	return v
}

// IsIdle reports whether a caller who ignores the results of the model fn cannot tell it from no call at all.
func IsIdle(fn *ssa.Function) bool {
	doc := fn.Syntax().(*ast.FuncDecl).Doc
	return slices.ContainsFunc(doc.List, func(c *ast.Comment) bool { return c.Text == "//model:idle" })
}

func build() (*Library, error) {
	fset := token.NewFileSet()
	files, err := parse(fset)
	if err != nil {
		return nil, err
	}
	info := &types.Info{
		Types:        map[ast.Expr]types.TypeAndValue{},
		Defs:         map[*ast.Ident]types.Object{},
		Uses:         map[*ast.Ident]types.Object{},
		Implicits:    map[ast.Node]types.Object{},
		Instances:    map[*ast.Ident]types.Instance{},
		Scopes:       map[ast.Node]*types.Scope{},
		Selections:   map[*ast.SelectorExpr]*types.Selection{},
		FileVersions: map[*ast.File]string{},
	}
	config := types.Config{Importer: unsafeImporter{}, Sizes: types.SizesFor("gc", "amd64")}
	pkg, err := config.Check(Path, fset, files, info)
	if err != nil {
		return nil, err
	}
	prog := ssa.NewProgram(fset, ssa.InstantiateGenerics)
	prog.CreatePackage(types.Unsafe, nil, nil, true)
	lib := &Library{Package: prog.CreatePackage(pkg, files, info, false), members: map[string]ssa.Member{}}
	lib.Package.Build()
	for _, file := range files {
		for _, decl := range file.Decls {
			lib.index(decl, info)
		}
	}
	return lib, nil
}

func parse(fset *token.FileSet) (files []*ast.File, err error) {
	names, err := fs.Glob(sources, "models/*.go")
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		src, err := sources.ReadFile(name)
		if err != nil {
			return nil, err
		}
		file, err := parser.ParseFile(fset, name, src, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}

func (l *Library) index(decl ast.Decl, info *types.Info) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		l.register(decl.Doc, "//model:func ", l.Package.Prog.FuncValue(info.Defs[decl.Name].(*types.Func)))
	case *ast.GenDecl:
		if spec, ok := decl.Specs[0].(*ast.ValueSpec); ok {
			l.register(decl.Doc, "//model:var ", l.Package.Members[spec.Names[0].Name])
		}
	}
}

func (l *Library) register(doc *ast.CommentGroup, directive string, member ssa.Member) {
	if doc == nil {
		return
	}
	for _, c := range doc.List {
		if names, ok := strings.CutPrefix(c.Text, directive); ok {
			for name := range strings.FieldsSeq(names) {
				l.members[name] = member
			}
		}
	}
}

// An unsafeImporter supplies the one package that the models import.
type unsafeImporter struct{}

func (unsafeImporter) Import(string) (*types.Package, error) { return types.Unsafe, nil }
