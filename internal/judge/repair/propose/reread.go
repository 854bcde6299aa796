package propose

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// reread makes a retry loop repeat a read from before it, and what was computed from that read.
func (s *scene) reread() {
	for _, attempt := range s.attempts() {
		loop := s.loopAround(attempt)
		if loop == nil {
			continue
		}
		at := s.placeOf(loop)
		for i, stmt := range at.before() {
			if name, value := s.assigned(stmt); name != nil && s.involves(stmt) && is[*ast.CallExpr](ast.Unparen(value)) || s.loads(stmt) {
				s.rereadFrom(at.list[i:at.index], loop)
			}
		}
	}
}

// loads reports whether stmt is an assignment with a load that takes part in the fault.
func (s *scene) loads(stmt ast.Stmt) bool {
	return is[*ast.AssignStmt](stmt) && slices.ContainsFunc(s.involved(load), func(o *op) bool { return holds(stmt, o.Pos()) })
}

// rereadFrom takes the statements from a read up to its loop.
func (s *scene) rereadFrom(lead []ast.Stmt, loop *ast.ForStmt) {
	if slices.ContainsFunc(lead, func(stmt ast.Stmt) bool { return !s.repeatable(stmt, stmt.End(), maxCalls) }) {
		return
	}
	read := lead[0].(*ast.AssignStmt)
	snapshot := s.variable(read.Lhs[0])
	var derived []string
	for _, stmt := range lead[1:] {
		if assign, ok := stmt.(*ast.AssignStmt); ok && s.needs([]ast.Stmt{stmt}, read.Pos(), stmt.Pos()) {
			derived = append(derived, s.again(assign))
		}
	}
	name := s.text(read.Lhs[0])
	for _, o := range s.ops {
		if o.verb == load && holds(read, o.Pos()) {
			name = o.name
		}
	}
	var reloads []patch.Edit
	for n := range ast.Preorder(loop.Body) {
		if id, _ := s.assigned(n); id != nil && s.variable(id) == snapshot && s.placeOf(n).stmt() == n {
			reloads = append(reloads, s.below(n, strings.Join(derived, "\n")))
		}
	}
	if len(reloads) > 0 && len(derived) > 0 {
		s.offer(Reread, "compute the new value again whenever "+name+" is read again", reloads...)
		return
	}
	text := "read " + name + " again in each round"
	switch {
	case loop.Init == nil && loop.Cond == nil && loop.Post == nil && !s.needs(s.placeOf(loop).after(), read.Pos(), loop.Pos()) && !jumpsOut(lead, token.BREAK, token.CONTINUE):
		var moved []string
		var edits []patch.Edit
		for _, stmt := range lead {
			moved, edits = append(moved, s.lifted(stmt)), append(edits, s.remove(stmt))
		}
		s.offer(Reread, text, append(edits, s.atStart(loop.Body, strings.Join(moved, "\n")))...)
	case !jumpsOut(loop.Body.List, token.CONTINUE) && !leaves(loop.Body.List):
		s.offer(Reread, text, s.atEnd(loop.Body, strings.Join(append([]string{s.again(read)}, derived...), "\n")))
	case loop.Init == nil && loop.Post == nil && len(derived) == 0:
		cond := ""
		if loop.Cond != nil {
			cond = s.text(loop.Cond)
		}
		s.offer(Reread, text, patch.Edit{Pos: loop.Pos(), End: loop.Body.Lbrace, Text: "for ; " + cond + "; " + s.again(read)})
	}
}

// again returns an assignment without the declaration that it may be.
func (s *scene) again(assign *ast.AssignStmt) string {
	if assign.Tok != token.DEFINE {
		return s.text(assign)
	}
	return s.textWith(assign, patch.Edit{Pos: assign.TokPos, End: assign.TokPos + 1})
}

// oneRead makes the loads of a word that lead to one CAS a single load.
func (s *scene) oneRead() {
	for _, o := range s.involved(cas) {
		loop := s.loopAround(o.CallExpr)
		loads := slices.DeleteFunc(s.loadsBefore(o), func(l *op) bool { return loop != nil && !holds(loop, l.Pos()) })
		if len(loads) < 2 {
			continue
		}
		name := ""
		var edits []patch.Edit
		for _, l := range loads {
			at := s.placeOf(l.CallExpr)
			if id, value := s.assigned(at.stmt()); name == "" && value == l.CallExpr && len(s.uses(o.args[0], s.variable(id))) > 0 {
				name, edits = id.Name, append(edits, s.remove(at.stmt()))
				loads = slices.DeleteFunc(slices.Clone(loads), func(other *op) bool { return other == l })
			}
		}
		if name == "" {
			name = s.fresh("old")
		}
		for _, l := range loads {
			edits = append(edits, replace(l, name))
		}
		text, earliest := "use one read of "+o.name+" for each attempt", loads[len(loads)-1]
		if loop == nil || !holds(loop.Cond, earliest.Pos()) {
			if first := s.placeOf(earliest.CallExpr).stmt(); len(edits) == len(loads) || first.Pos() < edits[0].Pos {
				edits = append([]patch.Edit{s.above(first, name+" := "+o.spell(load))}, edits...)
			} else {
				edits = edits[1:] // the named load comes first already
			}
			s.offer(Reread, text, edits...)
		} else if loop.Init == nil && loop.Post == nil {
			header := insert(loop.Cond.Pos(), name+" := "+o.spell(load)+"; ")
			s.offer(Reread, text, slices.Concat([]patch.Edit{header}, edits, []patch.Edit{insert(loop.Cond.End(), "; "+name+" = "+o.spell(load))})...)
		}
	}
}
