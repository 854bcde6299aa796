package extract

import (
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/source/program"
)

// standIn returns the library's model of fn, or nil. The package under analysis
// runs as written, and so does other code outside the standard library, except
// the popular error packages, which record stacks and use reflection.
func (e *Extractor) standIn(fn *ssa.Function) *ssa.Function {
	name := e.externalName(fn)
	if name == "" {
		return nil
	}
	return library.Load().Func(name)
}

// externalName returns the name under which fn may have a model, or "".
func (e *Extractor) externalName(fn *ssa.Function) string {
	obj := declared(fn)
	switch {
	case obj == nil || obj.Pkg() == nil || e.inLibrary(fn):
		return ""
	case e.isForeignStd(obj.Pkg()), strings.HasSuffix(obj.Pkg().Name(), "errors") && obj.Pkg().Path() != e.prog.Types.Path():
		return obj.FullName()
	case e.hasBody(fn):
		return ""
	case strings.HasPrefix(obj.Name(), "casvet"):
		return obj.Name()
	}
	if target := e.linkname(obj); target != "" {
		return target
	}
	return obj.FullName()
}

// linkname returns the target of a //go:linkname directive on obj, or "".
func (e *Extractor) linkname(obj *types.Func) string {
	file, _ := e.prog.Syntax(obj.Pos())
	if file == nil {
		return ""
	}
	for _, group := range file.Comments {
		for _, c := range group.List {
			if !strings.HasPrefix(c.Text, "//go:linkname") {
				continue
			}
			if f := strings.Fields(c.Text); len(f) == 3 && f[1] == obj.Name() {
				return f[2]
			}
		}
	}
	return ""
}

// isForeignStd reports whether pkg is in the standard library and is not the one under analysis.
func (e *Extractor) isForeignStd(pkg *types.Package) bool {
	return pkg.Path() != e.prog.Types.Path() && program.IsStandardPath(pkg.Path())
}
