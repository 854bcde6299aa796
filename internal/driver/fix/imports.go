package fix

import (
	"bytes"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"

	"golang.org/x/tools/go/ast/astutil"
)

// withoutIdleImports drops the import of sync or sync/atomic if the edits have taken its last use.
// Each fix sees to that itself, but two may each leave the import for the other.
func withoutIdleImports(old, edited []byte) []byte {
	fset := token.NewFileSet()
	before, errBefore := parser.ParseFile(fset, "", old, parser.SkipObjectResolution)
	after, errAfter := parser.ParseFile(fset, "", edited, parser.ParseComments|parser.SkipObjectResolution)
	if errBefore != nil || errAfter != nil {
		return edited
	}
	dropped := false
	for name, path := range map[string]string{"sync": "sync", "atomic": "sync/atomic"} {
		if selectsFrom(before, name) && !selectsFrom(after, name) && astutil.DeleteImport(fset, after, path) {
			dropped = true
		}
	}
	var out bytes.Buffer
	if !dropped || format.Node(&out, fset, after) != nil {
		return edited
	}
	return out.Bytes()
}

func selectsFrom(file *ast.File, name string) bool {
	for n := range ast.Preorder(file) {
		if selector, ok := n.(*ast.SelectorExpr); ok {
			if id, ok := selector.X.(*ast.Ident); ok && id.Name == name {
				return true
			}
		}
	}
	return false
}
