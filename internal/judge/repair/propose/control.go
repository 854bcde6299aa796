package propose

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

// leaves reports whether control never runs off the end of the statements.
func leaves(stmts []ast.Stmt) bool {
	if len(stmts) == 0 {
		return false
	}
	switch last := stmts[len(stmts)-1].(type) {
	case *ast.ReturnStmt, *ast.BranchStmt:
		return true
	case *ast.ExprStmt:
		call, ok := last.X.(*ast.CallExpr)
		return ok && types.ExprString(call.Fun) == "panic"
	}
	return false
}

func returns(stmts []ast.Stmt) bool {
	return leaves(stmts) && !is[*ast.BranchStmt](stmts[len(stmts)-1])
}

// jumpsOut reports whether the statements hold a break or continue that a new loop around them would capture.
func jumpsOut(stmts []ast.Stmt, tokens ...token.Token) bool {
	found := false
	for _, stmt := range stmts {
		ast.PreorderStack(stmt, nil, func(n ast.Node, stack []ast.Node) bool {
			if jump, ok := n.(*ast.BranchStmt); ok && jump.Label == nil && slices.Contains(tokens, jump.Tok) {
				found = found || jump.Tok == token.CONTINUE || !slices.ContainsFunc(stack, func(n ast.Node) bool {
					return is[*ast.CaseClause](n) || is[*ast.CommClause](n)
				})
			}
			return !is[*ast.ForStmt](n) && !is[*ast.RangeStmt](n) && !is[*ast.FuncLit](n)
		})
	}
	return found
}

// returnsIn lists the return statements of the function that the statements are in.
func returnsIn(stmts []ast.Stmt) (found []*ast.ReturnStmt) {
	for _, stmt := range stmts {
		ast.Inspect(stmt, func(n ast.Node) bool {
			if ret, ok := n.(*ast.ReturnStmt); ok {
				found = append(found, ret)
			}
			return !is[*ast.FuncLit](n)
		})
	}
	return found
}

// alwaysFollows reports whether a later statement runs whenever the one that holds n does. Only then may
// a step move between them, since the calls that the checker makes may never take the other way.
func (s *scene) alwaysFollows(n ast.Node, later ast.Stmt) bool {
	first, last := s.placeOf(n), s.placeOf(later)
	if first.owner != last.owner || first.index >= last.index {
		return false
	}
	between := first.list[first.index:last.index]
	return len(returnsIn(between)) == 0 && !jumpsOut(between, token.BREAK, token.CONTINUE)
}

// purePackages compute, and neither read nor change the world outside.
var purePackages = []string{"bytes", "cmp", "errors", "maps", "math", "math/bits", "slices", "sort", "strconv", "strings", "sync/atomic", "unicode"}

// maxCalls bounds the chain of calls that is followed in the package's own code.
const maxCalls = 3

// repeatable reports whether the checker would see any harm in running the code
// in n before end again. It cannot see a message sent or logged twice.
func (all *proposals) repeatable(n ast.Node, end token.Pos, depth int) bool {
	ok := true
	ast.Inspect(n, func(inner ast.Node) bool {
		if !ok || inner == nil || inner.Pos() >= end {
			return false
		}
		switch inner := inner.(type) {
		case *ast.BlockStmt:
			return inner == n || holds(inner, end) || !returns(inner.List) || depth < maxCalls // a way out runs once
		case *ast.DeferStmt, *ast.GoStmt, *ast.SendStmt, *ast.SelectStmt:
			ok = false
		case *ast.CallExpr:
			ok = all.computes(inner, depth)
		}
		return ok
	})
	return ok
}

func (all *proposals) computes(call *ast.CallExpr, depth int) bool {
	if fun := all.prog.Info.Types[call.Fun]; fun.IsType() || fun.IsBuiltin() || all.opOf(call) != nil {
		return true
	}
	callee := typeutil.StaticCallee(all.prog.Info, call)
	if callee == nil {
		return false
	}
	if decl := all.declaration(callee); decl != nil {
		return depth > 0 && all.repeatable(decl.Body, decl.End(), depth-1)
	}
	path := callee.Pkg().Path()
	return slices.Contains(purePackages, path) || path == "time" && callee.Name() != "Sleep" || path == "fmt" && (callee.Name() == "Sprintf" || callee.Name() == "Errorf")
}

// declaration returns the source of a function of the package, or nil.
func (all *proposals) declaration(fn *types.Func) *ast.FuncDecl {
	if fn == nil || fn.Pkg() != all.prog.Types {
		return nil
	}
	return all.functionAt(fn.Pos())
}

func (all *proposals) functionAt(pos token.Pos) *ast.FuncDecl {
	if file, _ := all.prog.Syntax(pos); file != nil {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && holds(decl, pos) && decl.Body != nil {
				return decl
			}
		}
	}
	return nil
}
