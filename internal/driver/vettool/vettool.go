// Package vettool speaks the protocol of go vet -vettool.
package vettool

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"
	"sync"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/casvet/casvet/analyzer"
	"github.com/casvet/casvet/internal/output/diagnostic"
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
	// Most of these processes are short and small. Memory that is never touched
	// costs nothing, and puts off their first collection for good.
	defer runtime.KeepAlive(make([]byte, 64<<20))

	log.SetFlags(0)
	if os.Args[1] == "-V=full" {
		if err := printVersion(wronglyCached()); err != nil {
			log.Fatal(err)
		}
		os.Exit(0)
	}
	if name := os.Args[len(os.Args)-1]; strings.HasSuffix(name, ".cfg") && !strings.HasSuffix(name, preparedSuffix) {
		if err := prepare(name); err != nil {
			log.Fatal(err)
		}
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
			d.Message = diagnostic.Printable(diagnostic.Label(d.Message, a.Name))
			pass.Report(d)
		}
		return run(&adapted)
	}
}

// prepare adjusts this process to the package that a configuration file describes.
func prepare(name string) error {
	data, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	config := new(unitchecker.Config)
	if err := json.Unmarshal(data, config); err != nil {
		return fmt.Errorf("reading %s: %w", name, err)
	}
	if config.FixArchive != "" {
		return fixKeepingEncoding(config)
	}
	if source.Current = roleOf(config); source.Current == source.Neighbour {
		config.VetxOnly = false
		return substitute(config)
	}
	return nil
}

const preparedSuffix = ".casvet.cfg"

// substitute puts config in the place of the one on the command line, in go vet's work directory.
func substitute(config *unitchecker.Config) error {
	data, err := json.Marshal(config)
	if err != nil {
		return err
	}
	name := &os.Args[len(os.Args)-1]
	*name = strings.TrimSuffix(*name, ".cfg") + preparedSuffix
	return os.WriteFile(*name, data, 0o666)
}
