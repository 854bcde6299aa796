// Package directive parses //casvet: comments and says what each applies to.
package directive

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/infer/grade"
)

// Prefix starts every directive.
const Prefix = "//casvet:"

// A Name is the word that follows the prefix.
type Name string

// The directives.
const (
	Check       Name = "check"
	Progress    Name = "progress"
	Consistency Name = "consistency"
	Spec        Name = "spec"
	New         Name = "new"
	Args        Name = "args"
	Single      Name = "single"
	MayFail     Name = "mayfail"
	Exclusive   Name = "exclusive"
	LP          Name = "lp"
	Client      Name = "client"
	Ignore      Name = "ignore"
)

// Checks lists the checks that an ignore directive may name.
var Checks = []string{
	"casstale", "casresult", "caseffect", "casmixed", "caspublish",
	"casaba", "caslinear", "casmissing", "casprogress", "casrace", "caspanic", "casdirective",
}

// Specs lists the built-in specifications.
var Specs = []string{"stack", "queue", "deque", "set", "map", "counter", "register", "lock", "pool"}

// A Directive is one well-formed comment in a place that suits it.
type Directive struct {
	Name    Name
	Comment *ast.Comment
	// On is an *ast.TypeSpec, an *ast.ValueSpec, an *ast.FuncDecl or, for LP, an
	// ast.Stmt. It is nil for an ignore directive that covers one line.
	On ast.Node

	Threads, Ops int               // Check; 0 if not given
	Class        grade.Progress    // Progress
	Condition    grade.Consistency // Consistency
	Word         string            // the name after Spec, the role after Single
	Exprs        []string          // New has one; Args has one for each argument
	Spread       bool              // Args ends in "..."
	Checks       []string          // Ignore

	file *token.File
	line int // the line of code that it stands beside or above
}

// Pos returns the position of the comment.
func (d *Directive) Pos() token.Pos { return d.Comment.Pos() }

// A Problem is a comment that is meant as a directive but has no effect.
type Problem struct {
	Comment *ast.Comment
	Message string
	Fixed   string // the comment as it was probably meant, or ""
}

// A Set holds the directives of one package.
type Set struct {
	All      []*Directive // in source order
	Problems []Problem

	fset     *token.FileSet
	files    []*ast.File
	declared map[token.Pos][]*Directive
}

// On returns the directives with the given name on the type, variable or
// function whose identifier is declared at decl, as types.Object.Pos and
// ssa.Function.Pos give it.
func (s *Set) On(decl token.Pos, name Name) []*Directive {
	return named(s.declared[decl], name)
}

// First is like On, but returns only the first directive, or nil.
func (s *Set) First(decl token.Pos, name Name) *Directive {
	if found := s.On(decl, name); len(found) > 0 {
		return found[0]
	}
	return nil
}

// Named returns every directive with the given name.
func (s *Set) Named(name Name) []*Directive { return named(s.All, name) }

// OnStatement returns the directive with the given name on a statement that
// contains pos, or nil. Of a compound statement only the header counts.
func (s *Set) OnStatement(pos token.Pos, name Name) *Directive {
	for _, d := range s.Named(name) {
		if stmt, ok := d.On.(ast.Stmt); ok && stmt.Pos() <= pos && pos < headerEnd(stmt) {
			return d
		}
	}
	return nil
}

// Ignoring returns the directive that hides a finding of check at pos, or nil.
// One on a type covers its declaration and its methods.
func (s *Set) Ignoring(check string, pos token.Pos) *Directive {
	for _, d := range s.All {
		if s.Hides(d, check, pos) {
			return d
		}
	}
	return nil
}

// Hides reports whether d hides a finding of check at pos.
func (s *Set) Hides(d *Directive, check string, pos token.Pos) bool {
	// Under -strict, caslinear has long reported what casmissing does.
	named := slices.Contains(d.Checks, check) || check == "casmissing" && slices.Contains(d.Checks, "caslinear")
	if d.Name != Ignore || !pos.IsValid() || !named {
		return false
	}
	if d.On == nil {
		if s.fset.File(pos) != d.file {
			return false
		}
		line := lineOf(d.file, pos)
		return lineOf(d.file, d.Pos()) <= line && line <= d.line
	}
	if min(d.Pos(), d.On.Pos(), docPos(d.On)) <= pos && pos < d.On.End() {
		return true
	}
	spec, ok := d.On.(*ast.TypeSpec)
	return ok && s.receiverAt(pos) == spec.Name.Name
}

func docPos(node ast.Node) token.Pos {
	if fn, ok := node.(*ast.FuncDecl); ok && fn.Doc != nil {
		return fn.Doc.Pos()
	}
	return node.Pos()
}

// receiverAt names the type of the method that contains pos, if there is one.
func (s *Set) receiverAt(pos token.Pos) string {
	for _, file := range s.files {
		if pos < file.FileStart || pos > file.FileEnd {
			continue
		}
		for _, decl := range file.Decls {
			fn, ok := decl.(*ast.FuncDecl)
			if ok && fn.Recv.NumFields() > 0 && docPos(fn) <= pos && pos < fn.End() {
				return firstIdent(fn.Recv.List[0].Type)
			}
		}
	}
	return ""
}

func firstIdent(expr ast.Expr) string {
	for node := range ast.Preorder(expr) {
		if id, ok := node.(*ast.Ident); ok {
			return id.Name
		}
	}
	return ""
}

func headerEnd(stmt ast.Stmt) token.Pos {
	switch stmt := stmt.(type) {
	case *ast.IfStmt:
		return stmt.Body.Pos()
	case *ast.ForStmt:
		return stmt.Body.Pos()
	case *ast.RangeStmt:
		return stmt.Body.Pos()
	case *ast.SwitchStmt:
		return stmt.Body.Pos()
	case *ast.TypeSwitchStmt:
		return stmt.Body.Pos()
	case *ast.CaseClause:
		return stmt.Colon
	case *ast.CommClause:
		return stmt.Colon
	}
	return stmt.End()
}

func named(all []*Directive, name Name) []*Directive {
	var found []*Directive
	for _, d := range all {
		if d.Name == name {
			found = append(found, d)
		}
	}
	return found
}

// lineOf gives the physical line, whatever //line comments say.
func lineOf(file *token.File, pos token.Pos) int { return file.PositionFor(pos, false).Line }
