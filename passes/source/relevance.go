package source

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/source/program"
)

// maxWrapping is the most calls that may lie between a package and an atomic
// operation in another. Without a limit, whatever logs would count as atomic.
const maxWrapping = 4

// A wrapper is a function that reaches an atomic operation within Depth calls.
type wrapper struct {
	Name  string
	Depth int
}

// filesToBuild returns the files of the Program, or none if it could yield nothing.
func (s *subject) filesToBuild() []*ast.File {
	var reported, production []*ast.File
	withTests := settings.Current.Tests
	for _, f := range s.pass.Files {
		if program.IsTest(s.pass.Fset, f) {
			withTests = withTests || hasComment(f, "//casvet:")
		} else {
			production = append(production, f)
			withTests = withTests || hasComment(f, "//casvet:spec", "//casvet:new", "//casvet:args")
		}
		if program.IsReported(s.pass.Fset, f, s.pass.Pkg.Path()) {
			reported = append(reported, f)
		}
	}
	// Tests stay out unless a directive may need them: they cost time, and their
	// calls say little about how an object is meant to be used.
	files := production
	if withTests {
		files = s.pass.Files
	}
	relevant := func(f *ast.File) bool { return hasComment(f, "//casvet:", "// casvet:") || s.usesAtomics(f) }
	if len(reported) == 0 || !slices.ContainsFunc(files, relevant) {
		return nil
	}
	return files
}

func hasComment(f *ast.File, prefixes ...string) bool {
	for _, group := range f.Comments {
		for _, c := range group.List {
			if slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(c.Text, p) }) {
				return true
			}
		}
	}
	return false
}

func (s *subject) usesAtomics(f *ast.File) bool {
	return slices.ContainsFunc(s.functionsUsed(f), func(fn *types.Func) bool { return s.depth(fn) <= maxWrapping })
}

// findWrappers returns the package's functions that are near an atomic operation, by name.
func (s *subject) findWrappers() []wrapper {
	depths := map[*types.Func]int{}
	callers := map[*types.Func][]*types.Func{}
	lower := func(fn *types.Func, depth int) {
		if old, ok := depths[fn]; depth <= maxWrapping && (!ok || depth < old) {
			depths[fn] = depth
		}
	}
	for _, f := range s.pass.Files {
		for _, decl := range f.Decls {
			decl, ok := decl.(*ast.FuncDecl)
			if !ok {
				continue
			}
			caller := s.pass.TypesInfo.Defs[decl.Name].(*types.Func)
			for _, callee := range s.functionsUsed(decl) {
				callers[callee] = append(callers[callee], caller)
				lower(caller, s.depth(callee)+1)
			}
		}
	}
	for range maxWrapping {
		for callee, depth := range maps.Clone(depths) {
			for _, caller := range callers[callee] {
				lower(caller, depth+1)
			}
		}
	}
	var wrappers []wrapper
	for fn, depth := range depths {
		if fn.Exported() {
			wrappers = append(wrappers, wrapper{fn.FullName(), depth})
		}
	}
	slices.SortFunc(wrappers, func(a, b wrapper) int { return strings.Compare(a.Name, b.Name) })
	return wrappers
}

// depth returns 0 for an atomic operation, the depth of an imported wrapper, and
// more than maxWrapping for anything else.
func (s *subject) depth(fn *types.Func) int {
	const far = maxWrapping + 1
	if fn.Pkg() == nil {
		return far
	}
	// The name also covers sync.Map, and atomics behind an interface.
	if fn.Pkg().Path() == "sync/atomic" || fn.Name() == "CompareAndSwap" {
		return 0
	}
	wrappers, direct := s.wrappers[fn.Pkg()]
	if !direct && fn.Pkg() != s.pass.Pkg {
		// A method of a type that came through another package.
		if u := s.pool[fn.Pkg().Path()]; u.Atomic {
			return maxWrapping
		}
	}
	if len(wrappers) == 0 {
		return far
	}
	i, ok := slices.BinarySearchFunc(wrappers, fn.FullName(), func(w wrapper, name string) int {
		return strings.Compare(w.Name, name)
	})
	if !ok {
		return far
	}
	return wrappers[i].Depth
}

func (s *subject) functionsUsed(root ast.Node) []*types.Func {
	var used []*types.Func
	for n := range ast.Preorder(root) {
		if id, ok := n.(*ast.Ident); ok {
			if fn, ok := s.pass.TypesInfo.Uses[id].(*types.Func); ok {
				used = append(used, fn.Origin())
			}
		}
	}
	return used
}
