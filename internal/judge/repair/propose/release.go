package propose

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// release gives back a flag, a count or a mutex on the ways out of a function that now keep it.
func (s *scene) release() {
	for n := range ast.Preorder(s.fn.Body) {
		if call, ok := n.(*ast.CallExpr); ok && s.involves(call) {
			held := s.placeOf(call).after()
			opening := s.below(s.placeOf(call).stmt(), "")
			if v, ok := s.victoryOf(call); ok {
				held, opening = v.stmts, v.start("")
			}
			s.releaseAfter(call, held, opening)
		}
	}
}

// releaseAfter takes the statements that follow an acquisition, and an edit that adds an empty line before them.
func (s *scene) releaseAfter(acquire *ast.CallExpr, held []ast.Stmt, opening patch.Edit) {
	var releases []ast.Stmt
	anywhere(held, func(n ast.Node) bool {
		if stmt, ok := n.(*ast.ExprStmt); ok && s.undoes(stmt.X, acquire) && s.function(stmt) == s.function(acquire) {
			releases = append(releases, stmt)
		}
		return false
	})
	if len(releases) == 0 {
		return
	}
	call := s.text(releases[len(releases)-1])
	var missing []patch.Edit
	for _, ret := range returnsIn(held) {
		if !slices.ContainsFunc(releases, func(r ast.Stmt) bool { return r.Pos() < ret.Pos() && holds(s.placeOf(r).owner, ret.Pos()) }) {
			missing = append(missing, s.above(ret, call))
		}
	}
	if len(missing) == 0 {
		return
	}
	s.offer(Release, "call "+call+" on every way out", missing...)
	if s.loopAround(acquire) == nil || s.loopAround(acquire).End() < releases[0].Pos() {
		opening.Text = opening.Text[:len(opening.Text)-1] + "defer " + call + "\n"
		edits := []patch.Edit{opening}
		for _, r := range releases {
			edits = append(edits, s.remove(r))
		}
		s.offer(Release, "defer "+call+", so that every way out makes it", edits...)
	}
}

// undoes reports whether e gives back what a call took.
func (s *scene) undoes(e ast.Expr, acquire *ast.CallExpr) bool {
	call, ok := e.(*ast.CallExpr)
	if !ok {
		return false
	}
	if taken, given := s.opOf(acquire), s.opOf(call); taken != nil && given != nil {
		return taken.name == given.name && taken.verb != load && given.verb != load && (taken.verb == add) == (given.verb == add) &&
			s.text(taken.args[len(taken.args)-1]) != s.text(given.args[len(given.args)-1])
	}
	lock, locks := acquire.Fun.(*ast.SelectorExpr)
	unlock, unlocks := call.Fun.(*ast.SelectorExpr)
	return locks && unlocks && types.ExprString(lock.X) == types.ExprString(unlock.X) && unlockers[lock.Sel.Name] == unlock.Sel.Name
}

var unlockers = map[string]string{"Lock": "Unlock", "TryLock": "Unlock", "RLock": "RUnlock", "TryRLock": "RUnlock"}

func isMutexCall(e ast.Expr) bool {
	if call, ok := e.(*ast.CallExpr); ok {
		method, ok := call.Fun.(*ast.SelectorExpr)
		return ok && (unlockers[method.Sel.Name] != "" || strings.HasSuffix(method.Sel.Name, "Unlock"))
	}
	return false
}
