package casvettest_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

// userTests run in each package of the user's module.
const userTests = `package %s_test

import (
	"testing"

	"github.com/casvet/casvet/analyzer/casvettest"
)

func TestPlain(t *testing.T) {
	t.Chdir(t.TempDir())
	casvettest.Check(t)
}

func TestOneGoroutine(t *testing.T) {
	t.Parallel()
	casvettest.Check(t, casvettest.Bounds(1, 2))
}

func TestNamed(t *testing.T) {
	t.Parallel()
	casvettest.Check(t, casvettest.Object("Stack"), casvettest.Bounds(2, 2))
}

func TestMisspelt(t *testing.T)  { casvettest.Check(t, casvettest.Object("Stak")) }
func TestUnchecked(t *testing.T) { casvettest.Check(t, casvettest.Object("Stack"), casvettest.Bounds(3, 3), casvettest.Budget(5)) }
func TestWaitFree(t *testing.T)  { casvettest.Check(t, casvettest.Progress("wait-free")) }
func TestBadBounds(t *testing.T) { casvettest.Check(t, casvettest.Bounds(99, 1)) }
`

func TestFromAnotherModule(t *testing.T) {
	checkout := clitest.Checkout()
	requirements := strings.Replace(clitest.Read(t, checkout, "go.mod"), "module github.com/casvet/casvet", "module example.com/m", 1)
	files := clitest.Files{
		"go.mod": requirements + fmt.Sprintf("\nrequire github.com/casvet/casvet v0.0.0\n\nreplace github.com/casvet/casvet => %q\n", checkout),
		"go.sum": clitest.Read(t, checkout, "go.sum"),
	}
	for _, name := range []string{"treiber", "treiber_syncpool"} {
		source := clitest.Read(t, checkout, "testdata/corpus/classic", name, "stack.go")
		// Without the test's own tag, casvet would find no code.
		files[name+"/stack.go"] = "//go:build special\n\n" + source
		files[name+"/stack_test.go"] = fmt.Sprintf(userTests, regexp.MustCompile(`(?m)^package (\w+)`).FindStringSubmatch(source)[1])
	}
	dir := clitest.Write(t, t.TempDir(), files)
	// Both packages have the same tests, and linking is slow, so one binary serves.
	binary := filepath.Join(dir, "user.test")
	clitest.Run(t, dir, "go", "test", "-c", "-vet=off", "-tags=special", "-o", binary, "./treiber").Exits(0)

	clitest.Run(t, filepath.Join(dir, "treiber"), binary, "-test.v").Exits(1).Says(
		"--- PASS: TestPlain", "casvet: 1 object: ", "--- PASS: TestNamed",
		"--- FAIL: TestMisspelt", `no object is called "Stak"; did you mean "Stack"?`,
		"--- FAIL: TestWaitFree", "(casprogress)",
		"--- FAIL: TestBadBounds", "threads is 99",
	)
	clitest.Run(t, filepath.Join(dir, "treiber_syncpool"), binary, "-test.v", "-test.run=Plain|OneGoroutine|Unchecked").Exits(1).Says(
		"--- FAIL: TestPlain", "stack.go:", "(casaba)", "--- PASS: TestOneGoroutine",
		"--- FAIL: TestUnchecked", "Stack was not checked",
	)
}
