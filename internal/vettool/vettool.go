// Package vettool speaks the protocol of go vet -vettool.
package vettool

import (
	"encoding/json"
	"flag"
	"go/parser"
	"go/token"
	"log"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/casvet/casvet/analyzer"
	"github.com/casvet/casvet/internal/diagnostic"
	"github.com/casvet/casvet/passes/source"
)

// Invoked reports whether args are those that go vet passes to its tool.
func Invoked(args []string) bool {
	if len(args) == 1 && (args[0] == "-flags" || args[0] == "-V=full") {
		return true
	}
	if len(args) == 0 || !strings.HasSuffix(args[len(args)-1], ".cfg") {
		return false
	}
	info, err := os.Stat(args[len(args)-1])
	return err == nil && !info.IsDir()
}

// Main does what go vet asked, and exits.
func Main() {
	if last := len(os.Args) - 1; strings.HasSuffix(os.Args[last], ".cfg") {
		config, err := prepare(os.Args[last])
		if err != nil {
			log.Fatal(err)
		}
		os.Args[last] = config
	}
	var settings analyzer.Settings
	settings.RegisterFlags(flag.CommandLine)
	// Unitchecker parses the flags, and the source pass is the first to need them.
	configure := sync.OnceValue(func() error {
		_, err := analyzer.Configure(settings)
		return err
	})
	run := source.Analyzer.Run
	source.Analyzer.Run = func(pass *analysis.Pass) (any, error) {
		if err := configure(); err != nil {
			log.Fatal(err)
		}
		return run(pass)
	}
	checks := analyzer.All()
	for _, a := range checks {
		adapt(a)
	}
	unitchecker.Main(checks...)
}

// adapt suits a check's findings to go vet, which does not name the check, and
// prints every related place.
func adapt(a *analysis.Analyzer) {
	run := a.Run
	a.Run = func(pass *analysis.Pass) (any, error) {
		adapted := *pass
		adapted.Report = func(d analysis.Diagnostic) {
			if diagnostic.HasStory(d.Message) {
				d.Related = nil
			}
			d.Message = diagnostic.Label(d.Message, a.Name)
			pass.Report(d)
		}
		return run(&adapted)
	}
}

// prepare decides the role of the package that a configuration file describes,
// and returns the name of the file to give to unitchecker.
//
// Go vet caches a package's output under the same key whether it was a target or
// only a dependency. Were a dependency's output empty, a later run with it as the
// target would find nothing. So the user's own packages are always analysed in full.
func prepare(name string) (string, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return "", err
	}
	var config unitchecker.Config
	if err := json.Unmarshal(data, &config); err != nil || !config.VetxOnly {
		return name, nil // unitchecker reports a bad file
	}
	if !inMainModule(&config) || hasOwnTests(&config) || writesFixes() {
		source.Current = source.Dependency
		// The process is short and only type-checks: collecting would be a third of its work.
		debug.SetGCPercent(800)
		return name, nil
	}
	source.Current = source.Neighbour
	config.VetxOnly = false
	if data, err = json.Marshal(config); err != nil {
		return "", err
	}
	name = strings.TrimSuffix(name, ".cfg") + ".casvet.cfg"
	return name, os.WriteFile(name, data, 0o666)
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
