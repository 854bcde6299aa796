package instrument

import (
	"bytes"
	"cmp"
	"go/ast"
	"go/token"
	"go/version"
	"math"
	"regexp"
	"slices"
	"strconv"
)

// An edit puts text in place of some bytes, usually none. No edit adds a line.
type edit struct {
	offset, length int
	text           string
	// rank orders the edits at one offset: closers come first, and wraps nest.
	rank [2]int
}

func (f *file) offset(pos token.Pos) int { return f.tokens.Offset(pos) }

// wrap puts text around a node. A later wrap of the same node goes outside.
func (f *file) wrap(n ast.Node, before, after string) { f.nest(n, len(f.edits), before, after) }

// wrapAddress passes the address of a variable to a call, inside any wrap that takes its value.
func (f *file) wrapAddress(x ast.Expr, before, after string) {
	f.nest(x, math.MinInt32+len(f.edits), before+"&", after)
}

func (f *file) nest(n ast.Node, serial int, before, after string) {
	start, end := f.offset(n.Pos()), f.offset(n.End())
	f.edits = append(f.edits,
		edit{offset: start, text: before, rank: [2]int{len(f.source) + 1 - end, -serial}},
		edit{offset: end, text: after, rank: [2]int{-1 - start, serial}})
}

// replace puts text in place of the length bytes at pos, between what closes and what opens there.
func (f *file) replace(pos token.Pos, length int, text string) {
	f.edits = append(f.edits, edit{offset: f.offset(pos), length: length, text: text})
}

// render returns the edited source, which imports the stage from the given path.
func (f *file) render(stagePath string) []byte {
	f.replace(f.syntax.Name.End(), 0, "; import "+Stage+" "+strconv.Quote(stagePath))
	slices.SortStableFunc(f.edits, func(a, b edit) int {
		return cmp.Or(a.offset-b.offset, slices.Compare(a.rank[:], b.rank[:]))
	})
	var out []byte
	done := 0
	for _, e := range f.edits {
		out = append(append(out, f.source[done:max(done, e.offset)]...), e.text...)
		done = max(done, e.offset+e.length)
	}
	return f.allowGenerics(append(out, f.source[done:]...))
}

var constraintLine = regexp.MustCompile(`(?m)^//(go:build| \+build) .*`)

// allowGenerics raises an old file's language version to the last that keeps its loops' meaning.
func (f *file) allowGenerics(source []byte) []byte {
	if v := f.info.FileVersions[f.syntax]; v == "" || version.Compare(v, "go1.18") >= 0 {
		return source
	}
	clause := f.offset(f.syntax.Package)
	head := constraintLine.ReplaceAll(bytes.TrimPrefix(source[:clause], []byte("\uFEFF")), []byte("//"))
	return slices.Concat([]byte("//go:build go1.21\n\n//line "+f.tokens.Name()+":1:1\n"), head, source[clause:])
}
