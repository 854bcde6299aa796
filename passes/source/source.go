// Package source carries the source of packages to their importers, so that
// the other passes can see into wrappers and helpers under every driver.
//
// It is the only analyzer with facts, and so the only one that drivers run on
// dependencies.
package source

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"reflect"
	"slices"
	"sync"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/source/boundary"
	"github.com/casvet/casvet/internal/source/program"
)

// Analyzer exports the package as a fact. Its result is a *Package.
var Analyzer = &analysis.Analyzer{
	Name:       "cassource",
	Doc:        "carry the source of packages to their importers",
	Run:        run,
	ResultType: reflect.TypeFor[*Package](),
	FactTypes:  []analysis.Fact{new(fact)},
}

// A Role says why a package is being analysed.
type Role int

// The roles.
const (
	Target     Role = iota // for its findings
	Dependency             // for its fact alone: it gets no Program
	Neighbour              // a Target, unless this is a copy recompiled for another package's test
)

// Current is the role of the package that this process analyses. It is for go
// vet, which runs every analyzer on dependencies, each in a process of its own.
var Current Role

// A fact holds a package's unit and all that are needed to import it, because
// go vet delivers the facts of direct imports only.
type fact struct {
	ForTest  bool // built with test files, its own or a dependency's
	Units    []program.Unit
	Wrappers []wrapper
	Cuts     []string // as in boundary.Excerpt
}

func (*fact) AFact() {}

func (f *fact) String() string { return fmt.Sprintf("source of %d packages", len(f.Units)) }

// A Package can build the Program of the package under analysis.
type Package struct {
	program func() (*program.Program, error)
}

// Program builds the program on the first call. It returns nil, nil if the files
// to be reported on reach no atomic operation and have no directive.
func (p *Package) Program() (*program.Program, error) { return p.program() }

// PassPos maps a position of p to the same place among the files of pass. It
// returns token.NoPos for a position in another package.
func PassPos(pass *analysis.Pass, p *program.Program, pos token.Pos) token.Pos {
	private := p.Fset.File(pos)
	if private == nil {
		return token.NoPos
	}
	for _, f := range pass.Files {
		if file := pass.Fset.File(f.FileStart); file.Name() == private.Name() {
			return file.Pos(private.Offset(pos))
		}
	}
	return token.NoPos
}

// A subject is the package under analysis, with what its imports said.
type subject struct {
	pass     *analysis.Pass
	standard bool
	forTest  bool
	pool     program.Pool
	wrappers map[*types.Package][]wrapper
	cuts     map[*types.Package][]string
}

func run(pass *analysis.Pass) (any, error) {
	s := &subject{pass: pass, pool: program.Pool{}, wrappers: map[*types.Package][]wrapper{}, cuts: map[*types.Package][]string{}}
	s.standard = slices.ContainsFunc(pass.Files, func(f *ast.File) bool {
		return program.IsStandard(pass.Fset.Position(f.Package).Filename, pass.Pkg.Path())
	})
	s.forTest = slices.ContainsFunc(pass.Files, func(f *ast.File) bool { return program.IsTest(pass.Fset, f) })
	s.importFacts()
	if pass.Pkg.Path() != "unsafe" {
		if err := s.exportFact(); err != nil {
			return nil, err
		}
	}
	return &Package{sync.OnceValues(s.build)}, nil
}

func (s *subject) importFacts() {
	for _, imported := range s.pass.Pkg.Imports() {
		var f fact
		s.pass.ImportPackageFact(imported, &f)
		s.pool.Add(f.Units...)
		s.wrappers[imported], s.cuts[imported] = f.Wrappers, f.Cuts
		s.forTest = s.forTest || f.ForTest
	}
}

// closure returns the units needed to import some packages, and to run the code of others.
func (s *subject) closure(paths, runs []string) ([]program.Unit, error) {
	// Some drivers give no facts for the standard library.
	for _, imported := range s.pass.Pkg.Imports() {
		path := imported.Path()
		if _, known := s.pool[path]; !known && path != "unsafe" && slices.Contains(paths, path) {
			u, err := program.NewUnit(s.pass.Fset, imported)
			if err != nil {
				return nil, err
			}
			s.pool.Add(u)
		}
	}
	return s.pool.Closure(paths, runs), nil
}

