package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/casvet/casvet/internal/driver/clitest"
)

func expectEmpty(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); len(left) > 0 || err != nil {
		t.Errorf("left in %s: %v, %v", dir, left, err)
	}
}

func TestReplay(t *testing.T) {
	t.Parallel()
	odd := "\uFEFF" + strings.ReplaceAll(clitest.FaultyStack, "\n", "\r\n")
	dir, temp := module(t, clitest.Files{"stack/stäck.go": odd, "counter/counter.go": clitest.StaleCounter}), t.TempDir()
	got := clitest.Run(t, dir, "TMPDIR="+temp, clitest.Binary, "replay", "-o", "kept").Exits(0)
	if strings.Count(got.Stdout, "\n") != 1 || !strings.HasSuffix(got.Stdout, ": reproduced\n") {
		t.Errorf("want one line, for the stack:\n%s", got.Stdout)
	}
	expectEmpty(t, temp)
	if clitest.Read(t, dir, "stack", "stäck.go") != odd {
		t.Error("the source changed")
	}
	if kept, _ := filepath.Glob(filepath.Join(dir, "kept", "*", "replay_test.go")); len(kept) != 1 {
		t.Errorf("kept %q", kept)
	}
	clitest.Run(t, dir, "go", "vet", "./...").Exits(0)
	casvet(t, dir, "replay", "./missing").Exits(2)
}

func TestReplayBuildsAsTheUsersModuleDoes(t *testing.T) {
	t.Parallel()
	dir := module(t, clitest.Files{
		"go.mod": clitest.GoMod + "require (\nexample.com/stack v0.0.0\nexample.com/dep v0.0.0\n)\n" +
			"replace example.com/stack => ./stack\nreplace example.com/dep => ./dep\n",
		"stack/go.mod":   "module example.com/stack\n\ngo 1.26\n",
		"stack/stack.go": clitest.FaultyStack,
		"stack/use.go":   "package stack\n\nimport _ \"example.com/dep\"\n",
		"dep/go.mod":     "module example.com/dep\n",
		"dep/dep.go":     "package dep\n",
	})
	casvet(t, dir, "replay", "example.com/stack").Exits(0).Says(": reproduced")
}

// withInit returns a module whose faulty stack runs a statement when its process starts.
func withInit(t *testing.T, statement string) string {
	return module(t, clitest.Files{
		"stack.go": clitest.FaultyStack,
		"init.go":  "package stack\n\nimport \"os\"\n\nfunc init() { " + statement + " }\n",
	})
}

func TestReplaySaysWhyItCannot(t *testing.T) {
	t.Parallel()
	casvet(t, withInit(t, "os.Exit(7)"), "replay").Exits(1).Says(": cannot replay: before any call, the process ends in exit status 7\n")
}

func TestInterruptedReplayLeavesNothing(t *testing.T) {
	t.Parallel()
	started, temp := filepath.Join(t.TempDir(), "started"), t.TempDir()
	cmd := exec.CommandContext(t.Context(), clitest.Binary, "replay")
	cmd.Dir = withInit(t, `os.WriteFile(os.Getenv("STARTED"), nil, 0o666); r, w, _ := os.Pipe(); r.Read(make([]byte, 1)); w.Close()`)
	cmd.Env = append(cmd.Environ(), "TMPDIR="+temp, "STARTED="+started)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for _, err := os.Stat(started); err != nil; _, err = os.Stat(started) {
		select {
		case err := <-ended:
			t.Fatal("the replay ended before it ran the package:", err)
		case <-time.After(10 * time.Millisecond):
		}
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Skip(err)
	}
	if <-ended; cmd.ProcessState.ExitCode() != exitInterrupted {
		t.Errorf("ended with %v", cmd.ProcessState)
	}
	expectEmpty(t, temp)
}
