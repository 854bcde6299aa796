package program

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// A Root is the package that a Program is built for.
type Root struct {
	Path      string
	GoVersion string
	Files     []File
	Sizes     types.Sizes
}

// Build type-checks root and its dependencies, as Pool.Closure lists them, and
// builds the SSA of root.
func Build(root Root, dependencies []Unit) (p *Program, err error) {
	defer func() {
		if r := recover(); r != nil {
			p, err = nil, fmt.Errorf("building %s: %v", root.Path, r)
		}
	}()
	p = &Program{
		Fset:     token.NewFileSet(),
		Sizes:    root.Sizes,
		packages: importer{"unsafe": types.Unsafe},
		units:    Pool{},
		failures: map[string]error{},
		sources:  map[*token.File]sourceFile{},
	}
	p.units.Add(dependencies...)
	l := newLoader(p, dependencies)
	for _, u := range dependencies {
		if err := l.load(u.Path); err != nil {
			return nil, err
		}
	}
	p.written = l.written
	if err := p.build(root); err != nil {
		return nil, err
	}
	return p, nil
}

// build adds the root to a Program that has its dependencies' types.
func (p *Program) build(root Root) error {
	own, err := p.check(types.NewPackage(root.Path, ""), root.GoVersion, root.Files)
	if err != nil {
		return err
	}
	p.root = root

	prog := ssa.NewProgram(p.Fset, ssa.InstantiateGenerics)
	for _, path := range slices.Sorted(maps.Keys(p.packages)) {
		pkg := p.packages[path]
		if c := p.written[pkg]; c != nil {
			p.create(prog, c, true)
			continue
		}
		if !pkg.Complete() {
			pkg.MarkComplete() // only mentioned by stubs, but a compiled file may import it
		}
		prog.CreatePackage(pkg, nil, nil, true)
	}
	p.Files, p.Types, p.Info = own.files, own.types, own.info
	p.SSA = p.create(prog, own, true)
	p.SSA.Build()
	p.reported = map[*token.File]bool{}
	for _, f := range p.Files {
		p.reported[p.Fset.File(f.FileStart)] = IsReported(p.Fset, f, root.Path)
	}
	return nil
}

// checked is a package that was type-checked from source.
type checked struct {
	files []*ast.File
	types *types.Package
	info  *types.Info
}

// A loader adds dependencies to a Program, each after the packages that it refers to.
type loader struct {
	program *Program
	pending Pool
	written map[*types.Package]*checked
}

func newLoader(p *Program, units []Unit) *loader {
	l := &loader{p, Pool{}, map[*types.Package]*checked{}}
	l.pending.Add(units...)
	return l
}

func (l *loader) load(paths ...string) error {
	for _, path := range paths {
		u, ok := l.pending[path]
		if !ok {
			continue
		}
		delete(l.pending, path)
		if err := l.load(u.Imports...); err != nil {
			return err
		}
		if !l.loadSource(u) {
			if err := l.loadStub(u); err != nil {
				return err
			}
		}
	}
	return nil
}

// loadSource reports false if u must be known by its stub alone.
func (l *loader) loadSource(u Unit) bool {
	if u.Source == nil || l.program.packages[u.Path] != nil {
		return false
	}
	var c *checked
	files, err := u.files()
	if err == nil {
		c, err = l.program.check(types.NewPackage(u.Path, ""), u.GoVersion, files)
	}
	if err != nil {
		l.program.failures[u.Path] = err
		return false
	}
	l.written[c.types], l.program.packages[u.Path] = c, c.types
	return true
}

// loadStub first loads the source of the packages that the stub mentions.
// Otherwise the stub would declare their types, and the source a second set.
func (l *loader) loadStub(u Unit) error {
	var withSource []string
	for path, v := range l.pending {
		if v.Source != nil {
			withSource = append(withSource, path)
		}
	}
	if len(withSource) > 0 {
		mentioned := map[string]*types.Package{}
		if err := u.readStub(token.NewFileSet(), mentioned); err != nil {
			return err
		}
		withSource = slices.DeleteFunc(withSource, func(path string) bool { return mentioned[path] == nil })
		slices.Sort(withSource)
		if err := l.load(withSource...); err != nil {
			return err
		}
	}
	return u.readStub(l.program.Fset, l.program.packages)
}

func (p *Program) check(pkg *types.Package, goVersion string, files []File) (*checked, error) {
	c := &checked{types: pkg, info: &types.Info{
		Types:        map[ast.Expr]types.TypeAndValue{},
		Instances:    map[*ast.Ident]types.Instance{},
		Defs:         map[*ast.Ident]types.Object{},
		Uses:         map[*ast.Ident]types.Object{},
		Implicits:    map[ast.Node]types.Object{},
		Selections:   map[*ast.SelectorExpr]*types.Selection{},
		Scopes:       map[ast.Node]*types.Scope{},
		FileVersions: map[*ast.File]string{},
	}}
	for _, f := range files {
		syntax, err := parser.ParseFile(p.Fset, f.Name, f.Data, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		c.files = append(c.files, syntax)
	}
	config := &types.Config{Importer: p.packages, GoVersion: goVersion, Sizes: p.Sizes}
	if err := types.NewChecker(config, p.Fset, pkg, c.info).Files(c.files); err != nil {
		return nil, err
	}
	return c, nil
}

func (p *Program) create(prog *ssa.Program, c *checked, importable bool) *ssa.Package {
	for _, f := range c.files {
		p.sources[p.Fset.File(f.FileStart)] = sourceFile{f, c.info}
	}
	return prog.CreatePackage(c.types, c.files, c.info, importable)
}

// An importer holds the packages of a Program by path.
type importer map[string]*types.Package

func (known importer) Import(path string) (*types.Package, error) {
	pkg := known[path]
	if pkg == nil {
		for _, full := range slices.Sorted(maps.Keys(known)) {
			if strings.HasSuffix("/"+full, "/vendor/"+path) {
				pkg = known[full]
			}
		}
	}
	if pkg == nil {
		return nil, fmt.Errorf("%s is not among the package's dependencies", path)
	}
	return pkg, nil
}
