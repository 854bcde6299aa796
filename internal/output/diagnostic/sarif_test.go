package diagnostic

import (
	"bytes"
	"encoding/json"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestSARIFPlacesAndFlows(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "a b.go")
	if err := os.WriteFile(name, []byte("package p\nvar é𝑥, y int\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	y := token.Position{Filename: name, Line: 2, Column: 13}
	steps := []Related{{y, "g1 calls F[int](1)"}, {y, "g2 waits"}}
	var out bytes.Buffer
	err := WriteSARIF(&out, dir, []Diagnostic{
		{Check: "caslinear", Pos: y, Message: "headline\nstory", Related: steps},
		{Check: "caslinear", Pos: y, Message: "headline", Related: steps},
	}, Run{})
	var log sarifLog
	if err != nil || json.Unmarshal(out.Bytes(), &log) != nil {
		t.Fatalf("%v: %s", err, &out)
	}

	story, plain := log.Runs[0].Results[0], log.Runs[0].Results[1]
	want := sarifPlace{sarifArtifact{"a%20b.go", sarifRoot}, sarifRegion{StartLine: 2, StartColumn: 10, EndLine: 2, EndColumn: 15}}
	if got := story.Locations[0].Physical; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	flow := story.CodeFlows[0].ThreadFlows[0].Steps
	if len(flow) != 2 || flow[0].Location.Message.Text != `g1 calls F\[int\](1)` || flow[1].Order != 2 {
		t.Errorf("got the flow %+v", flow)
	}
	if len(plain.CodeFlows) != 0 || len(plain.Related) != 2 {
		t.Errorf("related places became %+v", plain)
	}
	if story.Fingerprints["casvet/v1"] == plain.Fingerprints["casvet/v1"] {
		t.Error("two findings on one line share a fingerprint")
	}
}

// The expected values are those that GitHub's upload action computes.
func TestLineHashes(t *testing.T) {
	for text, want := range map[string][]string{
		"":                   {"c129715d7a2bc9a3:1"},
		" a\nb\n  \t\tc\n d": {"271789c17abda88f:1", "54703d4cd895b18:1", "180aee12dab6264:1", "a23a3dc5e078b07b:1"},
		"a\r\nb\r\nc\r\nd":   {"271789c17abda88f:1", "54703d4cd895b18:1", "180aee12dab6264:1", "a23a3dc5e078b07b:1"},
	} {
		if got := lineHashes(text); !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
	repeated := lineHashes(strings.Repeat("n++\n", 100))
	if sum, count, _ := strings.Cut(repeated[1], ":"); count != "2" || repeated[0] != sum+":1" {
		t.Errorf("equal lines have the hashes %q", repeated[:2])
	}
}
