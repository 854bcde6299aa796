package propose

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
)

// A scene is one function in which a fault shows.
type scene struct {
	*proposals
	fn      *ast.FuncDecl
	sites   []token.Pos
	parents map[ast.Node]ast.Node
	ops     []*op // in source order
}

func newScene(all *proposals, fn *ast.FuncDecl, sites []token.Pos) *scene {
	s := &scene{proposals: all, fn: fn, sites: sites, parents: map[ast.Node]ast.Node{}}
	ast.PreorderStack(fn, nil, func(n ast.Node, stack []ast.Node) bool {
		if len(stack) > 0 {
			s.parents[n] = stack[len(stack)-1]
		}
		if o := all.opOf(n); o != nil {
			s.ops = append(s.ops, o)
		}
		return true
	})
	return s
}

// involves reports whether some step of the fault lies in n.
func (s *scene) involves(n ast.Node) bool { return holdsAny(n, s.sites) }

// parent returns the node around n, parentheses aside.
func (s *scene) parent(n ast.Node) ast.Node {
	for {
		n = s.parents[n]
		if _, ok := n.(*ast.ParenExpr); !ok {
			return n
		}
	}
}

// A place is a statement in a list of statements.
type place struct {
	owner ast.Node // a block or a clause
	list  []ast.Stmt
	index int
}

func (p place) stmt() ast.Stmt     { return p.list[p.index] }
func (p place) before() []ast.Stmt { return p.list[:p.index] }
func (p place) after() []ast.Stmt  { return p.list[p.index+1:] }

func statements(n ast.Node) []ast.Stmt {
	switch n := n.(type) {
	case *ast.BlockStmt:
		if len(n.List) > 0 && statements(n.List[0]) != nil && !is[*ast.BlockStmt](n.List[0]) {
			return nil // the clauses of a switch or select
		}
		return n.List
	case *ast.CaseClause:
		return append([]ast.Stmt{}, n.Body...)
	case *ast.CommClause:
		return append([]ast.Stmt{}, n.Body...)
	}
	return nil
}

func is[T ast.Node](n ast.Node) bool {
	_, ok := n.(T)
	return ok
}

// placeOf returns the innermost statement of a list that is or holds n, which lies in the function's body.
func (s *scene) placeOf(n ast.Node) place {
	for ; n != nil; n = s.parents[n] {
		list := statements(s.parents[n])
		if i := slices.IndexFunc(list, func(stmt ast.Stmt) bool { return stmt == n }); i >= 0 {
			return place{s.parents[n], list, i}
		}
	}
	return place{s.fn, []ast.Stmt{s.fn.Body}, 0}
}

// beside returns the statement in the list of p that holds n, in the same function literal.
func (s *scene) beside(p place, n ast.Node) (place, bool) {
	p.index = slices.IndexFunc(p.list, func(stmt ast.Stmt) bool { return holds(stmt, n.Pos()) })
	return p, p.index >= 0 && s.function(n) == s.function(p.owner)
}

// function returns the body of the innermost function around n.
func (s *scene) function(n ast.Node) *ast.BlockStmt {
	for ; n != nil; n = s.parents[n] {
		if literal, ok := n.(*ast.FuncLit); ok {
			return literal.Body
		}
	}
	return s.fn.Body
}

// loopAround returns the innermost for statement around n in its function, or nil if there is none or it ranges.
func (s *scene) loopAround(n ast.Node) *ast.ForStmt {
	for n = s.parents[n]; n != nil && !is[*ast.FuncLit](n) && !is[*ast.RangeStmt](n); n = s.parents[n] {
		if loop, ok := n.(*ast.ForStmt); ok {
			return loop
		}
	}
	return nil
}

// fresh returns a name that the function does not use.
func (s *scene) fresh(name string) string {
	used := map[string]bool{}
	for n := range ast.Preorder(s.fn) {
		if id, ok := n.(*ast.Ident); ok {
			used[id.Name] = true
		}
	}
	for i, candidate := 2, name; ; i, candidate = i+1, name+strconv.Itoa(i) {
		if !used[candidate] {
			return candidate
		}
	}
}

// variable returns the variable that e names, or nil.
func (all *proposals) variable(e ast.Expr) types.Object {
	var obj types.Object
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		obj = all.prog.Info.ObjectOf(e)
	case *ast.SelectorExpr:
		obj = all.prog.Info.ObjectOf(e.Sel)
	}
	if v, ok := obj.(*types.Var); ok {
		return v.Origin()
	}
	return nil
}

// uses returns the identifiers in n that refer to a variable.
func (all *proposals) uses(n ast.Node, v types.Object) []*ast.Ident {
	var ids []*ast.Ident
	for n := range ast.Preorder(n) {
		if id, ok := n.(*ast.Ident); ok && v != nil && all.prog.Info.Uses[id] != nil && all.variable(id) == v {
			ids = append(ids, id)
		}
	}
	return ids
}

// needs reports whether one of the statements uses something that is declared between two positions.
func (s *scene) needs(stmts []ast.Stmt, from, to token.Pos) bool {
	return anywhere(stmts, func(n ast.Node) bool {
		id, ok := n.(*ast.Ident)
		return ok && s.prog.Info.Uses[id] != nil && from <= s.prog.Info.Uses[id].Pos() && s.prog.Info.Uses[id].Pos() < to
	})
}

func anywhere(stmts []ast.Stmt, test func(ast.Node) bool) bool {
	for _, stmt := range stmts {
		for n := range ast.Preorder(stmt) {
			if test(n) {
				return true
			}
		}
	}
	return false
}

// assigned returns the one variable that a statement sets, and its value.
func (s *scene) assigned(n ast.Node) (*ast.Ident, ast.Expr) {
	if assign, ok := n.(*ast.AssignStmt); ok && len(assign.Lhs) == 1 && (assign.Tok == token.DEFINE || assign.Tok == token.ASSIGN) {
		if id, ok := assign.Lhs[0].(*ast.Ident); ok && id.Name != "_" {
			return id, assign.Rhs[0]
		}
	}
	return nil, nil
}
