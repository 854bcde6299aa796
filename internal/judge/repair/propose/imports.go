package propose

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/judge/repair/patch"
)

// withImports adds to edits those that drop the imports which they leave
// unused, and that import the packages with the given paths in the file of pos.
func (all *proposals) withImports(edits []patch.Edit, pos token.Pos, paths ...string) []patch.Edit {
	var more []patch.Edit
	for _, file := range all.prog.Files {
		if !slices.ContainsFunc(edits, func(e patch.Edit) bool { return holds(file, e.Pos) }) {
			continue
		}
		var missing []string
		for _, path := range paths {
			if quoted := strconv.Quote(path); holds(file, pos) && !slices.ContainsFunc(file.Imports, func(spec *ast.ImportSpec) bool { return spec.Path.Value == quoted }) {
				missing = append(missing, quoted)
			}
		}
		more = append(more, all.importEdits(file, missing, func(spec *ast.ImportSpec) bool { return all.leftUnused(file, spec, edits) })...)
	}
	return append(more, edits...)
}

func (all *proposals) leftUnused(file *ast.File, spec *ast.ImportSpec, edits []patch.Edit) bool {
	name := all.prog.Info.PkgNameOf(spec)
	if name == nil || name.Name() == "_" || name.Name() == "." || slices.ContainsFunc(edits, func(e patch.Edit) bool {
		return holds(file, e.Pos) && strings.Contains(e.Text, name.Name()+".")
	}) {
		return false
	}
	for n := range ast.Preorder(file) {
		if id, ok := n.(*ast.Ident); ok && all.prog.Info.Uses[id] == name &&
			!slices.ContainsFunc(edits, func(e patch.Edit) bool { return holds(span{e.Pos, e.End}, id.Pos()) }) {
			return false
		}
	}
	return true
}

// importEdits puts the missing imports, in order, into the first declaration.
func (all *proposals) importEdits(file *ast.File, missing []string, unused func(*ast.ImportSpec) bool) (edits []patch.Edit) {
	for _, decl := range file.Decls {
		decl, ok := decl.(*ast.GenDecl)
		if !ok || decl.Tok != token.IMPORT {
			break
		}
		if len(decl.Specs) == 0 || decl.Specs[0].(*ast.ImportSpec).Path.Value == `"C"` {
			continue
		}
		if first := decl.Specs[0].(*ast.ImportSpec); !decl.Lparen.IsValid() {
			if !unused(first) {
				missing = slices.Sorted(slices.Values(append(missing, all.text(first))))
			}
			text := "import (\n" + strings.Join(missing, "\n") + "\n)"
			if len(missing) < 2 {
				text = strings.Repeat("import ", len(missing)) + strings.Join(missing, "")
			}
			edits, missing = append(edits, replace(decl, text)), nil
			continue
		}
		for i, spec := range decl.Specs {
			spec := spec.(*ast.ImportSpec)
			for len(missing) > 0 && (missing[0] < spec.Path.Value || strings.Contains(spec.Path.Value, ".")) {
				edit := all.above(spec, missing[0])
				if i > 0 {
					edit = all.below(decl.Specs[i-1], missing[0])
				}
				edits, missing = append(edits, edit), missing[1:]
			}
			if unused(spec) {
				edits = append(edits, all.remove(spec))
			}
		}
		if len(missing) > 0 {
			edits, missing = append(edits, all.below(decl.Specs[len(decl.Specs)-1], strings.Join(missing, "\n"))), nil
		}
	}
	return edits
}
