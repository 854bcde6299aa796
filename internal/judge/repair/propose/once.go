package propose

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// once hands work that a flag lets happen once to a sync.Once, which makes the other callers wait for it.
func (s *scene) once() {
	for _, o := range s.involved(cas, swap, load) {
		at := s.placeOf(o.CallExpr)
		branch, ok := at.stmt().(*ast.IfStmt)
		flag := s.variable(o.word)
		if !ok || branch.Else != nil || !holds(branch.Cond, o.Pos()) || flag == nil || !s.prog.Reported(flag.Pos()) || s.loopAround(branch) != nil {
			continue
		}
		work, whole := branch.Body.List, span{branch.Pos(), branch.End()}
		if rest := at.after(); len(work) == 1 && s.text(work[0]) == "return" && len(rest) > 0 && at.owner == s.function(branch) {
			work, whole.end = rest, rest[len(rest)-1].End()
		}
		sets := slices.DeleteFunc(s.onWord(o, store), func(set *op) bool { return !holds(whole, set.Pos()) })
		if len(work) == 0 || o.verb == load && len(sets) == 0 || !s.setOnlyIn(whole, o, flag) || len(returnsIn(work)) > 0 || jumpsOut(work, token.BREAK, token.CONTINUE) {
			continue
		}
		s.onceInstead(o, flag, whole, work, sets)
	}
}

func (s *scene) onceInstead(o *op, flag types.Object, whole span, work []ast.Stmt, sets []*op) {
	decl, typ := s.declarationOf(flag)
	if decl == nil {
		return
	}
	text, name := "use a sync.Once in place of "+o.name+", so that the other callers wait", o.name
	var edits []patch.Edit
	if len(s.usesInPackage(flag)) == 1+len(sets) && !flag.Exported() && s.constantWrites(append(sets, o)) {
		body := span{s.spanOf(work[0]).pos, s.spanOf(work[len(work)-1]).end}
		var dropped []patch.Edit
		for _, set := range sets {
			if stmt := s.alone(set.CallExpr); stmt != nil {
				dropped = append(dropped, s.remove(stmt))
			}
		}
		whole.end = max(whole.end, body.end-1)
		edits = append(edits, replace(whole, name+".Do(func() {\n"+s.textWith(body, dropped...)+"})"), replace(typ, "sync.Once"))
	} else {
		// The word has other uses, so it stays.
		text = "guard the setting of " + o.name + " with a sync.Once, so that the other callers wait"
		field := "once" + exportedForm(flag.Name())
		name = name[:len(name)-len(flag.Name())] + field
		declared := insert(s.spanOf(typ).end, field+" sync.Once\n")
		if spec, ok := decl.(*ast.GenDecl); ok && !spec.Lparen.IsValid() {
			declared = insert(s.spanOf(spec).end, "\nvar "+field+" sync.Once\n")
		} else if !ok {
			declared = s.below(decl, field+" sync.Once")
		}
		edits = append(edits, insert(whole.pos, name+".Do(func() {\n"), insert(whole.end, "\n})"), declared)
	}
	s.offer(Once, text, s.withImports(edits, typ.Pos(), "sync")...)
}

// setOnlyIn reports whether o tests a word for its zero value, and all that the package does with it outside some code is to load it.
func (s *scene) setOnlyIn(code span, o *op, flag types.Object) bool {
	tested := ""
	if t, ok := s.testOf(o); o.verb == cas {
		tested = s.constant(o.args[0])
	} else if ok {
		tested = t.fixed
	}
	return slices.Contains([]string{"0", "false", "nil"}, tested) && !slices.ContainsFunc(s.usesInPackage(flag), func(use *ast.Ident) bool {
		fn := s.functionAt(use.Pos())
		return !holds(code, use.Pos()) && (fn == nil || !anywhere(fn.Body.List, func(n ast.Node) bool {
			other := s.opOf(n)
			return other != nil && other.verb == load && holds(other.word, use.Pos())
		}))
	})
}

func (s *scene) constantWrites(ops []*op) bool {
	return !slices.ContainsFunc(ops, func(o *op) bool {
		return slices.ContainsFunc(o.args, func(arg ast.Expr) bool { return s.constant(arg) == "" })
	})
}

func exportedForm(name string) string {
	if first := name[0]; 'a' <= first && first <= 'z' {
		return string(first-'a'+'A') + name[1:]
	}
	return name
}

// declarationOf returns the field or the var declaration of v, and its type, if it declares v alone and gives it no value.
func (all *proposals) declarationOf(v types.Object) (ast.Node, ast.Expr) {
	file, _ := all.prog.Syntax(v.Pos())
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.Field:
			if len(n.Names) == 1 && n.Names[0].Pos() == v.Pos() && v.(*types.Var).IsField() {
				return n, n.Type
			}
		case *ast.GenDecl:
			for _, spec := range n.Specs {
				if spec, ok := spec.(*ast.ValueSpec); ok && len(spec.Names) == 1 && spec.Names[0].Pos() == v.Pos() && spec.Values == nil {
					return n, spec.Type
				}
			}
		}
	}
	return nil, nil
}

func (all *proposals) usesInPackage(v types.Object) (ids []*ast.Ident) {
	for _, file := range all.prog.Files {
		ids = append(ids, all.uses(file, v)...)
	}
	return ids
}
