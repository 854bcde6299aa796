package propose

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// retryLost makes a CAS that is tried once, or that gives up when it loses, try until it wins.
func (s *scene) retryLost() {
	for _, o := range s.involved(cas) {
		text := "retry until the CAS on " + o.name + " succeeds"
		at, loads := s.placeOf(o.CallExpr), s.loadsBefore(o)
		if len(loads) == 0 {
			continue
		}
		if loop := s.loopAround(o.CallExpr); loop != nil && holds(loop, loads[0].Pos()) {
			s.retryInLoop(o, text)
			if branch, other := s.failsOr(o); branch != nil {
				s.offer(Retry, text, replace(branch.Cond, s.text(other)), s.below(branch, "if !"+s.text(o)+" {\ncontinue\n}"))
			}
			if loop.Cond == nil {
				continue
			}
		}
		first := s.placeOf(loads[0].CallExpr)
		switch stmt := at.stmt().(type) {
		case *ast.ReturnStmt:
			if len(stmt.Results) == 1 && stmt.Results[0] == o.CallExpr && first.owner == at.owner && s.canLoop(first, at, o.Pos()) {
				s.offer(Retry, text, s.above(first.stmt(), "for {"), replace(stmt, "if "+s.text(o)+" {\nreturn true\n}"), s.below(stmt, "}"))
			}
		case *ast.IfStmt:
			s.retryChecked(o, stmt, first, text)
		default:
			if s.alone(o.CallExpr) != nil {
				s.loopUntilWon(Retry, text, first, stmt, s.text(o))
			}
		}
	}
}

// retryInLoop sends a lost CAS round the loop that it is in.
func (s *scene) retryInLoop(o *op, text string) {
	at := s.placeOf(o.CallExpr)
	if stmt := s.alone(o.CallExpr); stmt != nil && len(at.after()) > 0 {
		s.offer(Retry, text, replace(stmt, "if !"+s.text(o)+" {\ncontinue\n}"))
	}
	branch, ok := at.stmt().(*ast.IfStmt)
	if !ok || branch.Else != nil || !leaves(branch.Body.List) {
		return
	}
	if won, ok := s.wins(branch.Cond, o.CallExpr); ok && !won && len(branch.Body.List) == 1 {
		s.offer(Retry, text, replace(branch.Body.List[0], "continue"))
	} else if ok && len(returnsIn(at.after())) > 0 && is[*ast.Ident](o.args[0]) {
		moved := "if " + o.spell(load) + " != " + s.text(o.args[0]) + " {\ncontinue\n}"
		s.offer(Retry, "try again, and do not give up, if "+o.name+" has moved on", s.below(branch, moved))
	}
}

// retryChecked handles a CAS whose loser returns a failure.
func (s *scene) retryChecked(o *op, branch *ast.IfStmt, first place, text string) {
	at := s.placeOf(branch)
	won, ok := s.wins(branch.Cond, o.CallExpr)
	_, other := s.failsOr(o)
	if !ok && other == nil || branch.Else != nil || first.owner != at.owner || !s.canLoop(first, at, o.Pos()) || !returns(branch.Body.List) || !returns(at.after()) {
		return
	}
	open := s.above(first.stmt(), "for {")
	if rest := at.after(); other != nil && !jumpsOut(rest, token.BREAK, token.CONTINUE) {
		s.offer(Retry, text, open, replace(branch.Cond, s.text(other)), s.below(branch, "if "+s.text(o)+" {"), s.below(rest[len(rest)-1], "}\n}"))
	} else if won && branch.Cond == o.CallExpr && len(rest) == 1 {
		s.offer(Retry, text, open, replace(rest[0], "}"))
	} else if !won && len(branch.Body.List) == 1 && !jumpsOut(rest, token.BREAK, token.CONTINUE) {
		s.offer(Retry, text, open, replace(branch.Body.List[0], "continue"), s.below(rest[len(rest)-1], "}"))
	}
}

