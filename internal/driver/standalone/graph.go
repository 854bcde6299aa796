package standalone

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/packages"
	"honnef.co/go/tools/go/loader"
	"honnef.co/go/tools/lintcmd/cache"

	"github.com/casvet/casvet/internal/driver/settings"
)

// A node is a package in the import graph.
type node struct {
	*loader.PackageSpec
	listDir string         // where the go command listed it
	imports []*node        // by path
	hash    cache.ActionID // of the binary, and of the package's source and all that it imports
	broken  bool           // it, or something that it imports, does not build

	mu   sync.Mutex // held while the fact is being made
	fact analysis.Fact
}

// A graph holds the packages to analyse, and the reasons why others cannot be.
type graph struct {
	roots []*node
	nodes map[*loader.PackageSpec]*node
	errs  []error
}

func load(ctx context.Context, cfg Config) *graph {
	queries, errs := resolve(cfg.Dir, cfg.Args)
	g := &graph{nodes: map[*loader.PackageSpec]*node{}, errs: errs}
	// An interrupted go command leaves its work directory behind.
	work, err := os.MkdirTemp(os.Getenv("GOTMPDIR"), "casvet")
	if err != nil {
		g.errs = append(g.errs, err)
		return g
	}
	defer os.RemoveAll(work)

	seen := map[string]bool{}
	for _, q := range queries {
		list := packages.Config{Context: ctx, Dir: q.dir, Env: append(os.Environ(), "GOTMPDIR="+work)}
		if cfg.Tags != "" {
			list.BuildFlags = []string{"-tags=" + cfg.Tags}
		}
		specs, err := q.list(list)
		if err != nil {
			g.errs = append(g.errs, err)
		}
		for _, spec := range specs {
			if key := spec.ID + " " + packageDir(spec); !seen[key] {
				seen[key] = true
				if n := g.add(spec, q.dir, cfg.Dir); !n.broken && spec.PkgPath != "unsafe" {
					g.roots = append(g.roots, n)
				}
			}
		}
	}
	slices.SortStableFunc(g.roots, func(a, b *node) int { return strings.Compare(a.PkgPath, b.PkgPath) })
	return g
}

// list returns one variant of each package: with its tests only if they can matter,
// since compiling them and their imports often takes longer than all the rest.
func (q *query) list(cfg packages.Config) ([]*loader.PackageSpec, error) {
	cfg.Tests = settings.Current.Tests
	specs, err := listSpecs(cfg, q.patterns)
	if err != nil {
		return nil, err
	}
	if len(specs) == 0 && !slices.ContainsFunc(q.patterns, func(p string) bool { return q.byFile[p] }) {
		return nil, fmt.Errorf("no packages match %s", strings.Join(q.patterns, " "))
	}
	specs = slices.DeleteFunc(specs, q.excludedFromBuild)
	var directed []string
	for _, spec := range specs {
		if !cfg.Tests && len(spec.Errors) == 0 && hasTestsAndDirectives(packageDir(spec)) {
			directed = append(directed, spec.PkgPath)
		}
	}
	if len(directed) > 0 {
		cfg.Tests = true
		variants, err := listSpecs(cfg, directed)
		if err != nil {
			return nil, err
		}
		specs = append(specs, variants...)
	}
	return preferTestVariants(specs), nil
}

func (q *query) excludedFromBuild(spec *loader.PackageSpec) bool {
	for _, err := range spec.Errors {
		if _, dir, ok := strings.Cut(err.Msg, "build constraints exclude all Go files in "); ok {
			return q.byFile[patternIn(q.dir, strings.TrimSpace(dir))]
		}
	}
	return false
}

func packageDir(spec *loader.PackageSpec) string {
	if len(spec.GoFiles) == 0 {
		return ""
	}
	return filepath.Dir(spec.GoFiles[0])
}

func hasTestsAndDirectives(dir string) bool {
	entries, _ := os.ReadDir(dir) // the go command has just read it
	isTest := func(e os.DirEntry) bool { return strings.HasSuffix(e.Name(), "_test.go") }
	return slices.ContainsFunc(entries, isTest) && slices.ContainsFunc(entries, func(e os.DirEntry) bool {
		if !strings.HasSuffix(e.Name(), ".go") {
			return false
		}
		data, _ := os.ReadFile(filepath.Join(dir, e.Name()))
		return bytes.Contains(data, []byte("//casvet:"))
	})
}

// preferTestVariants drops p where "p [p.test]" is there, and the generated test mains.
func preferTestVariants(specs []*loader.PackageSpec) []*loader.PackageSpec {
	drop := map[string]bool{}
	for _, spec := range specs {
		if path, test, ok := strings.Cut(spec.ID, " ["); ok {
			drop[path], drop[strings.TrimSuffix(test, "]")] = true, true
		}
	}
	return slices.DeleteFunc(specs, func(spec *loader.PackageSpec) bool { return drop[spec.ID] })
}

// add returns the node of spec, which the go command listed in listDir.
func (g *graph) add(spec *loader.PackageSpec, listDir, userDir string) *node {
	if n := g.nodes[spec]; n != nil {
		return n
	}
	n := &node{PackageSpec: spec, listDir: listDir, broken: len(spec.Errors) > 0}
	g.nodes[spec] = n
	h := cache.NewHash("package")
	fmt.Fprintf(h, "%x %q\n", spec.Hash, spec.CompiledGoFiles)
	for _, path := range slices.Sorted(maps.Keys(spec.Imports)) {
		imported := g.add(spec.Imports[path], listDir, userDir)
		n.imports = append(n.imports, imported)
		n.broken = n.broken || imported.broken
		fmt.Fprintf(h, "%x\n", imported.hash)
	}
	n.hash = h.Sum()
	for _, err := range spec.Errors {
		text := describe(err, listDir, userDir)
		if !slices.ContainsFunc(g.errs, func(e error) bool { return e.Error() == text }) {
			g.errs = append(g.errs, errors.New(text))
		}
	}
	return n
}
