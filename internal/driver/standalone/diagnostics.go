package standalone

import (
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/output/diagnostic"
)

// diagnostics returns what analyzers reported, as data that outlives the package.
func (u *unit) diagnostics(analyzers []*analysis.Analyzer) []diagnostic.Diagnostic {
	fset := u.pkg.Fset
	sources := sources{}
	var all []diagnostic.Diagnostic
	for _, a := range analyzers {
		for _, reported := range u.reported[a] {
			d := diagnostic.Diagnostic{
				Check:   a.Name,
				Package: u.pkg.PkgPath,
				Pos:     fset.Position(reported.Pos),
				Message: reported.Message,
				Line:    u.lineAt(reported.Pos, sources),
			}
			places := []token.Pos{reported.Pos}
			for _, r := range reported.Related {
				if r.Pos.IsValid() {
					d.Related = append(d.Related, diagnostic.Related{Pos: fset.Position(r.Pos), Message: r.Message})
					d.Steps, places = append(d.Steps, u.lineAt(r.Pos, sources)), append(places, r.Pos)
				}
			}
			d.Context = u.linesAround(places, sources)
			for _, suggested := range reported.SuggestedFixes {
				if fix, ok := u.fix(suggested); ok {
					d.Fixes = append(d.Fixes, fix)
				}
			}
			all = append(all, d)
		}
	}
	return all
}

// fix reports false for a fix of a file that the user did not write, such as cgo's translation.
func (u *unit) fix(suggested analysis.SuggestedFix) (diagnostic.Fix, bool) {
	fix := diagnostic.Fix{Message: suggested.Message}
	for _, e := range suggested.TextEdits {
		file := u.pkg.Fset.File(e.Pos)
		if file == nil || !slices.Contains(u.pkg.GoFiles, file.Name()) {
			return fix, false
		}
		fix.Edits = append(fix.Edits, diagnostic.Edit{
			File:  file.Name(),
			Start: file.Offset(e.Pos),
			End:   file.Offset(max(e.Pos, e.End)),
			Text:  string(e.NewText),
		})
	}
	return fix, len(fix.Edits) > 0
}

func (u *unit) lineAt(pos token.Pos, s sources) diagnostic.Line {
	name, _ := u.declarationAt(pos)
	return diagnostic.Line{Declaration: name, Code: s.line(u.pkg.Fset.PositionFor(pos, false))}
}

// linesAround returns the lines of the declarations that enclose places.
func (u *unit) linesAround(places []token.Pos, s sources) []diagnostic.Line {
	var lines []diagnostic.Line
	seen := map[ast.Node]bool{nil: true}
	for _, pos := range places {
		name, node := u.declarationAt(pos)
		if seen[node] {
			continue
		}
		seen[node] = true
		last := u.pkg.Fset.PositionFor(node.End(), false).Line
		for at := u.pkg.Fset.PositionFor(node.Pos(), false); at.Line <= last; at.Line++ {
			lines = append(lines, diagnostic.Line{Declaration: name, Code: s.line(at)})
		}
	}
	return lines
}

// declarationAt returns the function, method, type or variable that encloses pos.
func (u *unit) declarationAt(pos token.Pos) (name string, node ast.Node) {
	encloses := func(n ast.Node) bool { return n.Pos() <= pos && pos < n.End() }
	for _, f := range u.pkg.Syntax {
		ast.Inspect(f, func(n ast.Node) bool {
			if n == nil || !encloses(n) {
				return false
			}
			switch n := n.(type) {
			case *ast.FuncDecl:
				name = n.Name.Name
				if n.Recv != nil && len(n.Recv.List) > 0 {
					receiver, _, _ := strings.Cut(types.ExprString(n.Recv.List[0].Type), "[")
					name = strings.TrimPrefix(receiver, "*") + "." + name
				}
			case *ast.TypeSpec:
				name = n.Name.Name
			case *ast.ValueSpec:
				name = n.Names[0].Name
			}
			if name != "" && node == nil {
				node = n
			}
			return name == ""
		})
	}
	return name, node
}

// sources holds the lines of files by name.
type sources map[string][]string

// line returns the text of a line with its spacing made uniform.
func (s sources) line(pos token.Position) string {
	lines, ok := s[pos.Filename]
	if !ok {
		data, _ := os.ReadFile(pos.Filename) // a finding is worth having without its line
		lines = strings.Split(string(data), "\n")
		s[pos.Filename] = lines
	}
	if pos.Line < 1 || pos.Line > len(lines) {
		return ""
	}
	return strings.Join(strings.Fields(lines[pos.Line-1]), " ")
}
