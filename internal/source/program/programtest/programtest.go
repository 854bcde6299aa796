// Package programtest builds Programs for tests, without an analysis driver.
package programtest

import (
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/casvet/casvet/internal/source/program"
)

var (
	sizes = types.SizesFor("gc", runtime.GOARCH)

	mu       sync.Mutex
	standard = program.Pool{} // kept for the life of the test binary
)

// Source builds one file, named p.go, that imports only the standard library.
// The package's path is its name.
func Source(t testing.TB, src string) *program.Program {
	t.Helper()
	mu.Lock()
	defer mu.Unlock()
	f, err := parser.ParseFile(token.NewFileSet(), "p.go", src, parser.ImportsOnly)
	check(t, err)
	var imports, missing []string
	for _, spec := range f.Imports {
		path, err := strconv.Unquote(spec.Path.Value)
		check(t, err)
		imports = append(imports, path)
		if _, ok := standard[path]; !ok && path != "unsafe" {
			missing = append(missing, path)
		}
	}
	if len(missing) > 0 {
		l := loader{t, standard}
		for _, pkg := range list(t, "", missing) {
			l.add(pkg)
		}
	}
	root := program.Root{Path: f.Name.Name, Files: []program.File{{Name: "p.go", Data: []byte(src)}}, Sizes: sizes}
	prog, err := program.Build(root, standard.Closure(imports, imports))
	check(t, err)
	return prog
}

// Load builds the packages that the patterns match in dir, without their tests.
func Load(t testing.TB, dir string, patterns ...string) []*program.Program {
	t.Helper()
	l := loader{t, program.Pool{}}
	var programs []*program.Program
	for _, pkg := range list(t, dir, patterns) {
		root := program.Root{Path: pkg.PkgPath, GoVersion: goVersion(pkg), Files: readFiles(t, pkg), Sizes: sizes}
		imports := l.addImports(pkg)
		prog, err := program.Build(root, l.pool.Closure(imports, imports))
		check(t, err)
		programs = append(programs, prog)
	}
	return programs
}

func list(t testing.TB, dir string, patterns []string) []*packages.Package {
	t.Helper()
	const mode = packages.NeedName | packages.NeedFiles | packages.NeedCompiledGoFiles |
		packages.NeedImports | packages.NeedDeps | packages.NeedExportFile | packages.NeedModule
	pkgs, err := packages.Load(&packages.Config{Mode: mode, Dir: dir}, patterns...)
	check(t, err)
	for pkg := range packages.Postorder(pkgs) {
		for _, err := range pkg.Errors {
			t.Fatal(err)
		}
	}
	return pkgs
}

// A loader fills a pool as facts would.
type loader struct {
	t    testing.TB
	pool program.Pool
}

func (l loader) addImports(pkg *packages.Package) []string {
	var paths []string
	for _, spec := range slices.Sorted(maps.Keys(pkg.Imports)) {
		l.add(pkg.Imports[spec])
		paths = append(paths, pkg.Imports[spec].PkgPath)
	}
	return paths
}

func (l loader) add(pkg *packages.Package) {
	if _, ok := l.pool[pkg.PkgPath]; ok || pkg.PkgPath == "unsafe" {
		return
	}
	fset := token.NewFileSet()
	u, err := program.NewUnit(fset, readTypes(l.t, fset, pkg))
	check(l.t, err)
	u.GoVersion = goVersion(pkg)
	u.Standard = program.IsStandard(pkg.GoFiles[0], pkg.PkgPath)
	u.Atomic = pkg.Imports["sync/atomic"] != nil
	if !u.Standard || program.Interpreted(u.Path) {
		check(l.t, u.SetSource(readFiles(l.t, pkg)))
		u.Imports = l.addImports(pkg)
		u.Runs = u.Imports
	}
	l.pool.Add(u)
}

func readTypes(t testing.TB, fset *token.FileSet, pkg *packages.Package) *types.Package {
	open := func(string) (io.ReadCloser, error) { return os.Open(pkg.ExportFile) }
	read, err := importer.ForCompiler(fset, "gc", open).Import(pkg.PkgPath)
	check(t, err)
	return read
}

func readFiles(t testing.TB, pkg *packages.Package) []program.File {
	var files []program.File
	for _, name := range pkg.CompiledGoFiles {
		data, err := os.ReadFile(name)
		check(t, err)
		files = append(files, program.File{Name: name, Data: data})
	}
	return files
}

func goVersion(pkg *packages.Package) string {
	if pkg.Module == nil || pkg.Module.GoVersion == "" {
		return ""
	}
	return "go" + pkg.Module.GoVersion
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
