// Package baseline records the findings that a codebase has accepted, so that
// only new ones fail its build.
package baseline

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/casvet/casvet/internal/driver/wholefile"
	"github.com/casvet/casvet/internal/output/diagnostic"
)

const version = 1

// A site names a finding without its file, line or message, all of which
// change when code is merely moved.
type site struct {
	Package     string `json:"package"`
	Declaration string `json:"declaration"`
	Check       string `json:"check"`
	Code        string `json:"code"`
}

type entry struct {
	site
	Count int `json:"count"`
}

type document struct {
	Version  int     `json:"version"`
	Blame    int     `json:"blame"`
	Accepted []entry `json:"accepted"`
}

func (s site) line() diagnostic.Line {
	return diagnostic.Line{Declaration: s.Declaration, Code: s.Code}
}

func siteOf(d diagnostic.Diagnostic) site { return site{d.Package, d.Declaration, d.Check, d.Code} }

// A Baseline counts the accepted findings at each site. The zero value accepts none.
type Baseline struct {
	counts map[site]int
	blame  int
}

// Read reads the baseline in the named file.
func Read(name string) (Baseline, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return Baseline{}, err
	}
	var doc document
	if data, err = toUTF8(data); err == nil {
		err = json.Unmarshal(data, &doc)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("line %d: %w", bytes.Count(data[:syntax.Offset], []byte("\n"))+1, err)
	}
	if err != nil {
		return Baseline{}, fmt.Errorf("%s is not a baseline: %w", name, err)
	}
	if doc.Version != version || doc.Accepted == nil {
		return Baseline{}, fmt.Errorf("%s is not a baseline of version %d", name, version)
	}
	counts := map[site]int{}
	for _, e := range doc.Accepted {
		counts[e.site] += e.Count
	}
	return Baseline{counts, doc.Blame}, nil
}

// toUTF8 undoes what an editor or PowerShell may do to the file. JSON starts with
// an ASCII character, so a zero byte gives UTF-16 away even with no byte-order mark.
func toUTF8(data []byte) ([]byte, error) {
	unmarked := encoding.Nop
	switch bytes.IndexByte(data, 0) {
	case 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case 1:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), data)
	if err == nil && !utf8.Valid(data) {
		err = errors.New("it is neither UTF-8 nor UTF-16; save it as UTF-8")
	}
	return data, err
}

// Write writes a baseline that accepts diagnostics. It replaces an empty file
// or another baseline, but nothing else.
func Write(name string, diagnostics []diagnostic.Diagnostic) error {
	if info, err := os.Stat(name); err == nil && info.Size() > 0 {
		if _, err := Read(name); err != nil {
			return fmt.Errorf("not overwritten: %w", err)
		}
	}
	counts := map[site]int{}
	for _, d := range diagnostics {
		counts[siteOf(d)]++
	}
	doc := document{version, blame, []entry{}}
	for _, s := range slices.SortedFunc(maps.Keys(counts), compare) {
		doc.Accepted = append(doc.Accepted, entry{s, counts[s]})
	}
	var out bytes.Buffer
	if err := diagnostic.Encode(&out, doc); err != nil {
		return err
	}
	return wholefile.Write(name, out.Bytes())
}

func compare(a, b site) int {
	return cmp.Or(
		cmp.Compare(a.Package, b.Package),
		cmp.Compare(a.Declaration, b.Declaration),
		cmp.Compare(a.Check, b.Check),
		cmp.Compare(a.Code, b.Code),
	)
}
