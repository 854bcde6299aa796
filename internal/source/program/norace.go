package program

import (
	"go/ast"
	"go/build/constraint"
	"go/token"
	"slices"
)

// HiddenFromRaceDetector reports whether pos lies in a //go:norace function, or in
// a file that is left out under -race. Its author then knows that it races.
func (p *Program) HiddenFromRaceDetector(pos token.Pos) bool {
	file, _ := p.Syntax(pos)
	if file == nil {
		return false
	}
	for _, group := range file.Comments {
		if group.Pos() < file.Package && slices.ContainsFunc(group.List, excludesRace) {
			return true
		}
	}
	return slices.ContainsFunc(file.Decls, func(decl ast.Decl) bool {
		fn, ok := decl.(*ast.FuncDecl)
		return ok && fn.Doc != nil && fn.Pos() <= pos && pos < fn.End() &&
			slices.ContainsFunc(fn.Doc.List, func(c *ast.Comment) bool { return c.Text == "//go:norace" })
	})
}

func excludesRace(c *ast.Comment) bool {
	expr, err := constraint.Parse(c.Text)
	return err == nil && demandsNoRace(expr)
}

func demandsNoRace(expr constraint.Expr) bool {
	if and, ok := expr.(*constraint.AndExpr); ok {
		return demandsNoRace(and.X) || demandsNoRace(and.Y)
	}
	return expr.String() == "!race"
}
