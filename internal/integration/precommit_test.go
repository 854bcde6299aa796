package integration

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

func TestPreCommit(t *testing.T) {
	url := publish(t)
	revision, _, _ := strings.Cut(clitest.Run(t, ".", "git", "ls-remote", url, "HEAD").Exits(0).Stdout, "\t")
	files := clitest.Sample()
	files[".pre-commit-config.yaml"] = fmt.Sprintf("repos:\n- repo: %s\n  rev: %q\n  hooks:\n  - id: casvet\n", url, revision)
	files["stack/other.go"] = "package stack\n"
	files["nested/go.mod"] = "module example.com/nested\n\ngo 1.26\n"
	files["nested/counter.go"] = clitest.StaleCounter
	files["clean/testdata/broken.go"] = "this is not Go\n"
	dir := repository(t, clitest.Module(t, files))

	// pre-commit installs into a fresh GOPATH. Sharing the module cache saves the downloads.
	modules := strings.TrimSpace(clitest.Run(t, ".", "go", "env", "GOMODCACHE").Exits(0).Stdout)
	command := []string{"PRE_COMMIT_HOME=" + t.TempDir(), "GOMODCACHE=" + modules, "pre-commit", "run"}
	hook := func(args ...string) clitest.Result {
		t.Helper()
		return clitest.Run(t, dir, slices.Concat(command, args)...)
	}
	stage := func(name string) {
		clitest.Write(t, dir, clitest.Files{name: files[name] + "\n// Changed.\n"})
		clitest.Run(t, dir, "git", "add", name).Exits(0)
	}

	const nested = "nested/counter.go:10 casstale"
	hook("--all-files").Exits(1).Finds(append(slices.Clone(clitest.SampleFindings), nested)...)
	stage("clean/stack.go")
	hook().Exits(0).Says("Passed")
	stage("stack/other.go")
	stage("nested/counter.go")
	hook().Exits(1).Finds("stack/stack.go:28 caslinear", nested)
}
