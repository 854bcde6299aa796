package render

import (
	"cmp"
	"fmt"
	"go/token"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/output/diagnostic"
	"github.com/casvet/casvet/internal/output/lines"
)

// contextLines is how many lines the page shows on each side of one that it refers to.
const contextLines = 8

// sources gathers the lines that a page refers to.
type sources struct {
	dir   string
	files map[string]*sourceFile // by absolute name
}

type sourceFile struct {
	Name  string
	Lines []sourceLine // those shown

	id    int
	text  []string
	marks map[int][]mark // by line; a line may be referred to and have none
}

type sourceLine struct {
	ID       string
	Number   int
	Text     string
	Marks    []mark
	AfterGap bool
}

type mark struct {
	Tone tone
	Text string
}

func (s *sources) path(pos token.Position) string {
	if filepath.IsAbs(pos.Filename) {
		return pos.Filename
	}
	return filepath.Join(s.dir, pos.Filename)
}

// readSource returns a file's lines, or none. A //line directive can name any
// file, and only Go source belongs in a page that gets passed around.
func readSource(path string) []string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || filepath.Ext(path) != ".go" {
		return nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil
	}
	return strings.Split(strings.TrimSuffix(strings.ReplaceAll(string(data), "\r\n", "\n"), "\n"), "\n")
}

// show puts a line on the page and returns its file, or nil if it cannot be read.
func (s *sources) show(pos token.Position) *sourceFile {
	path := s.path(pos)
	f := s.files[path]
	if f == nil {
		name := diagnostic.Relative(s.dir, token.Position{Filename: path, Line: 1}).Filename
		f = &sourceFile{Name: name, id: len(s.files), text: readSource(path), marks: map[int][]mark{}}
		s.files[path] = f
	}
	if pos.Line < 1 || pos.Line > len(f.text) {
		return nil
	}
	if _, shown := f.marks[pos.Line]; !shown {
		f.marks[pos.Line] = nil
	}
	return f
}

func (s *sources) annotate(pos token.Position, t tone, text string) {
	if f := s.show(pos); f != nil && !slices.Contains(f.marks[pos.Line], mark{t, text}) {
		f.marks[pos.Line] = append(f.marks[pos.Line], mark{t, text})
	}
}

// anchor returns the element id of a line, or "".
func (s *sources) anchor(pos token.Position) string {
	if f := s.show(pos); f != nil {
		return f.anchor(pos.Line)
	}
	return ""
}

func (f *sourceFile) anchor(line int) string { return fmt.Sprintf("file%d-%d", f.id, line) }

// excerpts returns the files by name, each with the lines near those referred to.
func (s *sources) excerpts() []*sourceFile {
	files := slices.DeleteFunc(slices.Collect(maps.Values(s.files)), func(f *sourceFile) bool { return len(f.marks) == 0 })
	slices.SortFunc(files, func(a, b *sourceFile) int { return cmp.Or(cmp.Compare(a.Name, b.Name), a.id-b.id) })
	for _, f := range files {
		next := 1
		for _, line := range slices.Sorted(maps.Keys(f.marks)) {
			for n := max(next, line-contextLines); n <= min(line+contextLines, len(f.text)); n++ {
				text := lines.Printable(strings.ReplaceAll(f.text[n-1], "\t", "    "))
				f.Lines = append(f.Lines, sourceLine{f.anchor(n), n, text, f.marks[n], n > next})
				next = n + 1
			}
		}
	}
	return files
}
