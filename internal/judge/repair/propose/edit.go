package propose

import (
	"go/ast"
	"go/token"
	"strings"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

func insert(pos token.Pos, text string) patch.Edit { return patch.Edit{Pos: pos, End: pos, Text: text} }

func replace(n ast.Node, text string) patch.Edit {
	return patch.Edit{Pos: n.Pos(), End: n.End(), Text: text}
}

func (all *proposals) text(n ast.Node) string { return patch.Text(all.prog, n.Pos(), n.End()) }

// textWith returns the source of n with edits, which lie in it in order, made.
func (all *proposals) textWith(n ast.Node, edits ...patch.Edit) string {
	text, _ := patch.Apply(all.text(n), n.Pos(), edits)
	return text
}

// A span is a node with its comments, and its whole lines if it has them to itself.
type span struct{ pos, end token.Pos }

func (s span) Pos() token.Pos { return s.pos }
func (s span) End() token.Pos { return s.end }

func (all *proposals) spanOf(n ast.Node) span {
	file := all.prog.Fset.File(n.Pos())
	text := string(all.prog.Text(n.Pos()))
	start, end := file.Offset(n.Pos()), file.Offset(n.End())
	lineStart := func(offset int) int { return strings.LastIndexByte(text[:offset], '\n') + 1 }
	if strings.TrimSpace(text[lineStart(start):start]) == "" {
		for start = lineStart(start); start > 0 && strings.HasPrefix(strings.TrimSpace(text[lineStart(start-1):start]), "//"); {
			start = lineStart(start - 1)
		}
	}
	rest, _, more := strings.Cut(text[end:], "\n")
	if tail := strings.TrimSpace(strings.TrimPrefix(rest, ",")); more && (tail == "" || strings.HasPrefix(tail, "//")) {
		end += len(rest) + 1
	} else if strings.HasPrefix(rest, ";") || strings.HasPrefix(rest, ",") {
		end++
	}
	return span{file.Pos(start), file.Pos(end)}
}

func (all *proposals) remove(n ast.Node) patch.Edit { return replace(all.spanOf(n), "") }

// above inserts lines before a statement and its comment.
func (all *proposals) above(stmt ast.Node, lines string) patch.Edit {
	return insert(all.spanOf(stmt).pos, lines+"\n")
}

// below inserts lines after a statement.
func (all *proposals) below(stmt ast.Node, lines string) patch.Edit {
	end := all.spanOf(stmt).end
	if patch.Text(all.prog, end-1, end) != "\n" {
		lines = "\n" + lines
	}
	return insert(end, lines+"\n")
}

// atStart inserts lines at the top of a block.
func (all *proposals) atStart(block *ast.BlockStmt, lines string) patch.Edit {
	if len(block.List) > 0 {
		return all.above(block.List[0], lines)
	}
	return all.atEnd(block, lines)
}

// atEnd inserts lines at the bottom of a block.
func (all *proposals) atEnd(block *ast.BlockStmt, lines string) patch.Edit {
	if n := len(block.List); n > 0 {
		return all.below(block.List[n-1], lines)
	}
	return insert(block.Rbrace, lines+"\n")
}

// lifted returns a statement and its comments, to be put elsewhere.
func (all *proposals) lifted(stmt ast.Stmt) string {
	return strings.TrimSuffix(strings.TrimSpace(all.text(all.spanOf(stmt))), ";")
}

var opposites = map[token.Token]token.Token{
	token.EQL: token.NEQ, token.NEQ: token.EQL, token.LSS: token.GEQ, token.GEQ: token.LSS, token.GTR: token.LEQ, token.LEQ: token.GTR,
}

// negated returns the opposite of a condition, with those of the edits made that lie in it.
func (all *proposals) negated(cond ast.Expr, edits ...patch.Edit) string {
	within := func(n ast.Node) string {
		var inside []patch.Edit
		for _, e := range edits {
			if holds(n, e.Pos) {
				inside = append(inside, e)
			}
		}
		return all.textWith(n, inside...)
	}
	switch cond := ast.Unparen(cond).(type) {
	case *ast.UnaryExpr:
		return within(ast.Unparen(cond.X))
	case *ast.BinaryExpr:
		if opposite, ok := opposites[cond.Op]; ok && !all.isFloat(cond.X) {
			return within(cond.X) + " " + opposite.String() + " " + within(cond.Y)
		}
		if cond.Op == token.LAND {
			return all.negated(cond.X, edits...) + " || " + all.negated(cond.Y, edits...)
		}
		return "!(" + within(cond) + ")"
	}
	return "!" + within(cond)
}

// operand returns the text of e for use beside an operator.
func (all *proposals) operand(e ast.Expr) string {
	if is[*ast.BinaryExpr](e) || is[*ast.UnaryExpr](e) {
		return "(" + all.text(e) + ")"
	}
	return all.text(e)
}
