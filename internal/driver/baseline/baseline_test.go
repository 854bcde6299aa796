package baseline

import (
	"errors"
	"go/token"
	"os"
	"path/filepath"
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
	for _, content := range []string{`{"version": 2, "accepted": []}`, `{"version": 1, "findings": []}`, `[`} {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(name); err == nil {
			t.Errorf("read %s", content)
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
