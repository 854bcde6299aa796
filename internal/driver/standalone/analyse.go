package standalone

import (
	"fmt"
	"go/types"
	"os"
	"reflect"
	"runtime/debug"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/tools/go/analysis"
	"honnef.co/go/tools/go/loader"
	"honnef.co/go/tools/lintcmd/cache"

	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/passes/source"
)

// A unit is a type-checked package and what analyzers have made of it.
type unit struct {
	pkg      *loader.Package
	facts    map[string]analysis.Fact // by package path
	results  map[*analysis.Analyzer]any
	reported map[*analysis.Analyzer][]analysis.Diagnostic
}

// analyse runs analyzers on n.
func (r *run) analyse(n *node, analyzers []*analysis.Analyzer) (*unit, error) {
	n.mu.Lock()
	u, err := r.open(n)
	n.mu.Unlock()
	if err != nil {
		return nil, err
	}
	// The other analyzers use only the Program, so once that is built the driver's own types can go.
	if slices.ContainsFunc(analyzers, func(a *analysis.Analyzer) bool { return a != source.Analyzer }) {
		_, _ = u.results[source.Analyzer].(*source.Package).Program() // they report its error
		u.pkg.TypesInfo = nil
	}
	return u, u.run(analyzers)
}

// open type-checks n and runs the source pass on it. The caller holds n.mu.
func (r *run) open(n *node) (*unit, error) {
	facts := make([]analysis.Fact, len(n.imports))
	var group errgroup.Group
	for i, imported := range n.imports {
		group.Go(func() (err error) {
			facts[i], err = r.fact(imported)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	u := &unit{
		facts:    map[string]analysis.Fact{},
		results:  map[*analysis.Analyzer]any{},
		reported: map[*analysis.Analyzer][]analysis.Diagnostic{},
	}
	for i, imported := range n.imports {
		u.facts[imported.PkgPath] = facts[i]
	}

	r.slots <- struct{}{}
	defer func() { <-r.slots }()
	pkg, _, err := loader.Load(n.PackageSpec, nil)
	if err == nil && len(pkg.Errors) > 0 {
		err = pkg.Errors[0]
	}
	if err != nil {
		return nil, fmt.Errorf("loading %s: %w", n.PkgPath, err)
	}
	if pkg.TypesInfo == nil {
		return nil, fmt.Errorf("loading %s: a file is over the limit of %d MiB", n.PkgPath, loader.MaxFileSize>>20)
	}
	u.pkg = pkg
	if err := u.run([]*analysis.Analyzer{source.Analyzer}); err != nil {
		return nil, err
	}
	if n.fact == nil && n.hasFact() {
		n.fact = u.facts[n.PkgPath]
		r.store.put(n.factKey(), n.fact)
	}
	return u, nil
}

// fact returns the source pass's fact about n, or nil if importers need only its types.
func (r *run) fact(n *node) (analysis.Fact, error) {
	if !n.hasFact() {
		return nil, nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.fact != nil {
		return n.fact, nil
	}
	stored := reflect.New(reflect.TypeOf(source.Analyzer.FactTypes[0]).Elem()).Interface().(analysis.Fact)
	if r.store.get(n.factKey(), stored) {
		n.fact = stored
		return stored, nil
	}
	_, err := r.open(n)
	return n.fact, err
}

func (n *node) factKey() cache.ActionID { return cache.Subkey(n.hash, "fact") }

func (n *node) hasFact() bool {
	if n.Module != nil || program.Interpreted(n.PkgPath) {
		return true
	}
	return n.PkgPath != "unsafe" &&
		!slices.ContainsFunc(n.GoFiles, func(name string) bool { return program.IsStandard(name, n.PkgPath) })
}

// run runs each analyzer once, after those that it requires.
func (u *unit) run(analyzers []*analysis.Analyzer) error {
	for _, a := range analyzers {
		if _, done := u.results[a]; done {
			continue
		}
		if err := u.run(a.Requires); err != nil {
			return err
		}
		if err := u.runOne(a); err != nil {
			return fmt.Errorf("%s: %s: %w", u.pkg.PkgPath, a.Name, err)
		}
	}
	return nil
}

func (u *unit) runOne(a *analysis.Analyzer) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("internal error: %v\n%s", r, debug.Stack())
		}
	}()
	u.results[a], err = a.Run(&analysis.Pass{
		Analyzer:   a,
		Fset:       u.pkg.Fset,
		Files:      u.pkg.Syntax,
		OtherFiles: u.pkg.OtherFiles,
		Pkg:        u.pkg.Types,
		TypesInfo:  u.pkg.TypesInfo,
		TypesSizes: u.pkg.TypesSizes,
		ResultOf:   u.results,
		ReadFile:   os.ReadFile,
		Report:     func(d analysis.Diagnostic) { u.reported[a] = append(u.reported[a], d) },

		ExportPackageFact: func(fact analysis.Fact) { u.facts[u.pkg.PkgPath] = fact },
		ImportPackageFact: func(pkg *types.Package, into analysis.Fact) bool {
			fact := u.facts[pkg.Path()]
			if fact != nil {
				reflect.ValueOf(into).Elem().Set(reflect.ValueOf(fact).Elem())
			}
			return fact != nil
		},
	})
	return err
}