func (s *subject) exportFact() error {
	u, err := program.NewUnit(s.pass.Fset, s.pass.Pkg)
	if err != nil {
		return err
	}
	u.Standard = s.standard
	exported := &fact{ForTest: s.forTest}
	if !u.Standard || program.Interpreted(u.Path) {
		if err := s.addSource(&u, exported); err != nil {
			return err
		}
	}
	if exported.Units, err = s.closure(u.Imports, u.Runs); err != nil {
		return err
	}
	exported.Units = append(exported.Units, u)
	s.pass.ExportPackageFact(exported)
	return nil
}

// addSource gives u the source that importers may run.
func (s *subject) addSource(u *program.Unit, exported *fact) error {
	files, err := s.read(s.pass.Files)
	if err != nil {
		return err
	}
	if s.standard {
		u.Imports = s.imports(s.pass.Files)
		u.Runs = u.Imports
		return u.SetSource(files)
	}
	pkg := boundary.Package{Fset: s.pass.Fset, Files: s.pass.Files, Types: s.pass.Pkg, Info: s.pass.TypesInfo, ImportedCuts: s.cuts}
	for _, f := range files {
		pkg.Source = append(pkg.Source, f.Data)
	}
	excerpt := boundary.Of(pkg)
	for i := range files {
		files[i].Data = excerpt.Source[i]
	}
	exported.Wrappers, exported.Cuts = s.findWrappers(), excerpt.Cuts
	u.Atomic, u.Imports, u.Runs, u.External = len(exported.Wrappers) > 0, excerpt.Imports, excerpt.Runs, excerpt.External
	if files = slices.DeleteFunc(files, func(f program.File) bool { return f.Data == nil }); len(files) == 0 {
		return nil
	}
	return u.SetSource(files)
}

func (s *subject) build() (*program.Program, error) {
	if Current == Dependency || Current == Neighbour && s.forTest {
		return nil, nil
	}
	syntax := s.filesToBuild()
	if len(syntax) == 0 {
		return nil, nil
	}
	files, err := s.read(syntax)
	if err != nil {
		return nil, err
	}
	// A harness may call anything that the package imports.
	imports := s.imports(syntax)
	dependencies, err := s.closure(imports, append(s.packagesRun(syntax), imports...))
	if err != nil {
		return nil, err
	}
	pkg := s.pass.Pkg
	root := program.Root{Path: pkg.Path(), GoVersion: pkg.GoVersion(), Files: files, Sizes: s.pass.TypesSizes}
	return program.Build(root, dependencies)
}

// imports returns the paths of the packages that files import.
func (s *subject) imports(files []*ast.File) []string {
	var paths []string
	for _, f := range files {
		for _, spec := range f.Imports {
			if name := s.pass.TypesInfo.PkgNameOf(spec); name != nil {
				paths = append(paths, name.Imported().Path())
			}
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// packagesRun returns the paths of the packages whose code files name, imported or not.
func (s *subject) packagesRun(files []*ast.File) (paths []string) {
	for _, f := range files {
		for _, fn := range s.functionsUsed(f) {
			if pkg := fn.Pkg(); pkg != nil && pkg != s.pass.Pkg && !slices.Contains(paths, pkg.Path()) {
				paths = append(paths, pkg.Path())
			}
		}
	}
	return paths
}

func (s *subject) read(syntax []*ast.File) ([]program.File, error) {
	var files []program.File
	for _, f := range syntax {
		file := s.pass.Fset.File(f.FileStart)
		data, err := s.readFile(file.Name())
		if err != nil {
			return nil, err
		}
		if len(data) != file.Size() {
			return nil, fmt.Errorf("%s changed during the analysis", file.Name())
		}
		files = append(files, program.File{Name: file.Name(), Data: data})
	}
	return files, nil
}

// readFile prefers the driver's view of a file, which not every driver offers.
func (s *subject) readFile(name string) ([]byte, error) {
	if s.pass.ReadFile != nil {
		if data, err := s.pass.ReadFile(name); err == nil {
			return data, nil
		}
	}
	return os.ReadFile(name)
}
