package integration

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

func TestGolangciLint(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "golangci-lint")
	clitest.Run(t, ".", "go", "build", "-o", binary, "./golangci-lint").Exits(0)
	example := clitest.Read(t, clitest.Checkout(), "analyzer/golangci/.golangci.yml")

	// Each module gets its own cache, which would otherwise name an earlier one's files.
	lint := func(t *testing.T, dir, setting string, args ...string) clitest.Result {
		t.Helper()
		clitest.Write(t, dir, clitest.Files{".golangci.yml": strings.Replace(example, "strict: false", setting, 1)})
		command := []string{"GOLANGCI_LINT_CACHE=" + filepath.Join(dir, ".cache"), binary, "run", "--enable-only=casvet"}
		return clitest.Run(t, dir, slices.Concat(command, args)...)
	}

	t.Run("findings", func(t *testing.T) {
		dir := clitest.Module(t, clitest.Sample())
		lint(t, dir, "strict: false").Exits(1).Finds(clitest.SampleFindings...).Says("* casvet: 3")
		lint(t, dir, "strict: false", "./clean").Exits(0).Finds()
	})
	t.Run("settings", func(t *testing.T) {
		dir := clitest.Module(t, clitest.Sample())
		lint(t, dir, "disable: [casstale]").Finds("stack/stack.go:28 caslinear")
		lint(t, dir, "progress: wait-free", "./clean").Exits(1).Says("casprogress")
		lint(t, dir, "treads: 3").Exits(3).Says(`unknown field "treads"`)
		lint(t, dir, "threads: many").Exits(3).Says("threads")
		lint(t, dir, "progress: fast").Exits(3).Says(`unknown progress class "fast"`)
	})
	t.Run("nolint", func(t *testing.T) {
		silenced := strings.Replace(clitest.FaultyStack, "{ return 0, false }", "{ return 0, false } //nolint:casvet", 1)
		lint(t, clitest.Module(t, clitest.Files{"stack.go": silenced}), "strict: false").Exits(0)
	})
	t.Run("fix", func(t *testing.T) {
		dir := clitest.Module(t, clitest.Files{"counter.go": clitest.StaleCounter})
		lint(t, dir, "strict: false", "--fix").Exits(0)
		clitest.Casvet(t, dir).Exits(0)
	})
}
