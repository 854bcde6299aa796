package repair_test

import (
	"encoding/json"
	"flag"
	"go/format"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aymanbagabas/go-udiff"

	"github.com/casvet/casvet/internal/driver/clitest"
)

var update = flag.Bool("update", false, "rewrite the golden file")

func TestMain(m *testing.M) { clitest.Main(m) }

// repairs holds a package for each kind of repair, and what its fix must say.
var repairs = []struct{ pkg, says string }{
	{"retry", "retry until the CAS on t.next succeeds"},
	{"giveup", "retry until the CAS on s.taken succeeds"},
	{"reread", "read s.n again in each round"},
	{"casloop", "update p.top in a CAS loop"},
	{"swap", "with one Swap"},
	{"both", "with one Add, in 2 functions"},
	{"testset", "test and set p.gone with one CAS"},
	{"result", "use the result of the Add"},
	{"won", "only if the CAS has won"},
	{"publish", "to before the CAS"},
	{"idle", "go on unless o.empty()"},
	{"once", "use a sync.Once"},
	{"singleton", "h.config"},
	{"recycle", "leave top to the collector"},
	{"release", "s.held.Store(false)"},
	{"plain", "through sync/atomic"},
}

// refusals have a proposal that must not be offered.
var refusals = []string{"logged", "twowords", "changed"}

func TestRepairs(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/mend")); err != nil {
		t.Fatal(err)
	}
	found := byPackage(clitest.Casvet(t, dir).Exits(1).Stdout)
	var patterns []string
	for _, r := range repairs {
		patterns = append(patterns, "./"+r.pkg)
		if _, fix, _ := strings.Cut(found[r.pkg], "\n    fix: "); !strings.Contains(fix, r.says) || strings.Contains(found[r.pkg], "hint: ") {
			t.Errorf("want only a fix that says %q:\n%s", r.says, found[r.pkg])
		}
	}
	for _, pkg := range refusals {
		if strings.Contains(found[pkg], "fix: ") || !strings.Contains(found[pkg], "hint: ") {
			t.Errorf("%s: want only a hint:\n%s", pkg, found[pkg])
		}
	}

	clitest.Casvet(t, dir, "-fix").Exits(1)
	compare(t, dir)
	clitest.Casvet(t, dir, patterns...).Exits(0)
	if strings.TrimSpace(clitest.Run(t, dir, "go", "env", "CGO_ENABLED").Stdout) != "1" {
		t.Skip("the race detector needs cgo")
	}
	clitest.Run(t, dir, "go", "test", "-race", "-vet=off", "-timeout=1m", "-cpu=4", ".").Exits(0)
}

// The edits are formatted as they come, since an editor applies them as they are.
func TestEditsNeedNoFormatting(t *testing.T) {
	var doc struct {
		Findings []struct {
			Fixes []struct {
				Edits []struct {
					File, Text string
					Start, End int
				}
			}
		}
	}
	out := clitest.Casvet(t, "testdata/mend", "-format", "json", "./once", "./recycle", "./casloop", "./reread").Exits(1).Stdout
	if err := json.Unmarshal([]byte(out), &doc); err != nil || len(doc.Findings) != 4 {
		t.Fatalf("%v in %s", err, out)
	}
	for _, f := range doc.Findings {
		edits := f.Fixes[0].Edits
		text := clitest.Read(t, "testdata/mend", edits[0].File)
		for _, e := range slices.Backward(edits) {
			text = text[:e.Start] + e.Text + text[e.End:]
		}
		if formatted, err := format.Source([]byte(text)); err != nil || string(formatted) != text {
			t.Errorf("not as gofmt leaves it (%v):\n%s", err, text)
		}
	}
}

func TestGoVetAppliesRepairs(t *testing.T) {
	dir := clitest.Module(t, clitest.Files{"once.go": clitest.Read(t, "testdata/mend/once/once.go")})
	clitest.Vet(t, dir, "-fix", ".").Exits(0)
	if got := clitest.Read(t, dir, "once.go"); !strings.Contains(got, "t.built.Do(func() {") {
		t.Errorf("not repaired:\n%s", got)
	}
	clitest.Vet(t, dir, ".").Exits(0)
}

func byPackage(out string) map[string]string {
	found, pkg := map[string]string{}, ""
	for line := range strings.Lines(out) {
		if !strings.HasPrefix(line, " ") {
			pkg, _, _ = strings.Cut(filepath.ToSlash(line), "/")
		}
		found[pkg] += line
	}
	return found
}

// compare checks the changes under dir against the golden file, which is there to be read as a reviewer would.
func compare(t *testing.T, dir string) {
	t.Helper()
	const golden = "testdata/repairs.diff"
	originals, _ := filepath.Glob("testdata/mend/*/*.go")
	var diff strings.Builder
	for _, original := range originals {
		name, _ := filepath.Rel("testdata/mend", original)
		diff.WriteString(udiff.Unified(filepath.ToSlash(name), filepath.ToSlash(name), clitest.Read(t, original), clitest.Read(t, dir, name)))
	}
	if *update {
		if err := os.WriteFile(golden, []byte(diff.String()), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if want := clitest.Read(t, golden); diff.String() != want {
		t.Errorf("the repairs have changed; -update accepts them:\n%s", udiff.Unified(golden, "now", want, diff.String()))
	}
}

// Each repair keeps sync/atomic for the other's sake, and the file must still compile.
func TestTwoRepairsInOneFile(t *testing.T) {
	source := clitest.Read(t, "testdata/mend/once/once.go")
	_, table, _ := strings.Cut(source, "type Table")
	dir := clitest.Module(t, clitest.Files{"once.go": source + strings.ReplaceAll("\ntype Table"+table, "Table", "Other")})
	clitest.Casvet(t, dir, "-fix").Exits(0)
	clitest.Casvet(t, dir).Exits(0)
}
