// Package standalone runs analyzers for the standalone command, on staticcheck's
// package loader and cache.
//
// It schedules the work itself, because staticcheck's runner copies every
// dependency's fact into each package's cache entry, which for facts that
// hold source takes three times as long, and hides analyzers' results and errors. Knowing that only
// the source pass has facts, it also never reads the source of a dependency
// whose types are all that anybody needs.
package standalone

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/tools/go/analysis"
	"honnef.co/go/tools/lintcmd/cache"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/output/diagnostic"
)

// A Config says which packages to analyse.
type Config struct {
	Dir  string   // absolute; the user's working directory
	Args []string // package patterns, directories and files; none means "./..."
	Tags string   // build tags, as the go command takes them

	Uncached bool // neither read nor write the cache

	// Progress, if set, is told of each package as its analysis starts. Calls may overlap.
	Progress func(done, total int, path string)
}

// A Package is the outcome for one package.
type Package[R any] struct {
	Path string
	Dir  string
	// ListDir is where the go command found it, which decides the versions of its imports.
	ListDir string
	Result  R
	// Findings are those of the checks that were run.
	Findings []diagnostic.Diagnostic
}

// Findings runs analyzers and returns what they report, in order. The errors say
// which packages could not be analysed; the others' findings are still returned.
func Findings(ctx context.Context, cfg Config, analyzers []*analysis.Analyzer) (Outcome, []error) {
	options := settings.Current
	options.Watch = nil
	options.Workers = 0
	question := fmt.Sprintf("findings %#v %v", options, analyzers)
	pkgs, errs := each(ctx, cfg, func(r *run, n *node, pkg *Package[Outcome]) error {
		key := cache.Subkey(n.hash, question)
		if r.store.get(key, &pkg.Result) {
			return nil
		}
		u, err := r.analyse(n, analyzers)
		if err != nil {
			return err
		}
		pkg.Result = u.outcome(analyzers)
		r.store.put(key, pkg.Result)
		return nil
	})
	var all Outcome
	for _, pkg := range pkgs {
		all.Findings = append(all.Findings, pkg.Result.Findings...)
		all.Objects = append(all.Objects, pkg.Result.Objects...)
	}
	all.Findings = diagnostic.Sort(all.Findings)
	if len(all.Objects) == 0 {
		errs = ConfirmObject(ctx, cfg, errs)
	}
	return all, errs
}

// Results runs an analyzer whose result has the type R, and any further checks.
// It returns the outcome for each package, by path. Nothing of it is cached.
func Results[R any](ctx context.Context, cfg Config, a *analysis.Analyzer, checks ...*analysis.Analyzer) ([]Package[R], []error) {
	return each(ctx, cfg, func(r *run, n *node, pkg *Package[R]) error {
		u, err := r.analyse(n, append([]*analysis.Analyzer{a}, checks...))
		if err != nil {
			return err
		}
		pkg.Result, pkg.Findings = u.results[a].(R), u.diagnostics(checks)
		return nil
	})
}

// A run is the state that one command's analyses share.
type run struct {
	store store
	slots chan struct{} // one for each package that may be in memory
}

// each calls visit for every package that builds. If ctx is cancelled it returns
// at once, and leaves the analyses under way to end with the process.
func each[R any](ctx context.Context, cfg Config, visit func(*run, *node, *Package[R]) error) ([]Package[R], []error) {
	workers := cmp.Or(settings.Current.Workers, runtime.GOMAXPROCS(0))
	r := &run{slots: make(chan struct{}, workers)}
	if !cfg.Uncached {
		r.store = openStore()
	}
	defer r.store.close()
	g := load(ctx, cfg)

	var (
		pkgs       = make([]Package[R], len(g.roots))
		errs       = make([]error, len(g.roots))
		next, done atomic.Int64
		group      sync.WaitGroup
	)
	order := g.importsFirst()
	for range workers {
		group.Go(func() {
			for k := int(next.Add(1)) - 1; k < len(order) && ctx.Err() == nil; k = int(next.Add(1)) - 1 {
				i := order[k]
				n := g.roots[i]
				if cfg.Progress != nil {
					cfg.Progress(int(done.Load()), len(order), n.PkgPath)
				}
				pkgs[i] = Package[R]{Path: n.PkgPath, Dir: packageDir(n.PackageSpec), ListDir: n.listDir}
				errs[i] = visit(r, n, &pkgs[i])
				done.Add(1)
			}
		})
	}
	finished := make(chan struct{})
	go func() {
		group.Wait()
		close(finished)
	}()
	select {
	case <-finished:
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		return nil, []error{ctx.Err()}
	}

	var analysed []Package[R]
	for i, err := range errs {
		if err == nil {
			analysed = append(analysed, pkgs[i])
		} else if !slices.Contains(g.errs, err) {
			g.errs = append(g.errs, err)
		}
	}
	return analysed, g.errs
}

// importsFirst orders the indexes of the roots so that a root's fact is usually
// made by its own analysis, before an importer needs it.
func (g *graph) importsFirst() []int {
	index := map[*node]int{}
	for i, n := range g.roots {
		index[n] = i
	}
	var order []int
	seen := map[*node]bool{}
	var walk func(nodes []*node)
	walk = func(nodes []*node) {
		for _, n := range nodes {
			if !seen[n] {
				seen[n] = true
				walk(n.imports)
				if i, ok := index[n]; ok {
					order = append(order, i)
				}
			}
		}
	}
	walk(g.roots)
	return order
}
