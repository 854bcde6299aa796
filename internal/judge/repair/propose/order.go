package propose

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// A victory is the code that runs once an attempt has won.
type victory struct {
	at    place // the statement that holds the attempt
	stmts []ast.Stmt
	start func(lines string) patch.Edit
}

func (s *scene) victoryOf(attempt *ast.CallExpr) (victory, bool) {
	at := s.placeOf(attempt)
	v := victory{at, at.after(), func(lines string) patch.Edit { return s.below(at.stmt(), lines) }}
	switch stmt := at.stmt().(type) {
	case *ast.IfStmt:
		won, ok := s.wins(stmt.Cond, attempt)
		if won {
			v.stmts, v.start = stmt.Body.List, func(lines string) patch.Edit { return s.atStart(stmt.Body, lines) }
			if loop := s.loopAround(stmt); loop != nil && loop.Cond == nil && jumpsOut(v.stmts, token.BREAK) {
				v.stmts = slices.Concat(v.stmts, s.placeOf(loop).after())
			}
		}
		return v, ok && (won || leaves(stmt.Body.List))
	case *ast.ForStmt:
		won, ok := s.wins(stmt.Cond, attempt)
		return v, stmt.Cond != nil && ok && !won
	}
	return v, false
}

// acts reports whether stmt takes part in the fault, and can move since it declares nothing and goes nowhere.
func (s *scene) acts(stmt ast.Stmt) bool {
	switch stmt := stmt.(type) {
	case *ast.AssignStmt:
		return stmt.Tok != token.DEFINE && s.involves(stmt)
	case *ast.IfStmt:
		return s.involves(stmt.Body) && !anywhere([]ast.Stmt{stmt}, func(n ast.Node) bool { return is[*ast.ReturnStmt](n) || is[*ast.BranchStmt](n) })
	case *ast.ExprStmt:
		return s.involves(stmt) && !isMutexCall(stmt.X)
	case *ast.IncDecStmt, *ast.SendStmt, *ast.GoStmt:
		return s.involves(stmt)
	}
	return false
}

// quote names a statement in a sentence.
func (s *scene) quote(stmt ast.Stmt) string {
	if text := s.text(stmt); len(text) <= 40 && !strings.Contains(text, "\n") {
		return text
	}
	return fmt.Sprint("line ", s.prog.Fset.Position(stmt.Pos()).Line)
}

// onlyIfWon keeps the loser of a CAS from doing what only its winner may.
func (s *scene) onlyIfWon() {
	for _, attempt := range s.attempts() {
		at := s.placeOf(attempt)
		if either, ok := s.parent(attempt).(*ast.BinaryExpr); ok {
			s.trustResult(either, attempt)
		} else if not, ok := s.parent(attempt).(*ast.UnaryExpr); ok {
			if both, ok := s.parent(not).(*ast.BinaryExpr); ok {
				s.trustResult(both, not)
			}
		}
		if stmt := s.alone(attempt); stmt != nil {
			rest := at.after()
			for i, last := range rest {
				if s.acts(last) && !leaves(rest[:i+1]) {
					s.offer(OnlyIfWon, "go on to "+s.quote(last)+" only if the CAS has won", replace(stmt, "if "+s.text(attempt)+" {"), s.below(last, "}"))
				}
			}
		}
		if v, ok := s.victoryOf(attempt); ok {
			for _, stmt := range at.before() {
				if s.acts(stmt) && s.alwaysFollows(stmt, at.stmt()) {
					s.offer(OnlyIfWon, "move "+s.quote(stmt)+" to after the CAS has won", s.remove(stmt), v.start(s.lifted(stmt)))
				}
			}
		}
	}
}

// trustResult drops the second half of `CAS(old, new) || Load() == new`.
func (s *scene) trustResult(cond *ast.BinaryExpr, first ast.Expr) {
	_, negative := first.(*ast.UnaryExpr)
	if ast.Unparen(cond.X) == first && (cond.Op == token.LOR && !negative || cond.Op == token.LAND && negative) && s.involves(cond.Y) {
		s.offer(OnlyIfWon, "go by the result of the CAS alone: a rival may have written the same value", replace(cond, s.text(first)))
	}
}

// writeFirst moves a write to before the CAS or store that lets other goroutines look for it.
func (s *scene) writeFirst() {
	for _, attempt := range s.attempts() {
		v, ok := s.victoryOf(attempt)
		if !ok {
			continue
		}
		var together []patch.Edit
		for _, stmt := range v.stmts {
			if s.writes(stmt) {
				s.offer(WriteFirst, "move "+s.quote(stmt)+" to before the CAS", s.above(s.earliest(stmt, v.at), s.lifted(stmt)), s.remove(stmt))
				if is[*ast.AssignStmt](stmt) {
					together = append(together, s.above(v.at.stmt(), s.lifted(stmt)), s.remove(stmt))
				}
			}
		}
		if len(together) > 2 {
			s.offer(WriteFirst, "make the assignments before the CAS", together...)
		}
	}
	for _, o := range s.involved(store) {
		publish := s.alone(o.CallExpr)
		if publish == nil {
			continue
		}
		for _, stmt := range s.placeOf(publish).after() {
			if s.writes(stmt) && s.alwaysFollows(publish, stmt) {
				s.offer(WriteFirst, "store "+o.name+" only after "+s.quote(stmt), s.remove(publish), s.below(stmt, s.lifted(publish)))
			}
		}
	}
	s.clipShared()
}

func (s *scene) writes(stmt ast.Stmt) bool {
	return s.acts(stmt) && !is[*ast.IfStmt](stmt) && s.repeatable(stmt, stmt.End(), maxCalls)
}

// earliest returns the statement before which a write can go: the attempt, or its loop if no round changes the write.
func (s *scene) earliest(write ast.Stmt, attempt place) ast.Stmt {
	loop := s.loopAround(attempt.stmt())
	if loop == nil || s.needs([]ast.Stmt{write}, loop.Pos(), loop.End()) || s.placeOf(loop).stmt() != loop || anywhere([]ast.Stmt{loop}, func(n ast.Node) bool {
		id, _ := s.assigned(n)
		return id != nil && len(s.uses(write, s.variable(id))) > 0
	}) {
		return attempt.stmt()
	}
	return loop
}

// clipShared keeps an append from writing into an array that other goroutines have.
func (s *scene) clipShared() {
	for n := range ast.Preorder(s.fn.Body) {
		call, ok := n.(*ast.CallExpr)
		if ok && s.prog.Info.Types[call.Fun].IsBuiltin() && s.text(call.Fun) == "append" && slices.Contains(s.sites, call.Lparen) {
			slice := call.Args[0]
			operand, length := s.text(slice), "len("+s.text(slice)+")"
			if is[*ast.StarExpr](slice) {
				operand = "(" + operand + ")"
			}
			if !anywhere([]ast.Stmt{&ast.ExprStmt{X: slice}}, is[*ast.CallExpr]) {
				s.offer(WriteFirst, "clip "+s.text(slice)+", so that append copies it", replace(slice, operand+"[:"+length+":"+length+"]"))
			}
		}
	}
}
