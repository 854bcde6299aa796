package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

// Commit 810fd71 wrote the fixture, for these cases of the corpus. Never write it again.
func TestReleasedBaselineAcceptsItsFaultsAndNoOthers(t *testing.T) {
	t.Parallel()
	dir := module(t, files{"go.mod": "module corpus\n\ngo 1.26\n", "accepted.json": clitest.Read(t, "testdata/baseline-810fd71.json")})
	for _, name := range []string{
		"classic/treiber_syncpool",
		"app/quorumack_b",                                        // now blamed on another function
		"app/bucket_bad", "app/promise_bad", "field/droptally_a", // one fault with several symptoms
		"triage/coupons", // its accepted race hid a second fault, in Cash
	} {
		if err := os.CopyFS(filepath.Join(dir, name), os.DirFS(filepath.Join(clitest.Checkout(), "testdata/corpus", name))); err != nil {
			t.Fatal(err)
		}
	}
	reportedIn := func(pattern string, want ...string) {
		t.Helper()
		result := casvet(t, dir, "-baseline", "accepted.json", "-format", "json", pattern).Exits(1)
		var got []string
		for _, f := range decode[reportDocument](t, result.Stdout).Findings {
			file, _, _ := strings.Cut(f.Pos, ":")
			got = append(got, file+" "+f.Check)
		}
		if !slices.Equal(got, want) {
			t.Errorf("reported %q, want %q:\n%s", got, want, result.Stdout)
		}
	}
	reportedIn("./...", "triage/coupons/coupons.go caslinear")

	// New faults, in the package and in the very object of an accepted one.
	clitest.Write(t, dir, files{
		"app/quorumack_b/stack.go": strings.Replace(clitest.FaultyStack, "package stack", "package quorumack", 1),
		"app/quorumack_b/clear.go": `package quorumack

import "sync/atomic"

func (w *Write) Retract(replica int) {
	old := atomic.LoadUint32(&w.acked)
	for !atomic.CompareAndSwapUint32(&w.acked, old, old&^(1<<(replica&31))) {
	}
}
`,
	})
	reportedIn("./app/quorumack_b", "app/quorumack_b/clear.go casstale", "app/quorumack_b/stack.go caslinear")
}
