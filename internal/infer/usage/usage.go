// Package usage gathers evidence from a package's own code on how an object is
// used: who can call a function, from which goroutine, and with what in hand.
package usage

import (
	"go/ast"
	"go/printer"
	"go/token"
	"strings"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/casvet/casvet/internal/source/program"
)

// Quote returns the first line of the statement or declaration at pos.
func Quote(prog *program.Program, pos token.Pos) string {
	file, _ := prog.Syntax(pos)
	if file == nil {
		return ""
	}
	path, _ := astutil.PathEnclosingInterval(file, pos, pos)
	for _, node := range path {
		switch n := node.(type) {
		case *ast.FuncDecl:
			node = &ast.FuncDecl{Recv: n.Recv, Name: n.Name, Type: n.Type}
		case *ast.TypeSpec:
			return "type " + n.Name.Name
		case *ast.ValueSpec:
			return "var " + n.Names[0].Name
		case *ast.Field:
			if len(n.Names) > 0 {
				return n.Names[0].Name + " " + firstLine(prog, n.Type)
			}
			continue
		case ast.Stmt:
		default:
			continue
		}
		return firstLine(prog, node)
	}
	return ""
}

func firstLine(prog *program.Program, node ast.Node) string {
	var text strings.Builder
	if printer.Fprint(&text, prog.Fset, node) != nil {
		return ""
	}
	line, _, _ := strings.Cut(text.String(), "\n")
	return strings.TrimSuffix(line, " {")
}
