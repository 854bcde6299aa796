// Package fix applies suggested fixes to source files.
package fix

import (
	"bytes"
	"cmp"
	"fmt"
	"go/format"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/aymanbagabas/go-udiff"

	"github.com/casvet/casvet/internal/driver/wholefile"
	"github.com/casvet/casvet/internal/output/diagnostic"
)

// A Change is the old and the new content of one file.
type Change struct {
	File     string
	Old, New []byte
}

// Plan takes the first fix of each diagnostic. It returns the changes, by file
// name, and the diagnostics that have no fix or whose fix overlaps an earlier one.
func Plan(diagnostics []diagnostic.Diagnostic) (changes []Change, unfixed []diagnostic.Diagnostic, err error) {
	edits := map[string][]diagnostic.Edit{}
	conflicts := func(e diagnostic.Edit) bool {
		return slices.ContainsFunc(edits[e.File], func(o diagnostic.Edit) bool {
			return e != o && e.Start < o.End && o.Start < e.End
		})
	}
	for _, d := range diagnostics {
		if len(d.Fixes) == 0 || slices.ContainsFunc(d.Fixes[0].Edits, conflicts) {
			unfixed = append(unfixed, d)
			continue
		}
		for _, e := range d.Fixes[0].Edits {
			if !slices.Contains(edits[e.File], e) {
				edits[e.File] = append(edits[e.File], e)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(edits)) {
		old, err := os.ReadFile(name)
		if err != nil {
			return nil, nil, err
		}
		fixed, err := apply(old, edits[name])
		if err != nil {
			return nil, nil, fmt.Errorf("cannot fix %s: %w", name, err)
		}
		changes = append(changes, Change{name, old, fixed})
	}
	return changes, unfixed, nil
}

func apply(old []byte, edits []diagnostic.Edit) ([]byte, error) {
	slices.SortStableFunc(edits, func(a, b diagnostic.Edit) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End))
	})
	var edited []byte
	done := 0
	for _, e := range edits {
		if e.Start < done || e.End < e.Start || e.End > len(old) {
			return nil, fmt.Errorf("an edit of bytes %d to %d does not fit the file", e.Start, e.End)
		}
		edited = append(append(edited, old[done:e.Start]...), e.Text...)
		done = e.End
	}
	formatted, err := format.Source(withoutIdleImports(old, append(edited, old[done:]...)))
	if err != nil {
		return nil, fmt.Errorf("the result would not parse: %w", err)
	}
	return KeepEncoding(old, formatted), nil
}

var (
	byteOrderMark = []byte("\ufeff")
	lf, crlf      = []byte("\n"), []byte("\r\n")
)

// KeepEncoding gives formatted the byte-order mark and the prevailing line
// ending of old, both of which formatting drops.
func KeepEncoding(old, formatted []byte) []byte {
	if 2*bytes.Count(old, crlf) > bytes.Count(old, lf) {
		formatted = bytes.ReplaceAll(bytes.ReplaceAll(formatted, crlf, lf), lf, crlf)
	}
	if bytes.HasPrefix(old, byteOrderMark) && !bytes.HasPrefix(formatted, byteOrderMark) {
		formatted = slices.Concat(byteOrderMark, formatted)
	}
	return formatted
}

// Diff returns the change as a unified diff, with the file's name as seen from dir.
func (c Change) Diff(dir string) string {
	name := filepath.ToSlash(diagnostic.RelativeName(dir, c.File))
	return udiff.Unified(name, name, string(c.Old), string(c.New))
}

// Write replaces the file, whole or not at all.
func (c Change) Write() error { return wholefile.Write(c.File, c.New) }