// failsOr matches `if other || !CAS { return … }`, which takes a lost CAS for some other failure.
func (s *scene) failsOr(o *op) (branch *ast.IfStmt, other ast.Expr) {
	branch, ok := s.placeOf(o.CallExpr).stmt().(*ast.IfStmt)
	if !ok || branch.Else != nil || !returns(branch.Body.List) {
		return nil, nil
	}
	if either, ok := branch.Cond.(*ast.BinaryExpr); ok && either.Op == token.LOR {
		if won, ok := s.wins(either.Y, o.CallExpr); ok && !won {
			return branch, either.X
		}
	}
	return nil, nil
}

// wins says what a condition that holds implies of a call in it: that it returned true, or false.
func (s *scene) wins(cond ast.Expr, call *ast.CallExpr) (won, ok bool) {
	switch cond := ast.Unparen(cond).(type) {
	case *ast.UnaryExpr:
		return false, ast.Unparen(cond.X) == call
	case *ast.BinaryExpr:
		return true, cond.Op == token.LAND && ast.Unparen(cond.Y) == call
	}
	return true, ast.Unparen(cond) == call
}

// canLoop reports whether the statements from first to last can be put in a loop that repeats them up to end.
func (s *scene) canLoop(first, last place, end token.Pos) bool {
	if first.index > last.index {
		return false
	}
	round := first.list[first.index : last.index+1]
	return !jumpsOut(round, token.BREAK, token.CONTINUE) && !slices.ContainsFunc(round, func(stmt ast.Stmt) bool {
		return !s.repeatable(stmt, end, maxCalls) || s.redeclares(stmt, round[0].Pos())
	})
}

// redeclares reports whether a statement sets a variable from before start by :=, which in a new block would hide it.
func (s *scene) redeclares(stmt ast.Stmt, start token.Pos) bool {
	assign, ok := stmt.(*ast.AssignStmt)
	return ok && assign.Tok == token.DEFINE && slices.ContainsFunc(assign.Lhs, func(e ast.Expr) bool {
		return s.variable(e) != nil && s.variable(e).Pos() < start
	})
}

// An opening is what a new loop does first, and the edits that this needs.
type opening struct {
	lines string
	edits []patch.Edit
}

// loopUntilWon puts the statements from first to write in a loop, and replaces write by an attempt that ends it.
func (s *scene) loopUntilWon(kind Kind, text string, first place, write ast.Stmt, attempt string, with ...opening) {
	last, ok := s.beside(first, write)
	if !ok || !s.canLoop(first, last, write.End()) || s.loopAround(write) != s.loopAround(last.stmt()) {
		return
	}
	var open opening
	if len(with) > 0 {
		open = with[0]
	}
	rest, exit := last.after(), "break"
	takesRest := s.needs(rest, first.stmt().Pos(), last.stmt().End()) || len(rest) == 1 && returns(rest)
	if first.owner == s.function(write) && (takesRest || len(rest) == 0) {
		exit = "return"
	}
	end := last.stmt()
	if takesRest {
		if end = rest[len(rest)-1]; jumpsOut(rest, token.BREAK, token.CONTINUE) {
			return
		}
		if leaves(rest) {
			exit = ""
		}
	}
	edits := []patch.Edit{s.above(first.stmt(), "for {"+open.lines)}
	branch, guarded := last.stmt().(*ast.IfStmt)
	switch {
	case guarded && branch.Else == nil && len(branch.Body.List) == 1 && branch.Body.List[0] == write:
		// The test joins the attempt: if !test || CAS { … }
		edits = append(edits, patch.Edit{Pos: branch.Cond.Pos(), End: branch.End(), Text: s.negated(branch.Cond, open.edits...) + " || " + attempt + " {"},
			s.below(end, line(exit)+"}\n}"))
		open.edits = slices.DeleteFunc(slices.Clone(open.edits), func(e patch.Edit) bool { return holds(branch.Cond, e.Pos) })
	case last.stmt() == write && (!takesRest || len(rest) <= 2):
		edits = append(edits, replace(write, "if "+attempt+" {"), s.below(end, line(exit)+"}\n}"))
	default:
		edits = append(edits, replace(write, "if !"+attempt+" {\ncontinue\n}"), s.below(end, line(exit)+"}"))
	}
	s.offer(kind, text, append(edits, open.edits...)...)
}

func line(text string) string {
	if text == "" {
		return ""
	}
	return text + "\n"
}
