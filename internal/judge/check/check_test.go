package check_test

import (
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/harness"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

// prelude starts every test program.
const prelude = `package p

import (
	"runtime"
	"sync"
	"sync/atomic"
)

var (
	_ = runtime.Gosched
	_ sync.Mutex
	_ atomic.Bool
)
`

// inputs returns a function that makes a new Input for the named object, or for the first if name is "".
func inputs(t testing.TB, prog *program.Program, name string) func() check.Input {
	t.Helper()
	for _, o := range object.Find(prog) {
		if o.Name == name || name == "" {
			s := subject.New(prog, o, harness.Plan(prog, o))
			return func() check.Input {
				in, err := s.Input()
				if err != nil {
					t.Fatal(err)
				}
				return in
			}
		}
	}
	t.Fatalf("no object %q", name)
	return nil
}

// inputOf returns the Input for the type T of a test program.
func inputOf(t testing.TB, src string) check.Input {
	t.Helper()
	return inputs(t, programtest.Source(t, prelude+src), "T")()
}

// graded returns the full verdict on the type T of a test program.
func graded(t testing.TB, src string, s settings.Settings) *check.Verdict {
	t.Helper()
	s.Grade = true
	return check.Object(inputOf(t, src), s)
}

// checkOf returns the name of the check behind a verdict's finding, or "".
func checkOf(v *check.Verdict) string {
	if v.First() == nil {
		return ""
	}
	return v.First().Check()
}
