package vettool

import (
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/casvet/casvet/passes/source"
)

// roleOf decides how much work a package gets.
//
// Go vet caches a package's output under the same key whether it was a target or
// only a dependency. Were a dependency's output empty, a later run with it as the
// target would find nothing. So the user's own packages are always analysed in full.
func roleOf(config *unitchecker.Config) source.Role {
	switch {
	case !config.VetxOnly:
		return source.Target
	case !inMainModule(config) || hasOwnTests(config) || writesFixes():
		return source.Dependency
	}
	return source.Neighbour
}

func inMainModule(config *unitchecker.Config) bool {
	if config.Module != nil {
		return config.Module.Path != "" && config.Module.Version == ""
	}
	return config.ModulePath != "" && config.ModuleVersion == ""
}

// hasOwnTests reports whether the package has tests inside it. As a target it is
// then vetted with them, under another key, and would report everything twice.
func hasOwnTests(config *unitchecker.Config) bool {
	entries, _ := os.ReadDir(config.Dir) // without them, it is safe to analyse the package
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool {
		name := filepath.Join(config.Dir, e.Name())
		if !strings.HasSuffix(name, "_test.go") || strings.ContainsAny(e.Name()[:1], "._") ||
			slices.Contains(config.IgnoredFiles, name) {
			return false
		}
		f, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.PackageClauseOnly)
		return err == nil && !strings.HasSuffix(f.Name.Name, "_test")
	})
}

// writesFixes reports whether this run changes files, which it must do only to
// targets. Go vet then tells targets from dependencies in its cache.
func writesFixes() bool { return hasFlag("fix") && !hasFlag("diff") }

func hasFlag(name string) bool {
	return slices.Contains(os.Args, "-"+name) || slices.Contains(os.Args, "-"+name+"=true")
}
