package stale

import (
	"go/ast"
	"go/format"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/source/flow"
)

// reload returns the edit that makes the loop read the word in each round, or
// nil if that alone would not repair it. It handles `old := <read>` directly before a for statement.
func reload(cas, read *flow.Op, loop *flow.Loop) *analysis.SuggestedFix {
	if !loop.Frame.Encloses(read.Frame) {
		return nil
	}
	prog := loop.Frame.Body.Program()
	path := flow.Enclosing(prog, read.In(loop.Frame).Pos())
	assign, stmt := assignBeforeLoop(path)
	if at := cas.In(loop.Frame).Pos(); assign == nil || at < stmt.Pos() || at >= stmt.End() {
		return nil
	}
	file, info := prog.Syntax(assign.Pos())
	name := assign.Lhs[0].(*ast.Ident)
	var value strings.Builder
	if format.Node(&value, prog.Fset, assign.Rhs[0]) != nil || hasComment(file, assign.Pos(), stmt.Body.Lbrace) {
		return nil
	}
	if stmt.Init == nil && stmt.Cond == nil && stmt.Post == nil && assign.Tok == token.DEFINE && movable(info, name, stmt, path[len(path)-1]) {
		indent := strings.Repeat("\t", prog.Fset.PositionFor(stmt.Pos(), false).Column)
		return &analysis.SuggestedFix{Message: "Move the load into the loop", TextEdits: []analysis.TextEdit{
			{Pos: assign.Pos(), End: stmt.Pos()},
			insert(stmt.Body.List[0].Pos(), name.Name+" := "+value.String()+"\n"+indent),
		}}
	}
	if stmt.Init != nil || stmt.Post != nil {
		return nil
	}
	post := "; " + name.Name + " = " + value.String()
	edits := []analysis.TextEdit{insert(stmt.Body.Lbrace, "; "+post+" ")}
	if stmt.Cond != nil {
		edits = []analysis.TextEdit{insert(stmt.Cond.Pos(), "; "), insert(stmt.Cond.End(), post)}
	}
	return &analysis.SuggestedFix{Message: "Load again before each retry", TextEdits: edits}
}

func insert(pos token.Pos, text string) analysis.TextEdit {
	return analysis.TextEdit{Pos: pos, End: pos, NewText: []byte(text)}
}

// assignBeforeLoop returns the assignment to one variable that the path lies in, if a for statement comes next.
func assignBeforeLoop(path []ast.Node) (*ast.AssignStmt, *ast.ForStmt) {
	i := slices.IndexFunc(path, func(n ast.Node) bool { _, ok := n.(ast.Stmt); return ok })
	if i < 0 {
		return nil, nil
	}
	assign, isAssign := path[i].(*ast.AssignStmt)
	block, inBlock := path[i+1].(*ast.BlockStmt)
	if !isAssign || !inBlock || len(assign.Lhs) != 1 {
		return nil, nil
	}
	next := slices.Index(block.List, ast.Stmt(assign)) + 1
	if _, ok := assign.Lhs[0].(*ast.Ident); !ok || next == len(block.List) {
		return nil, nil
	}
	if loop, ok := block.List[next].(*ast.ForStmt); ok {
		return assign, loop
	}
	return nil, nil
}

// movable reports whether a variable is used only in the loop, and nothing else there has its name.
func movable(info *types.Info, name *ast.Ident, loop *ast.ForStmt, decl ast.Node) bool {
	for n := range ast.Preorder(decl) {
		id, ok := n.(*ast.Ident)
		if !ok || id.Name != name.Name || id.Pos() < loop.Pos() {
			continue
		}
		if same, inside := info.Uses[id] == info.Defs[name], id.Pos() < loop.End(); same != inside {
			return false
		}
	}
	return true
}

func hasComment(file *ast.File, from, to token.Pos) bool {
	i, _ := slices.BinarySearchFunc(file.Comments, from, func(c *ast.CommentGroup, pos token.Pos) int { return int(c.Pos() - pos) })
	return i < len(file.Comments) && file.Comments[i].Pos() < to
}
