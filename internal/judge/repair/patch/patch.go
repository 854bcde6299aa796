// Package patch turns loose edits of a package's source into formatted changes.
package patch

import (
	"bytes"
	"cmp"
	"errors"
	"go/ast"
	"go/format"
	"go/token"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"
	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/source/program"
)

// An Edit replaces the text from Pos to End.
type Edit struct {
	Pos, End token.Pos
	Text     string
}

// A Patch is a change to a package. Its edits are in source order, and leave the code as gofmt would.
type Patch struct {
	Edits []Edit
	// Size grows with the lines that it adds or removes, white space aside, and a little with their length.
	Size int
}

// New formats each declaration that the edits touch, and no other code. The edits need
// no indentation. Those that start at the same place are made in the order given.
func New(prog *program.Program, edits []Edit) (*Patch, error) {
	edits = slices.Clone(edits)
	slices.SortStableFunc(edits, func(a, b Edit) int { return cmp.Compare(a.Pos, b.Pos) })
	p := new(Patch)
	for len(edits) > 0 {
		if !prog.Reported(edits[0].Pos) {
			return nil, errors.New("an edit lies outside the files that are reported on")
		}
		from, to := declarationAt(prog, edits[0])
		n := 1
		for n < len(edits) && edits[n].End <= to {
			n++
		}
		if err := p.add(prog, from, to, edits[:n]); err != nil {
			return nil, err
		}
		edits = edits[n:]
	}
	return p, nil
}

// declarationAt returns the extent of the declaration that holds an edit, or else of the edit.
func declarationAt(prog *program.Program, e Edit) (from, to token.Pos) {
	file, _ := prog.Syntax(e.Pos)
	if i := slices.IndexFunc(file.Decls, func(d ast.Decl) bool { return d.Pos() <= e.Pos && e.End <= d.End() }); i >= 0 {
		return file.Decls[i].Pos(), file.Decls[i].End()
	}
	return e.Pos, e.End
}

// add appends one edit for a declaration, from its first changed line to its last.
// Two patches that rework the same statements then overlap, so no driver applies both.
func (p *Patch) add(prog *program.Program, from, to token.Pos, edits []Edit) error {
	old := Text(prog, from, to)
	edited, err := Apply(old, from, edits)
	if err != nil {
		return err
	}
	formatted, err := format.Source([]byte(edited))
	if err != nil {
		return err
	}
	if strings.Contains(old, "\r\n") {
		formatted = bytes.ReplaceAll(bytes.ReplaceAll(formatted, []byte("\r\n"), []byte("\n")), []byte("\n"), []byte("\r\n"))
	}
	before, after := strings.SplitAfter(old, "\n"), strings.SplitAfter(string(formatted), "\n")
	for len(before) > 0 && len(after) > 0 && before[0] == after[0] {
		from, before, after = from+token.Pos(len(before[0])), before[1:], after[1:]
	}
	for len(before) > 0 && len(after) > 0 && before[len(before)-1] == after[len(after)-1] {
		to, before, after = to-token.Pos(len(before[len(before)-1])), before[:len(before)-1], after[:len(after)-1]
	}
	if len(before)+len(after) > 0 {
		p.Edits = append(p.Edits, Edit{from, to, strings.Join(after, "")})
		p.Size += distance(squeeze(before), squeeze(after))
	}
	return nil
}

func squeeze(lines []string) string {
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(strings.Join(strings.Fields(line), "") + "\n")
	}
	return text.String()
}

func distance(before, after string) (size int) {
	const perLine = 100
	for _, e := range udiff.Lines(before, after) {
		changed := before[e.Start:e.End] + e.New
		size += perLine*strings.Count(changed, "\n") + len(changed)
	}
	return size
}

// Text returns the source between two positions of a file of the package.
func Text(prog *program.Program, from, to token.Pos) string {
	file := prog.Fset.File(from)
	return string(prog.Text(from)[file.Offset(from):file.Offset(to)])
}

// Apply makes edits, which are in order, to text that starts at base.
func Apply(text string, base token.Pos, edits []Edit) (string, error) {
	var out strings.Builder
	done := 0
	for _, e := range edits {
		start, end := int(e.Pos-base), int(e.End-base)
		if start < done || end < start || end > len(text) {
			return "", errors.New("edits overlap")
		}
		out.WriteString(text[done:start] + e.Text)
		done = end
	}
	return out.String() + text[done:], nil
}

// Files returns the package's files with the patch made.
func (p *Patch) Files(prog *program.Program) ([]program.File, error) {
	var files []program.File
	for _, f := range prog.Files {
		edits := slices.DeleteFunc(slices.Clone(p.Edits), func(e Edit) bool { return e.Pos < f.FileStart || e.Pos > f.FileEnd })
		text, err := Apply(string(prog.Text(f.FileStart)), f.FileStart, edits)
		if err != nil {
			return nil, err
		}
		files = append(files, program.File{Name: prog.Fset.File(f.FileStart).Name(), Data: []byte(text)})
	}
	return files, nil
}

// Fix returns the patch as a suggested fix.
func (p *Patch) Fix(message string) *analysis.SuggestedFix {
	fix := &analysis.SuggestedFix{Message: message}
	for _, e := range p.Edits {
		fix.TextEdits = append(fix.TextEdits, analysis.TextEdit{Pos: e.Pos, End: e.End, NewText: []byte(e.Text)})
	}
	return fix
}
