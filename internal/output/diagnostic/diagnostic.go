// Package diagnostic holds findings as plain data, and writes them as text, JSON or SARIF.
package diagnostic

import (
	"cmp"
	"go/token"
	"path/filepath"
	"slices"
)

// A Diagnostic is one finding. Its file names are absolute.
type Diagnostic struct {
	Check   string
	Package string
	Pos     token.Position
	Message string
	Related []Related
	Fixes   []Fix

	// Line is the finding's own line, and Steps are those of its related places.
	// Context holds every line of the declarations that enclose any of them.
	Line
	Steps, Context []Line
}

// A Line names a line of a package in a way that survives edits elsewhere: by the
// enclosing function or type, and its text.
type Line struct{ Declaration, Code string }

// A Related is another place that matters, or a step of a counterexample.
type Related struct {
	Pos     token.Position
	Message string
}

// A Fix is a repair whose edits apply together or not at all.
type Fix struct {
	Message string
	Edits   []Edit
}

// An Edit replaces the bytes of File from Start up to End.
type Edit struct {
	File       string
	Start, End int
	Text       string
}

// Sort orders diagnostics by position and removes repeats.
func Sort(diagnostics []Diagnostic) []Diagnostic {
	slices.SortStableFunc(diagnostics, compare)
	return slices.CompactFunc(diagnostics, func(a, b Diagnostic) bool { return compare(a, b) == 0 })
}

func compare(a, b Diagnostic) int {
	return cmp.Or(
		cmp.Compare(a.Pos.Filename, b.Pos.Filename),
		cmp.Compare(a.Pos.Line, b.Pos.Line),
		cmp.Compare(a.Pos.Column, b.Pos.Column),
		cmp.Compare(a.Check, b.Check),
		cmp.Compare(a.Message, b.Message),
	)
}

// RelativeName returns the name of a file as seen from dir, unless its absolute name is shorter.
func RelativeName(dir, name string) string {
	if rel, err := filepath.Rel(dir, name); err == nil && len(rel) < len(name) {
		return rel
	}
	return name
}

// Relative returns pos as seen from dir.
func Relative(dir string, pos token.Position) token.Position {
	pos.Filename = RelativeName(dir, pos.Filename)
	return pos
}
