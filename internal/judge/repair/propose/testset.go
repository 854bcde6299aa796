package propose

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// A test compares a load with a constant, in the condition of an if or for statement.
type test struct {
	expr  ast.Expr
	value string // the constant as written
	fixed string // and its value
	equal bool   // expr holds if the word has that value
	stmt  ast.Stmt
	body  *ast.BlockStmt
}

func (s *scene) testOf(read *op) (test, bool) {
	t := test{expr: read.CallExpr, value: "false", fixed: "false", stmt: s.placeOf(read.CallExpr).stmt()}
	switch around := s.parent(read.CallExpr).(type) {
	case *ast.UnaryExpr:
		t.expr, t.equal = around, true
	case *ast.BinaryExpr:
		if (around.Op == token.EQL || around.Op == token.NEQ) && s.constant(around.Y) != "" {
			t.expr, t.value, t.fixed, t.equal = around, s.text(around.Y), s.constant(around.Y), around.Op == token.EQL
		}
	}
	var cond ast.Expr
	switch stmt := t.stmt.(type) {
	case *ast.IfStmt:
		cond, t.body = stmt.Cond, stmt.Body
	case *ast.ForStmt:
		cond, t.body = stmt.Cond, stmt.Body
	}
	return t, cond != nil && holds(cond, read.Pos()) && s.isBool(t.expr)
}

// testAndSet makes one CAS or Swap of a test of a word and the store that it leads to.
func (s *scene) testAndSet() {
	for _, write := range s.involved(store) {
		stmt := s.alone(write.CallExpr)
		for _, read := range s.loadsBefore(write) {
			if t, ok := s.testOf(read); ok && stmt != nil {
				s.fuseTest(t, write, stmt)
			}
		}
	}
}

func (s *scene) fuseTest(t test, write *op, stmt ast.Stmt) {
	inside := holds(t.body, stmt.Pos())
	list := t.body.List
	if !inside {
		list = s.placeOf(t.stmt).after()
	}
	index := slices.Index(list, stmt)
	if index < 0 {
		return
	}
	next, passesIfEqual := s.text(write.args[0]), t.equal == inside
	if s.constant(write.args[0]) == "" {
		if passesIfEqual {
			s.offer(TestAndSet, "set "+write.name+" only if it is still "+t.value, replace(write, write.spell(cas, t.value, next)))
		}
		return
	}
	if flipped, ok := map[string]string{"false": "true", "true": "false"}[t.fixed]; ok && !passesIfEqual {
		t.value, t.equal, passesIfEqual = flipped, !t.equal, true
	}
	how, claim := "CAS", write.spell(cas, t.value, next)
	switch {
	case passesIfEqual && !t.equal:
		claim = "!" + claim
	case !passesIfEqual && t.fixed != s.constant(write.args[0]):
		return
	case !passesIfEqual:
		how, claim = "Swap", write.spell(swap, next)+" "+t.expr.(*ast.BinaryExpr).Op.String()+" "+t.value
	}
	edits := []patch.Edit{replace(t.expr, claim), s.remove(stmt)}
	// The store came after these ways out, which must now undo it.
	for _, ret := range returnsIn(list[:index]) {
		if !passesIfEqual {
			return
		}
		edits = append(edits, s.above(ret, write.spell(store, t.value)))
	}
	s.offer(TestAndSet, "test and set "+write.name+" with one "+how, edits...)
}
