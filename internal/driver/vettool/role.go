package vettool

import (
	"go/ast"
	"go/build"
	"go/build/constraint"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/casvet/casvet/internal/driver/standalone"
	"github.com/casvet/casvet/passes/source"
)

// roleOf decides how much work a package gets.
//
// Go vet caches a package's output under the same key whether it was a target or
// only a dependency. Were a dependency's output empty, a later run with it as the
// target would find nothing. So a package that the user may vet is either analysed
// in full, or entered in the ledger.
func roleOf(config *unitchecker.Config) source.Role {
	if !config.VetxOnly {
		return source.Target
	}
	root := standalone.ModuleRoot(config.Dir)
	if root == "" || isDownloaded(config.Dir) || writesFixes() {
		return source.Dependency
	}
	quiet := !inMainModule(config) || hasOwnTests(config.Dir)
	if quiet && ledgerOf(root).add(config.Dir) == nil {
		return source.Dependency
	}
	return source.Neighbour
}

// isDownloaded reports whether dir holds code that the go command put there.
func isDownloaded(dir string) bool {
	within := func(root string) bool {
		rel, err := filepath.Rel(root, dir)
		return err == nil && filepath.IsLocal(rel)
	}
	return within(os.Getenv("GOMODCACHE")) || within(filepath.Join(os.Getenv("GOROOT"), "src")) ||
		within(filepath.Join(standalone.ModuleRoot(dir), "vendor"))
}

func inMainModule(config *unitchecker.Config) bool {
	if config.Module != nil {
		return config.Module.Path != "" && config.Module.Version == ""
	}
	return config.ModulePath != "" && config.ModuleVersion == ""
}

// hasOwnTests reports whether the package has tests inside it, whatever the build tags.
// As a target it is then vetted with them, under another key, and would report everything twice.
func hasOwnTests(dir string) bool {
	entries, _ := os.ReadDir(dir) // without them, it is safe to analyse the package
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool {
		if !strings.HasSuffix(e.Name(), "_test.go") {
			return false
		}
		if built, _ := build.Default.MatchFile(dir, e.Name()); !built {
			return false
		}
		f, err := parser.ParseFile(token.NewFileSet(), filepath.Join(dir, e.Name()), nil, parser.PackageClauseOnly|parser.ParseComments)
		return err == nil && !strings.HasSuffix(f.Name.Name, "_test") && !isConstrained(f)
	})
}

func isConstrained(f *ast.File) bool {
	return slices.ContainsFunc(f.Comments, func(group *ast.CommentGroup) bool {
		return slices.ContainsFunc(group.List, func(c *ast.Comment) bool { return constraint.IsGoBuild(c.Text) || constraint.IsPlusBuild(c.Text) })
	})
}

// writesFixes reports whether this run changes files, which it must do only to
// targets. Go vet then tells targets from dependencies in its cache.
func writesFixes() bool { return hasFlag("fix") && !hasFlag("diff") }

func hasFlag(name string) bool {
	return slices.Contains(os.Args, "-"+name) || slices.Contains(os.Args, "-"+name+"=true")
}
