package propose

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// typeNames holds the types that the functions of sync/atomic take, as their names spell them.
var typeNames = map[types.BasicKind]string{
	types.Int32: "Int32", types.Int64: "Int64", types.Uint32: "Uint32", types.Uint64: "Uint64", types.Uintptr: "Uintptr", types.UnsafePointer: "Pointer",
}

// makeAtomic turns all the plain accesses into calls of sync/atomic, if each has such a form.
func (all *proposals) makeAtomic(accesses []token.Pos) {
	var edits []patch.Edit
	var word string
	for _, pos := range accesses {
		name, more := all.atomicAccess(pos)
		if more == nil {
			return
		}
		for _, e := range more {
			if !slices.Contains(edits, e) {
				edits = append(edits, e)
			}
		}
		if word == "" {
			word = name
		}
	}
	if len(edits) > 0 {
		all.offer(AtomicAccess, "access "+word+" through sync/atomic", all.withImports(edits, edits[0].Pos, "sync/atomic")...)
	}
}

func (all *proposals) atomicAccess(pos token.Pos) (string, []patch.Edit) {
	file, _ := all.prog.Syntax(pos)
	if file == nil || !all.prog.Reported(pos) {
		return "", nil
	}
	path, _ := astutil.PathEnclosingInterval(file, pos, pos+1)
	if selector, ok := path[1].(*ast.SelectorExpr); ok && selector.Sel == path[0] {
		path = path[1:]
	}
	if update, ok := path[0].(*ast.IncDecStmt); ok {
		path = append([]ast.Node{update.X}, path...)
	}
	word, ok := path[0].(ast.Expr)
	if !ok {
		return "", nil
	}
	basic, ok := types.Unalias(all.prog.Info.TypeOf(word)).(*types.Basic)
	if !ok || typeNames[basic.Kind()] == "" {
		return "", nil
	}
	address := "&" + all.text(word)
	if star, ok := word.(*ast.StarExpr); ok {
		address = all.text(star.X)
	}
	o := &op{prefix: atomicName(file) + ".", suffix: typeNames[basic.Kind()] + "(" + address}
	return all.text(word), all.atomicForm(o, word, path[1])
}

func (all *proposals) atomicForm(o *op, word ast.Expr, user ast.Node) []patch.Edit {
	switch stmt := user.(type) {
	case *ast.IncDecStmt:
		delta := "1"
		if stmt.Tok == token.DEC {
			if delta = "-1"; all.has(word, types.IsUnsigned) {
				delta = "^" + all.prog.Info.TypeOf(word).String() + "(0)"
			}
		}
		return []patch.Edit{replace(stmt, o.spell(add, delta))}
	case *ast.AssignStmt:
		switch value := stmt.Rhs[0]; {
		case word.Pos() > stmt.TokPos:
		case len(stmt.Lhs) != 1:
			return nil
		case stmt.Tok == token.ASSIGN:
			return []patch.Edit{replace(stmt, o.spell(store, all.text(value)))}
		case stmt.Tok == token.ADD_ASSIGN:
			return []patch.Edit{replace(stmt, o.spell(add, all.text(value)))}
		case stmt.Tok == token.SUB_ASSIGN:
			return []patch.Edit{replace(stmt, o.spell(add, all.minus(value)))}
		default:
			return nil
		}
	}
	return []patch.Edit{replace(word, o.spell(load))}
}

// atomicName returns the name under which a file imports sync/atomic, or would.
func atomicName(file *ast.File) string {
	for _, spec := range file.Imports {
		if spec.Path.Value == `"sync/atomic"` && spec.Name != nil {
			return spec.Name.Name
		}
	}
	return "atomic"
}
