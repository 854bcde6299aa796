package lines_test

import (
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/output/lines"
)

func TestHeadline(t *testing.T) {
	const symptom = "Pop() can fail although it should succeed"
	long := strings.Repeat("é", 60)
	for text, want := range map[string]string{
		symptom:                                   symptom,
		symptom + ": it gives up on " + long:      symptom,
		symptom + ", so " + long:                  symptom,
		"ABA: " + symptom + " when it is " + long: "ABA: " + symptom,
		long + long:                               strings.Repeat("é", 87) + "…",
	} {
		got := lines.Headline(text, "caslinear")
		if got[0] != want || lines.Width(got[0]+" (caslinear)") > lines.Columns {
			t.Errorf("Headline(%q) starts with %q, want %q", text, got[0], want)
		}
		if all := strings.Join(got, ""); strings.Count(all, "é") != strings.Count(text, "é") {
			t.Errorf("Headline(%q) loses text: %q", text, got)
		}
	}
}

func TestPrintable(t *testing.T) {
	if got, want := lines.Printable("é→\x1b[2J\r\n\u202e\u009b"), `é→\x1b[2J\r\n\u202e\u009b`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestWrapKeepsToTheWidth(t *testing.T) {
	wrapped := lines.Wrap(strings.Repeat("wörd ", 50)+strings.Repeat("x", 300), "fix: ", "  ")
	for _, line := range wrapped {
		if lines.Width(line) > 100 {
			t.Errorf("too wide: %s", line)
		}
	}
	if n := strings.Count(strings.Join(wrapped, " "), "wörd"); n != 50 {
		t.Errorf("%d of 50 words are left", n)
	}
}
