package extract

import (
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"
)

// A sourceIndex finds the expression behind the position that SSA gives an instruction.
type sourceIndex map[token.Pos]ast.Expr

func indexSource(root ast.Node) sourceIndex {
	index := sourceIndex{}
	if root == nil {
		return index
	}
	ast.Inspect(root, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			if index[n.Pos()] == nil {
				index[n.Pos()] = n
			}
		case *ast.SelectorExpr:
			index[n.Sel.Pos()] = n
		case *ast.IndexExpr:
			index[n.Lbrack] = n
		case *ast.StarExpr:
			index[n.Star] = n
		case *ast.CallExpr:
			index[n.Lparen] = n
		case *ast.UnaryExpr:
			index[n.OpPos] = n.X
		case *ast.SendStmt:
			index[n.Arrow] = n.Chan
		}
		return true
	})
	return index
}

// position returns where in is written. An implicit load has its address's position.
func position(in ssa.Instruction) token.Pos {
	if load, ok := in.(*ssa.UnOp); ok && !in.Pos().IsValid() {
		if addr, ok := load.X.(ssa.Instruction); ok {
			return addr.Pos()
		}
	}
	return in.Pos()
}

func (b *builder) expr(pos token.Pos) ast.Expr {
	if b.fn == nil || b.inLibrary(b.fn) {
		return nil
	}
	if b.source == nil {
		b.source = indexSource(b.fn.Syntax())
	}
	return b.source[pos]
}

// text returns the source of the expression at pos, or "".
func (b *builder) text(pos token.Pos) string {
	if x := b.expr(pos); x != nil {
		return types.ExprString(x)
	}
	return ""
}

// callText returns the source of what a call works on: its receiver, or the
// first argument of a built-in or atomic function.
func (b *builder) callText(c *ssa.CallCommon) string {
	call, ok := b.expr(c.Pos()).(*ast.CallExpr)
	if !ok {
		return ""
	}
	if sel, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr); ok && c.Signature().Recv() != nil {
		return types.ExprString(sel.X)
	}
	if len(call.Args) == 0 {
		return ""
	}
	if _, ok := b.atomicOp(c.StaticCallee()); ok {
		return pointee(call.Args[0])
	}
	if builtinName(c) != "" {
		return types.ExprString(call.Args[0])
	}
	return ""
}

// pointee returns the source of the variable that p points to.
func pointee(p ast.Expr) string {
	for x := p; ; {
		switch inner := ast.Unparen(x).(type) {
		case *ast.UnaryExpr:
			return types.ExprString(inner.X)
		case *ast.CallExpr: // a conversion, as in (*unsafe.Pointer)(unsafe.Pointer(&n.next))
			if len(inner.Args) == 1 {
				x = inner.Args[0]
				continue
			}
		}
		return "*" + types.ExprString(p)
	}
}
