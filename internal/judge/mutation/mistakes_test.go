package mutation

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/inspector"
)

const atomicPath, casPrefix = "sync/atomic", "CompareAndSwap"

// mutateCAS ignores the result of a CAS, and splits it into a load and a store.
func (m *mutator) mutateCAS(c inspector.Cursor, call *ast.CallExpr) {
	if !m.isCall(call, atomicPath, casPrefix, 1) || m.Info.TypeOf(call) != types.Typ[types.Bool] {
		return
	}
	m.rewrite("ignore", c, "", m.text(call))
	if !m.isCall(call, atomicPath, casPrefix, 0) {
		return
	}
	args := call.Args
	word, old, next := "", m.text(args[len(args)-2]), m.text(args[len(args)-1])
	if len(args) == 3 {
		word, next = m.text(args[0]), m.text(args[0])+", "+next
	}
	named := func(verb string) string { return strings.Replace(m.text(call.Fun), casPrefix, verb, 1) }
	m.rewrite("split", c, fmt.Sprintf("%s(%s) == (%s)", named("Load"), word, old), fmt.Sprintf("%s(%s)", named("Store"), next))
}

// rewrite replaces the call at c by code that does act and gives true, if test
// holds or is empty. Where it can, it writes that as a person would.
func (m *mutator) rewrite(kind string, c inspector.Cursor, test, act string) {
	guarded := func(then string) string {
		if test == "" {
			return then
		}
		return "if " + test + " {\n" + then + "\n}"
	}
	answer := guarded(act + "\nreturn true")
	if test != "" {
		answer += "\nreturn false"
	}
	inside := func(block *ast.BlockStmt) string { return m.between(block.Lbrace+1, block.Rbrace) }
	switch parent := c.Parent().Node().(type) {
	case *ast.ExprStmt:
		if test != "" {
			m.replace(kind, parent, guarded(act))
		}
		return
	case *ast.ReturnStmt:
		if len(parent.Results) == 1 {
			m.replace(kind, parent, answer)
			return
		}
	case *ast.IfStmt:
		if parent.Init == nil && test == "" {
			m.replace(kind, parent, "{\n"+act+"\n"+inside(parent.Body)+"}")
			return
		} else if test != "" {
			m.add(kind, parent.Cond.Pos(), parent.Body.Lbrace+1, test+" {\n"+act+"\n")
			return
		}
	case *ast.UnaryExpr:
		if branch, ok := c.Parent().Parent().Node().(*ast.IfStmt); ok && branch.Init == nil && branch.Else == nil {
			if test != "" {
				act = guarded(act) + " else " + m.text(branch.Body)
			}
			m.replace(kind, branch, act)
			return
		}
	case *ast.BinaryExpr:
		if branch, ok := c.Parent().Parent().Node().(*ast.IfStmt); ok && parent.Op == token.LAND && parent.Y == c.Node() {
			if test != "" {
				test = " && " + test
			}
			m.add(kind, parent.X.End(), branch.Body.Lbrace+1, test+" {\n"+act+"\n")
			return
		}
	}
	m.replace(kind, c.Node(), "func() bool {\n"+answer+"\n}()")
}

// dropRetry gives up where a loop with a CAS would go round again.
func (m *mutator) dropRetry(c inspector.Cursor, loop *ast.ForStmt) {
	if !m.callsOf(loop, atomicPath, casPrefix, 2) {
		return
	}
	giveUp := "return " + m.zeros(c)
	if n := len(loop.Body.List); n == 0 || !isJump(loop.Body.List[n-1]) {
		m.add("retry", loop.Body.Rbrace, loop.Body.Rbrace, "\n"+giveUp+"\n")
	}
	ast.Inspect(loop.Body, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.BranchStmt:
			if n.Tok == token.CONTINUE {
				m.replace("retry", n, giveUp)
			}
		case *ast.FuncLit, *ast.ForStmt, *ast.RangeStmt:
			return false
		}
		return true
	})
}

func isJump(s ast.Stmt) bool {
	switch s.(type) {
	case *ast.ReturnStmt, *ast.BranchStmt:
		return true
	}
	return false
}

// zeros writes the zero results of the function around c.
func (m *mutator) zeros(c inspector.Cursor) string {
	var sig *ast.FuncType
	for outer := range c.Enclosing((*ast.FuncLit)(nil), (*ast.FuncDecl)(nil)) {
		if lit, ok := outer.Node().(*ast.FuncLit); ok {
			sig = lit.Type
		} else {
			sig = m.fn.Type
		}
		break
	}
	var values []string
	for i := 0; sig.Results != nil && i < len(sig.Results.List); i++ {
		field := sig.Results.List[i]
		values = append(values, slices.Repeat([]string{m.zero(field.Type)}, max(len(field.Names), 1))...)
	}
	return strings.Join(values, ", ")
}

func (m *mutator) zero(typeExpr ast.Expr) string {
	t := m.Info.TypeOf(typeExpr)
	_, generic := t.(*types.TypeParam)
	switch under := t.Underlying().(type) {
	case *types.Basic:
		if under.Info()&types.IsBoolean != 0 {
			return "false"
		} else if under.Info()&types.IsNumeric != 0 {
			return "0"
		}
	case *types.Pointer, *types.Slice, *types.Interface:
		if !generic {
			return "nil"
		}
	}
	return "*new(" + m.text(typeExpr) + ")"
}

// swapSteps exchanges neighbouring statements that both touch memory, if one synchronises.
func (m *mutator) swapSteps(list []ast.Stmt) {
	for i := 1; i < len(list); i++ {
		a, b := list[i-1], list[i]
		if isStep(a) && isStep(b) && (m.callsOf(a, "sync", "", 1) || m.callsOf(b, "sync", "", 1)) {
			m.add("swap", a.Pos(), b.End(), m.text(b)+"\n"+m.text(a))
		}
	}
}

func isStep(s ast.Stmt) bool {
	switch s.(type) {
	case *ast.ExprStmt, *ast.AssignStmt, *ast.IncDecStmt, *ast.SendStmt, *ast.GoStmt:
		for n := range ast.Preorder(s) {
			if _, ok := n.(*ast.SelectorExpr); ok {
				return true
			}
		}
	}
	return false
}

// dropLook takes a test that loads a word, after an earlier step of its function, as passed or as failed.
func (m *mutator) dropLook(branch *ast.IfStmt) {
	looks := func(n ast.Node) bool {
		return n != nil && m.callsOf(n, "sync", "", 1) && !m.callsOf(n, atomicPath, casPrefix, 1)
	}
	if m.fn == nil || !m.followsStep(branch) {
		return
	}
	if both, ok := branch.Cond.(*ast.BinaryExpr); ok && (both.Op == token.LAND || both.Op == token.LOR) {
		if looks(both.X) {
			m.replace("look", both, m.text(both.Y))
		}
		if looks(both.Y) {
			m.replace("look", both, m.text(both.X))
		}
	}
	if !looks(branch.Cond) && !looks(branch.Init) || m.callsOf(branch.Cond, atomicPath, casPrefix, 1) {
		return
	}
	m.replace("look", branch, m.text(branch.Body))
	if branch.Else != nil {
		m.replace("look", branch, m.text(branch.Else))
	} else {
		m.replace("look", branch, "")
	}
}

func (m *mutator) followsStep(s ast.Stmt) bool {
	for n := range ast.Preorder(m.fn) {
		if call, ok := n.(*ast.CallExpr); ok && call.End() <= s.Pos() && m.isCall(call, "sync", "", 1) {
			return true
		}
	}
	return false
}
