package subject

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/program"
)

// racesOnPurpose reports whether the access at pos is in code that Go exempts
// from race detection: a //go:norace function, or a package that implements the
// memory model's own primitives.
func (s *Subject) racesOnPurpose(pos token.Pos) bool {
	file, info := s.prog.Syntax(pos)
	if file == nil {
		return false
	}
	for _, decl := range file.Decls {
		fn, ok := decl.(*ast.FuncDecl)
		if !ok || pos < fn.Pos() || fn.End() <= pos {
			continue
		}
		if fn.Doc != nil && slices.ContainsFunc(fn.Doc.List, func(c *ast.Comment) bool { return c.Text == "//go:norace" }) {
			return true
		}
		path := info.Defs[fn.Name].Pkg().Path()
		primitive := slices.Contains([]string{"sync", "sync/atomic", "internal/sync", "runtime"}, path) || strings.HasPrefix(path, "internal/runtime/")
		return primitive && program.IsStandard(s.prog.Fset.File(pos).Name(), path)
	}
	return false
}
