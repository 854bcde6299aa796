package flow

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"sort"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/program"
)

// Enclosing returns the syntax around pos, innermost first, up to its declaration.
func Enclosing(prog *program.Program, pos token.Pos) []ast.Node {
	file, _ := prog.Syntax(pos)
	if file == nil {
		return nil
	}
	i := sort.Search(len(file.Decls), func(i int) bool { return file.Decls[i].End() > pos })
	if i == len(file.Decls) {
		return nil
	}
	var path []ast.Node
	var visit func(ast.Node) bool
	visit = func(n ast.Node) bool {
		if n == nil || pos < n.Pos() || n.End() <= pos {
			return false
		}
		path = append(path, n)
		block, ok := n.(*ast.BlockStmt)
		if !ok {
			return true
		}
		// A search, not a scan, keeps a huge function from costing its square.
		if i := sort.Search(len(block.List), func(i int) bool { return block.List[i].End() > pos }); i < len(block.List) {
			ast.Inspect(block.List[i], visit)
		}
		return false
	}
	ast.Inspect(file.Decls[i], visit)
	slices.Reverse(path)
	return path
}

// Syntax returns the innermost syntax at the step's position, such as the call or the operator, or nil.
func (s Step) Syntax() ast.Node {
	if path := Enclosing(s.Frame.Body.Program(), s.Pos()); len(path) > 0 {
		return path[0]
	}
	return nil
}

// Start returns where the step's expression begins. SSA itself points at the parenthesis or the operator.
func (s Step) Start() token.Pos {
	if operand, _ := s.Operand(); operand != nil {
		return operand.Pos()
	}
	for _, n := range Enclosing(s.Frame.Body.Program(), s.Pos()) {
		if _, name := n.(*ast.Ident); !name {
			return n.Pos()
		}
	}
	return cmp.Or(s.Pos(), s.Frame.Fn.Pos())
}

// Line returns the number of the step's line.
func (s Step) Line() int { return s.Frame.Body.Program().Fset.Position(s.Pos()).Line }

// WordText returns the word of op as the source writes it: "s.top".
func (op *Op) WordText() string {
	written := op.Written()
	call, ok := written.Syntax().(*ast.CallExpr)
	if !ok {
		return op.Word.String()
	}
	var word ast.Expr
	if method, ok := call.Fun.(*ast.SelectorExpr); ok && written.common().Signature().Recv() != nil {
		word = method.X
	} else if len(call.Args) > 0 {
		word = call.Args[0]
	}
	if word == nil || len(written.common().Args) == 0 || written.Arg(0).Word() != op.Word {
		return op.Word.String()
	}
	if address, ok := ast.Unparen(word).(*ast.UnaryExpr); ok && address.Op == token.AND {
		word = address.X
	}
	return types.ExprString(word)
}

// String returns the word's name, for a message.
func (w Word) String() string {
	if w.Element {
		return w.Name + "[…]"
	}
	return cmp.Or(w.Name, "the word")
}

var negations = map[token.Token]token.Token{
	token.EQL: token.NEQ, token.NEQ: token.EQL, token.LSS: token.GEQ, token.GEQ: token.LSS, token.GTR: token.LEQ, token.LEQ: token.GTR,
}

// Text returns the condition that holds after the branch, as the source writes it, or "".
func (g Guard) Text() string {
	cond, holds := g.Instr.(*ssa.If).Cond, g.Holds
	instr, ok := cond.(ssa.Instruction)
	if !ok {
		return ""
	}
	switch n := (Step{g.Frame, instr}).Syntax().(type) {
	case *ast.BinaryExpr:
		operator, comparison := negations[n.Op]
		if !comparison {
			return ""
		}
		if holds {
			operator = n.Op
		}
		return types.ExprString(&ast.BinaryExpr{X: n.X, Op: operator, Y: n.Y})
	case *ast.CallExpr:
		if holds {
			return types.ExprString(n)
		}
		return "!" + types.ExprString(n)
	}
	return g.caseText()
}

// caseText returns the comparison that a case of a switch stands for.
func (g Guard) caseText() string {
	var value ast.Expr
	pos := g.Instr.(*ssa.If).Cond.Pos()
	for _, n := range Enclosing(g.Frame.Body.Program(), pos) {
		switch n := n.(type) {
		case *ast.CaseClause:
			if i := slices.IndexFunc(n.List, func(e ast.Expr) bool { return e.Pos() == pos }); i >= 0 {
				value = n.List[i]
			}
		case *ast.SwitchStmt:
			if n.Tag == nil || value == nil {
				return ""
			}
			operator := token.NEQ
			if g.Holds {
				operator = token.EQL
			}
			return types.ExprString(&ast.BinaryExpr{X: n.Tag, Op: operator, Y: value})
		}
	}
	return ""
}

// Operand returns the expression that a plain load reads or a plain write
// assigns to, and the syntax around it, innermost first. It may return nil.
func (s Step) Operand() (ast.Expr, []ast.Node) {
	pos := s.Pos()
	if load, ok := s.Instr.(*ssa.UnOp); ok && !pos.IsValid() {
		pos = load.X.Pos()
	}
	path := Enclosing(s.Frame.Body.Program(), pos)
	if len(path) < 2 {
		return nil, nil
	}
	if selector, ok := path[1].(*ast.SelectorExpr); ok && selector.Sel == path[0] {
		path = path[1:]
	}
	switch n := path[0].(type) {
	case *ast.Ident, *ast.SelectorExpr, *ast.IndexExpr, *ast.StarExpr:
		return n.(ast.Expr), path[1:]
	case *ast.IncDecStmt:
		return n.X, path
	}
	return nil, nil
}

// Text returns the step's Operand as the source writes it, or "".
func (s Step) Text() string {
	if operand, _ := s.Operand(); operand != nil {
		return types.ExprString(operand)
	}
	return ""
}
