package analyzer

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/judge/explore"
)

// Settings are the options that all drivers share. The zero value is the default.
type Settings struct {
	// Threads and Ops fix the bound: so many goroutines, each making so many calls.
	Threads int `json:"threads"`
	Ops     int `json:"ops"`
	// Budget is the most states to explore for one object.
	Budget int `json:"budget"`
	// Deep explores well past the default bounds.
	Deep bool `json:"deep"`
	// Object restricts the checker to the object with this name.
	Object string `json:"object"`
	// Progress is a class to demand of every object, such as "lock-free".
	Progress string `json:"progress"`
	// Fairness is "weak", the default, or "strong".
	Fairness string `json:"fairness"`
	// Strict turns notes into findings.
	Strict bool `json:"strict"`
	// Workers limits parallel work. Results do not depend on it.
	Workers int `json:"workers"`

	// Tests, Generated and Vendored ask for findings in such files too.
	Tests     bool `json:"tests"`
	Generated bool `json:"generated"`
	Vendored  bool `json:"vendored"`

	// Enable, unless empty, names the only checks to run. Disable names checks to leave out.
	Enable  []string `json:"enable"`
	Disable []string `json:"disable"`
}

const maxWorkers = 1024

// RegisterFlags defines a flag for each setting but Enable and Disable: drivers
// have their own ways to switch analyzers.
func (s *Settings) RegisterFlags(flags *flag.FlagSet) {
	flags.IntVar(&s.Threads, "threads", 0, "check exactly `N` goroutines")
	flags.IntVar(&s.Ops, "ops", 0, "check exactly `N` calls for each goroutine")
	flags.IntVar(&s.Budget, "budget", 0, "explore at most `N` states for each object")
	flags.BoolVar(&s.Deep, "deep", false, "explore well past the default bounds")
	flags.StringVar(&s.Object, "object", "", "check only the object called `NAME`")
	flags.StringVar(&s.Progress, "progress", "", "demand this `CLASS` of every object, such as lock-free")
	flags.StringVar(&s.Fairness, "fairness", "", "assume `weak|strong` fairness of the scheduler (default weak)")
	flags.BoolVar(&s.Strict, "strict", false, "treat notes as findings")
	flags.IntVar(&s.Workers, "workers", 0, "use at most `N` cores (default all); results do not change")
	flags.BoolVar(&s.Tests, "tests", false, "also report on test files")
	flags.BoolVar(&s.Generated, "generated", false, "also report on generated files")
	flags.BoolVar(&s.Vendored, "vendored", false, "also report on vendored packages")
}

func (s Settings) validate() error {
	var checks []string
	for _, a := range All() {
		checks = append(checks, a.Name)
	}
	errs := []error{
		within("threads", s.Threads, explore.MaxThreads),
		within("ops", s.Ops, explore.MaxOps),
		within("workers", s.Workers, maxWorkers),
	}
	if s.Budget < 0 {
		errs = append(errs, fmt.Errorf("budget is %d, but cannot be negative", s.Budget))
	}
	if s.Progress != "" {
		errs = append(errs, among("progress class", grade.Progress(s.Progress), grade.Claimable))
	}
	if s.Fairness != "" {
		errs = append(errs, among("fairness", s.Fairness, []string{"weak", "strong"}))
	}
	for _, name := range slices.Concat(s.Enable, s.Disable) {
		errs = append(errs, among("check", name, checks))
	}
	return errors.Join(errs...)
}

func within(name string, value, limit int) error {
	if value < 0 || value > limit {
		return fmt.Errorf("%s is %d, but must be from 1 to %d", name, value, limit)
	}
	return nil
}

func among[S ~string](what string, value S, choices []S) error {
	if slices.Contains(choices, value) {
		return nil
	}
	var names []string
	for _, choice := range choices {
		names = append(names, string(choice))
	}
	return fmt.Errorf("unknown %s %q: choose from %s", what, value, strings.Join(names, ", "))
}

func (s Settings) selected() []*analysis.Analyzer {
	return slices.DeleteFunc(All(), func(a *analysis.Analyzer) bool {
		return slices.Contains(s.Disable, a.Name) || len(s.Enable) > 0 && !slices.Contains(s.Enable, a.Name)
	})
}

func (s Settings) internal() settings.Settings {
	return settings.Settings{
		Threads:        s.Threads,
		Ops:            s.Ops,
		Budget:         s.Budget,
		Deep:           s.Deep,
		Object:         s.Object,
		Progress:       grade.Progress(s.Progress),
		StrongFairness: s.Fairness == "strong",
		Strict:         s.Strict,
		Workers:        s.Workers,
		Tests:          s.Tests,
		Generated:      s.Generated,
		Vendored:       s.Vendored,
	}
}
