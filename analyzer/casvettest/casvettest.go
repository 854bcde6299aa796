// Package casvettest runs casvet from a test.
//
//	func TestConcurrency(t *testing.T) {
//		casvettest.Check(t, casvettest.Object("Stack"), casvettest.Bounds(3, 2))
//	}
package casvettest

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/casvet/casvet/analyzer"
	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/driver/standalone"
	"github.com/casvet/casvet/internal/output/diagnostic"
	"github.com/casvet/casvet/internal/output/render"
)

// An Option does for one Check what a flag does for the command.
type Option struct{ apply func(*analyzer.Settings) }

// Object runs the checker only on the object with this name, and demands that it be
// checked in full. The dataflow checks still read the whole package.
func Object(name string) Option { return Option{func(s *analyzer.Settings) { s.Object = name }} }

// Bounds checks exactly so many goroutines, each making so many calls.
func Bounds(threads, ops int) Option {
	return Option{func(s *analyzer.Settings) { s.Threads, s.Ops = threads, ops }}
}

// Budget explores at most so many states for each object.
func Budget(states int) Option { return Option{func(s *analyzer.Settings) { s.Budget = states }} }

// Deep explores well past the default bounds.
func Deep() Option { return Option{func(s *analyzer.Settings) { s.Deep = true }} }

// Progress demands a progress class, such as "lock-free".
func Progress(class string) Option { return Option{func(s *analyzer.Settings) { s.Progress = class }} }

// Strict treats notes as findings.
func Strict() Option { return Option{func(s *analyzer.Settings) { s.Strict = true }} }

// A test starts in the directory of its package, but may leave it.
var packageDir, packageDirErr = os.Getwd()

// running is held during an analysis, since the settings are the whole process's.
var running sync.Mutex

// Check checks the package under test. It fails t on each finding, and if the object
// that an option names is missing or was not checked. It needs the go command and
// the package's source. Parallel tests may call it, and take turns.
func Check(t testing.TB, options ...Option) {
	t.Helper()
	var s analyzer.Settings
	for _, o := range options {
		if o.apply != nil {
			o.apply(&s)
		}
	}
	outcome, err := analyse(t, s)
	if err != nil {
		t.Fatal("casvet:", diagnostic.Printable(err.Error()))
	}
	for _, d := range outcome.Findings {
		t.Error("\n" + strings.TrimSpace(diagnostic.Text(packageDir, d)))
	}
	for _, o := range outcome.Objects {
		if o.Covered() {
			continue
		}
		tell := t.Log
		if s.Object != "" {
			tell = t.Error
		}
		tell(diagnostic.Printable(fmt.Sprintf("casvet: %s was not checked (%s): %s", o.Name, o.Status, o.Reason)))
	}
	t.Log("casvet:", render.Closing(outcome.Objects))
}

func analyse(t testing.TB, s analyzer.Settings) (standalone.Outcome, error) {
	running.Lock()
	defer running.Unlock()
	defer func(before settings.Settings) { settings.Current = before }(settings.Current)
	checks, err := analyzer.Configure(s)
	if err = errors.Join(err, packageDirErr); err != nil {
		return standalone.Outcome{}, err
	}
	// go test caches the result, and must see the files being read to know when it is out of date.
	cfg := standalone.Config{Dir: packageDir, Args: []string{"."}, Tags: buildTags(), Uncached: true}
	outcome, errs := standalone.Findings(t.Context(), cfg, checks)
	return outcome, errors.Join(errs...)
}

// buildTags returns the tags that the test was built with.
func buildTags() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	if i := slices.IndexFunc(info.Settings, func(s debug.BuildSetting) bool { return s.Key == "-tags" }); i >= 0 {
		return info.Settings[i].Value
	}
	return ""
}
