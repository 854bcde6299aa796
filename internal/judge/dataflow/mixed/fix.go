package mixed

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/source/flow"
)

// isUpdate reports whether a plain access is part of x++ or x += y.
func isUpdate(s flow.Step) bool {
	operand, around := s.Operand()
	if len(around) == 0 {
		return false
	}
	switch stmt := around[0].(type) {
	case *ast.IncDecStmt:
		return true
	case *ast.AssignStmt:
		return stmt.Lhs[0] == operand && stmt.Tok != token.ASSIGN && stmt.Tok != token.DEFINE
	}
	return false
}

// makeAtomic returns the edit that turns a plain access into a call of sync/atomic, or nil if there is no simple one.
func makeAtomic(s flow.Step, cas *flow.Op) *analysis.SuggestedFix {
	operand, around := s.Operand()
	suffix, ok := strings.CutPrefix(cas.FullName(), "sync/atomic.CompareAndSwap")
	if operand == nil || !ok {
		return nil
	}
	file, info := s.Frame.Body.Program().Syntax(operand.Pos())
	pkg := atomicName(file, info, operand.Pos())
	basic, ok := info.TypeOf(operand).(*types.Basic)
	if pkg == "" || !ok || !strings.EqualFold(basic.Name(), suffix) {
		return nil
	}
	address := "&" + types.ExprString(operand)
	if star, ok := operand.(*ast.StarExpr); ok {
		address = types.ExprString(star.X)
	}
	call := func(verb string) string { return pkg + "." + verb + suffix + "(" + address }
	signed := basic.Info()&types.IsUnsigned == 0
	edits := []analysis.TextEdit{replace(operand.Pos(), operand.End(), call("Load")+")")}
	switch stmt := around[0].(type) {
	case *ast.IncDecStmt:
		delta := "1"
		if stmt.Tok == token.DEC && signed {
			delta = "-1"
		} else if stmt.Tok == token.DEC {
			delta = "^" + basic.Name() + "(0)"
		}
		edits = []analysis.TextEdit{replace(stmt.Pos(), stmt.End(), call("Add")+", "+delta+")")}
	case *ast.AssignStmt:
		if operand.Pos() > stmt.TokPos {
			break
		}
		verb := map[token.Token]string{token.ASSIGN: "Store", token.ADD_ASSIGN: "Add"}[stmt.Tok]
		if verb == "" || len(stmt.Lhs) != 1 || mentions(stmt.Rhs[0], operand) {
			return nil
		}
		edits = []analysis.TextEdit{replace(stmt.Pos(), stmt.Rhs[0].Pos(), call(verb)+", "), replace(stmt.End(), stmt.End(), ")")}
	}
	if strings.Contains(address, "…") || assignedFrom(operand, around) {
		return nil
	}
	return &analysis.SuggestedFix{Message: "Make the access atomic", TextEdits: edits}
}

// assignedFrom reports whether the operand is read in an assignment to itself, which an atomic load would not repair.
func assignedFrom(operand ast.Expr, around []ast.Node) bool {
	for _, n := range around {
		if stmt, ok := n.(*ast.AssignStmt); ok {
			return operand.Pos() > stmt.TokPos && mentions(stmt.Lhs[0], operand)
		}
	}
	return false
}

func mentions(e, operand ast.Expr) bool {
	return strings.Contains(types.ExprString(e), types.ExprString(operand))
}

// atomicName returns the name by which sync/atomic is visible at pos, or "".
func atomicName(file *ast.File, info *types.Info, pos token.Pos) string {
	for _, spec := range file.Imports {
		name := info.PkgNameOf(spec)
		if name == nil || name.Imported().Path() != "sync/atomic" {
			continue
		}
		if scope := name.Pkg().Scope().Innermost(pos); scope != nil {
			if _, visible := scope.LookupParent(name.Name(), pos); visible == name {
				return name.Name()
			}
		}
	}
	return ""
}

// storeToAdd returns the edit from w.Store(w.Load() + d) to w.Add(d), for a signed or a growing word.
func storeToAdd(load, store *flow.Op) *analysis.SuggestedFix {
	call, ok := store.Syntax().(*ast.CallExpr)
	if !ok || load.Frame != store.Frame || !store.Frame.Local() {
		return nil
	}
	callee, isSelector := call.Fun.(*ast.SelectorExpr)
	sum, isSum := call.Args[len(call.Args)-1].(*ast.BinaryExpr)
	if !isSelector || !isSum || sum.X != load.Syntax() || !flow.IsBasic(store.New.Type(), types.IsInteger) || strings.Contains(store.FullName(), ".Value.") {
		return nil
	}
	sign := ""
	if _, compound := sum.Y.(*ast.BinaryExpr); sum.Op == token.SUB && !compound && !flow.IsBasic(store.New.Type(), types.IsUnsigned) {
		sign = "-"
	} else if sum.Op != token.ADD {
		return nil
	}
	if _, unary := sum.Y.(*ast.UnaryExpr); unary {
		return nil
	}
	return &analysis.SuggestedFix{Message: "Add in one atomic step", TextEdits: []analysis.TextEdit{
		replace(callee.Sel.Pos(), callee.Sel.Pos()+token.Pos(len("Store")), "Add"),
		replace(sum.Pos(), sum.Y.Pos(), sign),
	}}
}

func replace(pos, end token.Pos, text string) analysis.TextEdit {
	return analysis.TextEdit{Pos: pos, End: end, NewText: []byte(text)}
}
