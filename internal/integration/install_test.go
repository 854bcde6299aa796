package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

// repository makes dir a git repository with everything in it committed.
func repository(t *testing.T, dir string) string {
	t.Helper()
	clitest.Run(t, dir, "git", "init", "-q").Exits(0)
	clitest.Run(t, dir, "git", "add", ".").Exits(0)
	clitest.Run(t, dir, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "Start").Exits(0)
	return dir
}

// publish returns the git URL of a copy of the checkout, uncommitted work included.
func publish(t *testing.T) string {
	t.Helper()
	list := func(args ...string) string {
		return clitest.Run(t, clitest.Checkout(), append([]string{"git", "ls-files", "-z"}, args...)...).Exits(0).Stdout
	}
	deleted := "\x00" + list("--deleted")
	files := clitest.Files{}
	for name := range strings.SplitSeq(list("--cached", "--others", "--exclude-standard"), "\x00") {
		if name != "" && !strings.Contains(deleted, "\x00"+name+"\x00") {
			files[name] = clitest.Read(t, clitest.Checkout(), name)
		}
	}
	return "file://" + repository(t, clitest.Write(t, t.TempDir(), files))
}

func TestInstallFromClone(t *testing.T) {
	clone, bin := t.TempDir(), t.TempDir()
	clitest.Run(t, clone, "git", "clone", "-q", publish(t), ".").Exits(0)
	clitest.Run(t, clone, "GOBIN="+bin, "go", "install", "./cmd/casvet").Exits(0)
	if err := os.RemoveAll(clone); err != nil {
		t.Fatal(err)
	}
	dir, installed := clitest.Module(t, clitest.Sample()), filepath.Join(bin, "casvet")
	clitest.Run(t, dir, installed).Exits(1).Finds(clitest.SampleFindings...)
	clitest.Run(t, dir, "go", "vet", "-vettool="+installed, "./...").Exits(1).Finds(clitest.SampleFindings...)
}

func TestAsToolDependency(t *testing.T) {
	dir := clitest.Module(t, clitest.Sample())
	clitest.Run(t, dir, "sh", "-c", `m=github.com/casvet/casvet; go mod edit -require $m@v0.0.0 -replace "$m=$0" -tool $m/cmd/casvet && go mod tidy`, clitest.Checkout()).Exits(0)
	clitest.Run(t, dir, "go", "tool", "casvet", "./...").Exits(1).Finds(clitest.SampleFindings...)
	clitest.Run(t, dir, "sh", "-c", `go vet -vettool="$(go tool -n casvet)" ./...`).Exits(1).Finds(clitest.SampleFindings...)
}
