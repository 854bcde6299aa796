package review

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ast/astutil"
)

// droppedAt returns the index of the call at which the code ignores the result of the
// innermost of a stack of calls, there or after wrappers have returned it; or -1.
func (r *Review) droppedAt(calls []token.Pos) int {
	for i, pos := range slices.Backward(calls) {
		file, _ := r.prog.Syntax(pos)
		if file == nil {
			return -1
		}
		path, _ := astutil.PathEnclosingInterval(file, pos, pos+1)
		if len(path) < 2 {
			return -1
		}
		switch user := path[1].(type) {
		case *ast.ReturnStmt:
		case *ast.ExprStmt:
			return i
		case *ast.AssignStmt:
			if name, ok := user.Lhs[0].(*ast.Ident); ok && len(user.Lhs) == 1 && name.Name == "_" {
				return i
			}
			return -1
		default:
			return -1
		}
	}
	return -1
}

// inLoop reports whether pos lies in a for statement of its own function.
func (r *Review) inLoop(pos token.Pos) bool {
	file, _ := r.prog.Syntax(pos)
	if file == nil {
		return false
	}
	path, _ := astutil.PathEnclosingInterval(file, pos, pos+1)
	for _, node := range path {
		switch node.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return true
		case *ast.FuncLit:
			return false
		}
	}
	return false
}
