package directive

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
)

// Parse finds the directives in the files of a package.
func Parse(fset *token.FileSet, files []*ast.File) *Set {
	s := &Set{fset: fset, files: files, declared: map[token.Pos][]*Directive{}}
	for _, file := range files {
		var where *layout
		for _, group := range file.Comments {
			for _, comment := range group.List {
				d, problem := parseComment(comment)
				if problem != nil {
					s.Problems = append(s.Problems, *problem)
				}
				if d == nil {
					continue
				}
				if where == nil {
					where = newLayout(fset.File(file.FileStart), file)
				}
				where.attach(d, group)
				s.add(d)
			}
		}
	}
	return s
}

func (s *Set) add(d *Directive) {
	if message := s.misplacement(d); message != "" {
		s.Problems = append(s.Problems, Problem{Comment: d.Comment, Message: message})
		return
	}
	s.All = append(s.All, d)
	for _, id := range declaredBy(d.On) {
		s.declared[id.Pos()] = append(s.declared[id.Pos()], d)
	}
}

func (s *Set) misplacement(d *Directive) string {
	form := forms[d.Name]
	if form.places&placeOf(d.On) == 0 {
		return fmt.Sprintf("%s%s has no effect here: it belongs %s", Prefix, d.Name, form.places)
	}
	if ids := declaredBy(d.On); len(ids) > 0 && !form.repeats && s.First(ids[0].Pos(), d.Name) != nil {
		return fmt.Sprintf("%s already has a %s%s directive", ids[0].Name, Prefix, d.Name)
	}
	if fn, ok := d.On.(*ast.FuncDecl); ok && d.Name == Client {
		if fn.Recv != nil || fn.Type.Params.NumFields() > 0 || fn.Type.TypeParams != nil {
			return Prefix + "client needs a function with no receiver and no parameters"
		}
	}
	return ""
}

func declaredBy(node ast.Node) []*ast.Ident {
	switch node := node.(type) {
	case *ast.TypeSpec:
		return []*ast.Ident{node.Name}
	case *ast.FuncDecl:
		return []*ast.Ident{node.Name}
	case *ast.ValueSpec:
		return node.Names
	}
	return nil
}

// A place is a set of the things that a directive can be on.
type place uint8

const (
	onType place = 1 << iota // or on a package-level variable, which stands for its group
	onFunc
	onStatement
	onLine
)

func (p place) String() string {
	switch p {
	case onType:
		return "in the doc comment of a type or a package-level variable"
	case onFunc:
		return "in the doc comment of a method or function"
	case onStatement:
		return "beside a statement or on the line above it"
	}
	return "in the doc comment of a type or method"
}

func placeOf(node ast.Node) place {
	switch node.(type) {
	case *ast.TypeSpec, *ast.ValueSpec:
		return onType
	case *ast.FuncDecl:
		return onFunc
	case ast.Stmt:
		return onStatement
	}
	return onLine
}

// A layout says what is on each line of a file.
type layout struct {
	file       *token.File
	documented map[*ast.CommentGroup]ast.Node
	decls      map[int]ast.Node
	stmts      map[int]ast.Stmt  // the outermost that starts on the line
	code       map[int]token.Pos // where code first starts or ends on the line
}

func newLayout(tokens *token.File, file *ast.File) *layout {
	l := &layout{tokens, map[*ast.CommentGroup]ast.Node{}, map[int]ast.Node{}, map[int]ast.Stmt{}, map[int]token.Pos{}}
	for _, decl := range file.Decls {
		l.addDecl(decl)
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case nil, *ast.CommentGroup:
			return false
		case *ast.BlockStmt, *ast.LabeledStmt:
		case ast.Stmt:
			if line := lineOf(tokens, node.Pos()); l.stmts[line] == nil {
				l.stmts[line] = node
			}
		}
		l.addCode(node.Pos())
		l.addCode(node.End() - 1)
		return true
	})
	return l
}

func (l *layout) addCode(pos token.Pos) {
	if int(pos) < l.file.Base() || int(pos) > l.file.Base()+l.file.Size() {
		return
	}
	line := lineOf(l.file, pos)
	if first, ok := l.code[line]; !ok || pos < first {
		l.code[line] = pos
	}
}

func (l *layout) addDecl(decl ast.Decl) {
	declare := func(node ast.Node, doc *ast.CommentGroup) {
		l.documented[doc] = node
		l.decls[lineOf(l.file, node.Pos())] = node
	}
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		declare(decl, decl.Doc)
	case *ast.GenDecl:
		if decl.Tok != token.TYPE && decl.Tok != token.VAR {
			return
		}
		for _, spec := range slices.Backward(decl.Specs) {
			declare(spec, decl.Doc) // the comment of a group goes to its first member
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				declare(spec, spec.Doc)
			case *ast.ValueSpec:
				declare(spec, spec.Doc)
			}
		}
	}
}

// attach decides what d, a comment in group, is on.
func (l *layout) attach(d *Directive, group *ast.CommentGroup) {
	d.file, d.line = l.file, lineOf(l.file, d.Pos())
	first, hasCode := l.code[d.line]
	trailing := hasCode && first < d.Pos()
	if !trailing {
		d.line = lineOf(l.file, group.End()) + 1
	}
	switch {
	case d.Name == LP:
		if stmt := l.stmts[d.line]; stmt != nil {
			d.On = stmt
		}
	case trailing:
		d.On = l.decls[d.line]
	default:
		d.On = l.documented[group]
	}
}
