package fix

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/casvet/casvet/internal/output/diagnostic"
)

const original = "package p\n\nvar a, b = 1, 2\n"

func setUp(t *testing.T) (name string, replace func(start, end int, text string) diagnostic.Diagnostic) {
	name = filepath.Join(t.TempDir(), "p.go")
	if err := os.WriteFile(name, []byte(original), 0o640); err != nil {
		t.Fatal(err)
	}
	return name, func(start, end int, text string) diagnostic.Diagnostic {
		edit := diagnostic.Edit{File: name, Start: start, End: end, Text: text}
		return diagnostic.Diagnostic{Message: text, Fixes: []diagnostic.Fix{{Edits: []diagnostic.Edit{edit}}}}
	}
}

func TestOverlappingAndRepeatedFixes(t *testing.T) {
	name, replace := setUp(t)
	changes, unfixed, err := Plan([]diagnostic.Diagnostic{
		replace(25, 26, "20"), replace(22, 23, "10"), replace(22, 23, "10"), replace(22, 26, "overlaps"),
	})
	if err != nil || len(changes) != 1 || len(unfixed) != 1 || unfixed[0].Message != "overlaps" {
		t.Fatalf("changes %q, unfixed %v, error %v", changes, unfixed, err)
	}
	if err := changes[0].Write(); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(name)
	info, _ := os.Stat(name)
	if want := "package p\n\nvar a, b = 10, 20\n"; string(data) != want || info.Mode().Perm() != 0o640 {
		t.Errorf("got %q with mode %v, want %q with the old mode", data, info.Mode(), want)
	}
}

func TestBadFixIsRefused(t *testing.T) {
	_, replace := setUp(t)
	for _, d := range []diagnostic.Diagnostic{replace(22, 23, "("), replace(22, 999, "past the end")} {
		if changes, _, err := Plan([]diagnostic.Diagnostic{d}); err == nil {
			t.Errorf("the fix %q gave %q", d.Message, changes)
		}
	}
}
