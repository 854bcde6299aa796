package propose

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// fuseUpdate makes one step of a load and a later Store or Add: an Add, a Swap or a CAS loop.
func (s *scene) fuseUpdate() {
	for _, write := range s.involved(store, add) {
		stmt, loads := s.alone(write.CallExpr), s.loadsBefore(write)
		if stmt == nil || len(loads) == 0 {
			continue
		}
		// A shorter form is the better code, but may not do.
		if write.verb == store {
			s.storeToAdd(loads[0], write, stmt)
			s.storeToSwap(loads[0], write, stmt)
		}
		s.toLoop(loads[:1], write, stmt)
		if len(loads) > 1 {
			s.toLoop(loads, write, stmt)
		}
	}
}

// delta returns the operand of an Add that takes base to sum.
func (s *scene) delta(sum ast.Expr, isBase func(ast.Expr) bool) (string, *ast.BinaryExpr) {
	binary, ok := ast.Unparen(sum).(*ast.BinaryExpr)
	switch {
	case !ok || !isBase(ast.Unparen(binary.X)) || !s.has(sum, types.IsInteger):
	case binary.Op == token.ADD:
		return s.text(binary.Y), binary
	case binary.Op == token.SUB:
		return s.minus(binary.Y), binary
	}
	return "", nil
}

func (s *scene) storeToAdd(read, write *op, stmt ast.Stmt) {
	text, value := "update "+write.name+" with one Add", write.args[0]
	isRead := func(e ast.Expr) bool { return e == read.CallExpr }
	if delta, sum := s.delta(value, isRead); sum != nil {
		s.offer(OneStep, text, replace(write, write.spell(add, delta)))
		return
	}
	first := s.placeOf(read.CallExpr).stmt()
	name, loaded := s.assigned(first)
	if name == nil {
		return
	}
	if s.constant(value) == "0" && isRead(loaded) && !s.reassigned(name) {
		s.offer(OneStep, "subtract from "+write.name+" just what was read", replace(write, write.spell(add, "-"+name.Name)))
	}
	if !s.alwaysFollows(read.CallExpr, stmt) {
		return
	}
	isName := func(e ast.Expr) bool { return s.variable(e) == s.variable(name) }
	onlyUse := len(s.uses(s.fn, s.variable(name))) == 1
	if delta, sum := s.delta(loaded, isRead); sum != nil && isName(value) {
		if onlyUse {
			s.offer(OneStep, text, s.remove(first), replace(write, write.spell(add, delta)))
		} else {
			s.offer(OneStep, text, replace(loaded, write.spell(add, delta)), s.remove(stmt))
		}
	} else if delta, sum := s.delta(value, isName); sum != nil && isRead(loaded) {
		if onlyUse {
			s.offer(OneStep, text, s.remove(first), replace(write, write.spell(add, delta)))
		} else {
			s.offer(OneStep, text, replace(loaded, s.shifted(write.spell(add, delta), sum.Y, sum.Op == token.SUB)), s.remove(stmt))
		}
	}
}

func (s *scene) storeToSwap(read, write *op, stmt ast.Stmt) {
	first := s.placeOf(read.CallExpr)
	if s.alwaysFollows(read.CallExpr, stmt) && !s.needs([]ast.Stmt{stmt}, first.stmt().Pos(), stmt.Pos()) {
		s.offer(OneStep, "read and replace "+write.name+" with one Swap", replace(read, write.spell(swap, s.text(write.args[0]))), s.remove(stmt))
	}
}

// toLoop turns loads, nearest first, and a write into a CAS loop on one load.
func (s *scene) toLoop(loads []*op, write *op, stmt ast.Stmt) {
	earliest := loads[len(loads)-1]
	first := s.placeOf(earliest.CallExpr)
	var open opening
	var old string
	if id, value := s.assigned(s.parent(earliest.CallExpr)); value == earliest.CallExpr && !s.reassigned(id) {
		old, loads = id.Name, loads[:len(loads)-1]
	} else {
		old = s.fresh("old")
		open.lines = "\n" + old + " := " + s.text(earliest)
	}
	var inValue []patch.Edit
	for i := len(loads) - 1; i >= 0; i-- {
		if holds(write, loads[i].Pos()) {
			inValue = append(inValue, replace(loads[i], old))
		} else {
			open.edits = append(open.edits, replace(loads[i], old))
		}
	}
	next := s.textWith(write.args[0], inValue...)
	if write.verb == add {
		if next = s.shifted(old, write.args[0], true); len(inValue) > 0 {
			return
		}
	}
	s.loopUntilWon(OneStep, "update "+write.name+" in a CAS loop", first, stmt, write.spell(cas, old, next), open)
}

// reassigned reports whether the variable that id sets is set anywhere else in the function.
func (s *scene) reassigned(id *ast.Ident) bool {
	for _, use := range s.uses(s.fn, s.variable(id)) {
		switch user := s.parent(use).(type) {
		case *ast.IncDecStmt:
			return true
		case *ast.AssignStmt:
			if use != id && use.Pos() < user.TokPos {
				return true
			}
		}
	}
	return false
}

// useResult takes the value of a word from the Add that changes it, in place of a load beside it.
func (s *scene) useResult() {
	for _, o := range s.involved(add) {
		stmt := s.alone(o.CallExpr)
		if stmt == nil {
			continue
		}
		text := "use the result of the Add on " + o.name + " in place of a separate load"
		for _, read := range s.onWord(o, load) {
			switch {
			case !s.involves(read) || holds(o, read.Pos()) || s.placeOf(read.CallExpr).owner != s.placeOf(stmt).owner:
			case read.Pos() > o.Pos():
				if s.alwaysFollows(o.CallExpr, s.placeOf(read.CallExpr).stmt()) {
					s.offer(UseResult, text, s.remove(stmt), replace(read, s.text(o)))
				}
			case s.alwaysFollows(read.CallExpr, stmt) || s.mayOvershoot(o):
				s.offer(UseResult, text, s.valueBefore(read, o), s.remove(stmt))
			}
		}
	}
}

// mayOvershoot reports whether a count can go on past its limit: it has room to, and nothing but one load and this Add uses it.
func (s *scene) mayOvershoot(o *op) bool {
	count := s.variable(o.word)
	return count != nil && !count.Exported() && len(s.usesInPackage(count)) == 2 && s.prog.Sizes.Sizeof(s.prog.Info.TypeOf(o.CallExpr)) == 8
}

// valueBefore replaces a load by the value that an Add finds.
func (s *scene) valueBefore(read, o *op) patch.Edit {
	around, ok := s.parents[read.CallExpr].(*ast.BinaryExpr)
	if !ok {
		return replace(read, s.shifted(s.text(o), o.args[0], false))
	}
	strict := map[token.Token]string{token.GEQ: " > ", token.LSS: " <= "}[around.Op]
	switch {
	case around.X == read.CallExpr && strict != "" && s.constant(o.args[0]) == "1":
		return replace(around, s.text(o)+strict+s.text(around.Y))
	case around.X == read.CallExpr && around.Op == token.ADD && s.text(around.Y) == s.text(o.args[0]):
		return replace(around, s.text(o))
	case around.Op.Precedence() < token.ADD.Precedence():
		return replace(read, s.shifted(s.text(o), o.args[0], false))
	}
	return replace(read, "("+s.shifted(s.text(o), o.args[0], false)+")")
}
