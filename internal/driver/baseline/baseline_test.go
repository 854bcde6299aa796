package baseline

import (
	"errors"
	"go/token"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/casvet/casvet/internal/output/diagnostic"
)

func TestAcceptsOnlyAsManyAsItRecorded(t *testing.T) {
	at := func(declaration string, line int) diagnostic.Diagnostic {
		return diagnostic.Diagnostic{Check: "casstale", Line: diagnostic.Line{Declaration: declaration, Code: "cas()"}, Pos: token.Position{Line: line}}
	}
	name := filepath.Join(t.TempDir(), "baseline.json")
	if err := Write(name, []diagnostic.Diagnostic{at("Add", 1), at("Add", 2)}); err != nil {
		t.Fatal(err)
	}
	b, err := Read(name)
	if err != nil {
		t.Fatal(err)
	}
	fresh := b.New([]diagnostic.Diagnostic{at("Sub", 5), at("Add", 11), at("Add", 12), at("Add", 13)})
	if len(fresh) != 2 || fresh[0].Pos.Line != 5 || fresh[1].Pos.Line != 13 {
		t.Errorf("got %v, want the findings at lines 5 and 13", fresh)
	}
}

func TestRefusesOtherFiles(t *testing.T) {
	name := filepath.Join(t.TempDir(), "other.json")
	for content, cause := range map[string]string{
		`{"version": 2, "accepted": []}`: "of version 1",
		`{"version": 1, "findings": []}`: "of version 1",
		"[":                              "line 1",
		"{\n<<<<<<< HEAD":                "line 2",
		"{\"version\": 1, \"accepted\": [{\"code\": \"gr\xf6\xdfe\"}]}": "save it as UTF-8",
	} {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(name); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("reading %q gave %v", content, err)
		}
		if err := Write(name, nil); err == nil {
			t.Errorf("overwrote %s", content)
		}
	}
}

func TestReadsOtherEncodings(t *testing.T) {
	const text = `{"version": 1, "accepted": [{"declaration": "Größe", "count": 1}]}`
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with a mark":    unicode.UTF8BOM,
		"UTF-16LE with a mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with a mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":             unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":             unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		file := filepath.Join(t.TempDir(), "baseline.json")
		data, err := e.NewEncoder().Bytes([]byte(text))
		if err := errors.Join(err, os.WriteFile(file, data, 0o666)); err != nil {
			t.Fatal(err)
		}
		b, err := Read(file)
		if fresh := b.New([]diagnostic.Diagnostic{{Line: diagnostic.Line{Declaration: "Größe"}}}); err != nil || len(fresh) > 0 {
			t.Errorf("%s: error %v, and not accepted: %v", name, err, fresh)
		}
	}
}

func TestOlderBaselineFollowsItsFault(t *testing.T) {
	var (
		load  = diagnostic.Line{Declaration: "Gate.Enter", Code: "if g.n.Load() < g.max {"}
		add   = diagnostic.Line{Declaration: "Gate.Enter", Code: "g.n.Add(1)"}
		leave = diagnostic.Line{Declaration: "Gate.Leave", Code: "g.n.Add(-1)"}
		other = diagnostic.Line{Declaration: "Door.Open", Code: "g.n.Add(1)"}
	)
	type lines = []diagnostic.Line
	finding := func(name, check string, at diagnostic.Line, steps, context lines) diagnostic.Diagnostic {
		return diagnostic.Diagnostic{Package: "p", Message: name, Check: check, Line: at, Steps: steps, Context: context}
	}
	renamed := finding("renamed", "casmissing", add, nil, nil)
	moved := finding("moved", "caslinear", leave, lines{load, add, leave}, nil)
	nearby := finding("nearby", "caslinear", load, lines{load}, lines{load, add})
	unrelated := finding("unrelated", "caslinear", other, lines{other}, lines{other})
	comment := finding("comment", "casdirective", load, nil, lines{load, add})
	exact := finding("exact", "caslinear", add, nil, lines{load, add})
	again := finding("again", "casrace", load, lines{load, add}, lines{load, add})
	elsewhere := renamed
	elsewhere.Package, elsewhere.Message = "q", "elsewhere"

	accepted := map[site]int{{"p", add.Declaration, "caslinear", add.Code}: 1}
	for _, c := range []struct {
		blame int
		found []diagnostic.Diagnostic
		want  string
	}{
		{0, []diagnostic.Diagnostic{unrelated, comment, elsewhere}, "unrelated comment elsewhere"},
		{0, []diagnostic.Diagnostic{unrelated, nearby}, "unrelated"},
		{0, []diagnostic.Diagnostic{nearby, moved}, "nearby"},
		{0, []diagnostic.Diagnostic{nearby, moved, renamed}, "nearby moved"},
		{0, []diagnostic.Diagnostic{exact, again, moved}, "moved"},
		{blame, []diagnostic.Diagnostic{exact, again}, "again"},
		{blame, []diagnostic.Diagnostic{nearby, moved}, "nearby moved"},
	} {
		var fresh []string
		for _, d := range (Baseline{accepted, c.blame}).New(c.found) {
			fresh = append(fresh, d.Message)
		}
		if got := strings.Join(fresh, " "); got != c.want {
			t.Errorf("with blame %d the new findings are %q, want %q", c.blame, got, c.want)
		}
	}
}
