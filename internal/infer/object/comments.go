package object

import (
	"go/ast"
	"go/token"
	"strings"
)

// DocOf returns the doc comment of what is declared at pos, or nil.
func (p *Package) DocOf(pos token.Pos) *ast.CommentGroup { return p.docs[pos] }

func (p *Package) indexComments(file *ast.File) {
	if file.Doc != nil && (p.Doc == nil || strings.HasPrefix(file.Doc.Text(), "Package ")) {
		p.Doc = file.Doc
	}
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			p.docs[decl.Name.Pos()] = decl.Doc
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				p.indexSpec(spec, decl.Doc)
			}
		}
	}
}

func (p *Package) indexSpec(spec ast.Spec, groupDoc *ast.CommentGroup) {
	document := func(id *ast.Ident, doc *ast.CommentGroup) {
		if doc == nil {
			doc = groupDoc
		}
		p.docs[id.Pos()] = doc
	}
	switch spec := spec.(type) {
	case *ast.TypeSpec:
		document(spec.Name, spec.Doc)
	case *ast.ValueSpec:
		for _, id := range spec.Names {
			document(id, spec.Doc)
		}
	}
}
