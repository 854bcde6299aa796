// Package clitest runs the casvet command, and the tools that host it, on temporary modules.
package clitest

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// Binary is the command under test, once Main has built it.
var Binary string

// Checkout returns the root of casvet's source.
func Checkout() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// Main builds the command, gives it a cache of its own, and runs the tests.
func Main(m *testing.M) {
	dir, err := os.MkdirTemp("", "clitest")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	Binary = filepath.Join(dir, "casvet")
	if out, err := exec.Command("go", "-C", Checkout(), "build", "-o", Binary, "./cmd/casvet").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("building casvet: %v\n%s", err, out))
	}
	os.Setenv("CASVET_CACHE", filepath.Join(dir, "cache"))
	m.Run()
}

// Files maps slash-separated names to contents.
type Files map[string]string

// GoMod is the go.mod of a module called example.com/m.
const GoMod = "module example.com/m\n\ngo 1.26\n"

// Module writes files to a temporary directory, with GoMod unless they have a go.mod.
func Module(t testing.TB, files Files) string {
	all := Files{"go.mod": GoMod}
	maps.Copy(all, files)
	return Write(t, t.TempDir(), all)
}

// Write writes files under dir, and returns dir.
func Write(t testing.TB, dir string, files Files) string {
	t.Helper()
	for name, content := range files {
		name = filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(content), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// Read returns the content of the file whose path has these elements.
func Read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// A Result is what a command printed and returned.
type Result struct {
	Stdout, Stderr string
	Code           int

	t *testing.T
}

// Run runs a command in dir. Its first words may set environment variables, as in a shell.
func Run(t *testing.T, dir string, words ...string) Result {
	t.Helper()
	env := slices.IndexFunc(words, func(w string) bool { return !strings.Contains(w, "=") })
	cmd := exec.CommandContext(t.Context(), words[env], words[env+1:]...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), words[:env]...)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode(), t}
}

// Casvet runs the command under test.
func Casvet(t *testing.T, dir string, args ...string) Result {
	t.Helper()
	return Run(t, dir, append([]string{Binary}, args...)...)
}

// Vet runs go vet with the command under test as its tool.
func Vet(t *testing.T, dir string, args ...string) Result {
	t.Helper()
	return Run(t, dir, append([]string{"go", "vet", "-vettool=" + Binary}, args...)...)
}

// Exits ends the test unless the exit code was code.
func (r Result) Exits(code int) Result {
	r.t.Helper()
	if r.Code != code {
		r.t.Fatalf("exit code %d, want %d\n%s%s", r.Code, code, r.Stdout, r.Stderr)
	}
	return r
}

// Says fails the test unless the output has each of these texts.
func (r Result) Says(texts ...string) Result {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.Stdout+r.Stderr, text) {
			r.t.Errorf("the output lacks %q:\n%s%s", text, r.Stdout, r.Stderr)
		}
	}
	return r
}

// The check's name ends the first line, except that golangci-lint puts it first.
var headline = regexp.MustCompile(`(?m)^(?:\./)?(\S.*?\.go:\d+)(?::\d+)?: (?:(cas[a-z]+): .*|.* \((cas[a-z]+)\))$`)

// Finds fails the test unless the findings, each as "file:line check", are exactly these.
func (r Result) Finds(want ...string) Result {
	r.t.Helper()
	var got []string
	for _, m := range headline.FindAllStringSubmatch(r.Stdout+r.Stderr, -1) {
		got = append(got, m[1]+" "+m[2]+m[3])
	}
	slices.Sort(got)
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		r.t.Errorf("found %q, want %q\n%s%s", got, want, r.Stdout, r.Stderr)
	}
	return r
}
