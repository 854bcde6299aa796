package propose

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// stopRecycling leaves a node that a CAS has unlinked to the collector, which frees it only once nobody can have it.
func (s *scene) stopRecycling() {
	for n := range ast.Preorder(s.fn.Body) {
		call, ok := n.(*ast.CallExpr)
		if !ok || len(call.Args) != 1 || !s.involves(call) || s.opOf(call) != nil || s.alone(call) == nil || !is[*ast.Ident](call.Args[0]) {
			continue
		}
		node := s.variable(call.Args[0])
		pools := s.isPoolCall(call, "Put")
		if node == nil || !isPointer(node.Type()) || !pools && !(s.unlinks(node, call) && s.onlyKeeps(call)) {
			continue
		}
		at := s.placeOf(call)
		edits := []patch.Edit{s.remove(at.stmt())}
		for _, stmt := range slices.Backward(at.before()) {
			if !s.resets(stmt, node) {
				break
			}
			edits = append(edits, s.remove(stmt))
		}
		if len(edits) == len(at.list) && at.owner == s.fn.Body {
			continue // better to drop the call of this helper
		}
		if pools {
			edits = append(edits, s.withoutPool(call)...)
		}
		s.offer(NoRecycling, "leave "+node.Name()+" to the collector, and do not reuse it", s.withImports(edits, token.NoPos)...)
	}
}

func isPointer(t types.Type) bool {
	_, ok := t.Underlying().(*types.Pointer)
	return ok
}

func (all *proposals) isPoolCall(call *ast.CallExpr, method string) bool {
	callee := typeutil.StaticCallee(all.prog.Info, call)
	return callee != nil && callee.FullName() == "(*sync.Pool)."+method
}

// unlinks reports whether a CAS before the call expects the node.
func (s *scene) unlinks(node types.Object, call *ast.CallExpr) bool {
	return slices.ContainsFunc(s.ops, func(o *op) bool { return o.verb == cas && o.Pos() < call.Pos() && len(s.uses(o.args[0], node)) > 0 })
}

// onlyKeeps reports whether a call does nothing outside the package but put something in a pool.
func (s *scene) onlyKeeps(call *ast.CallExpr) bool {
	decl := s.declaration(typeutil.StaticCallee(s.prog.Info, call))
	return decl != nil && !anywhere(decl.Body.List, func(n ast.Node) bool {
		inner, ok := n.(*ast.CallExpr)
		return ok && !s.isPoolCall(inner, "Put") && !s.computes(inner, maxCalls)
	})
}

// resets reports whether a statement just writes to the node.
func (s *scene) resets(stmt ast.Stmt, node types.Object) bool {
	switch stmt := stmt.(type) {
	case *ast.AssignStmt:
		return stmt.Tok == token.ASSIGN && !slices.ContainsFunc(stmt.Lhs, func(e ast.Expr) bool { return is[*ast.Ident](e) || len(s.uses(e, node)) == 0 })
	case *ast.ExprStmt:
		o := s.opOf(stmt.X)
		return o != nil && o.verb == store && len(s.uses(o.word, node)) > 0
	}
	return false
}

// withoutPool returns the edits that remove a pool which loses its only Put, or nil if it must stay.
func (s *scene) withoutPool(put *ast.CallExpr) []patch.Edit {
	pool := s.variable(put.Fun.(*ast.SelectorExpr).X)
	if pool == nil || pool.Exported() || !s.prog.Reported(pool.Pos()) {
		return nil
	}
	field, _ := s.declarationOf(pool)
	if !is[*ast.Field](field) {
		return nil
	}
	edits := []patch.Edit{s.remove(field)}
	for _, use := range s.usesInPackage(pool) {
		if holds(put, use.Pos()) {
			continue
		}
		fn := s.functionAt(use.Pos())
		if fn == nil {
			return nil
		}
		edit, ok := newScene(s.proposals, fn, nil).withoutUse(use)
		if !ok {
			return nil
		}
		edits = append(edits, edit)
	}
	return edits
}

// withoutUse drops the setting of a pool's New, or makes its Get an allocation.
func (s *scene) withoutUse(pool *ast.Ident) (patch.Edit, bool) {
	for n := ast.Node(pool); n != nil && !is[*ast.BlockStmt](n); n = s.parents[n] {
		switch n := n.(type) {
		case *ast.KeyValueExpr:
			return s.remove(n), n.Key == pool
		case *ast.AssignStmt:
			return s.remove(n), len(n.Lhs) == 1 && holds(n.Lhs[0], pool.Pos())
		case *ast.TypeAssertExpr:
			call, calls := n.X.(*ast.CallExpr)
			pointer, points := n.Type.(*ast.StarExpr)
			if _, checked := s.prog.Info.TypeOf(n).(*types.Tuple); !calls || !points || checked || !s.isPoolCall(call, "Get") {
				return patch.Edit{}, false
			}
			return replace(n, "new("+s.text(pointer.X)+")"), true
		}
	}
	return patch.Edit{}, false
}
