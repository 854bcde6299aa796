package boundary

import (
	"bytes"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A Package is a dependency, type-checked from source.
type Package struct {
	Fset   *token.FileSet
	Files  []*ast.File
	Source [][]byte // by file
	Types  *types.Package
	Info   *types.Info
	// ImportedCuts holds the Cuts of the Excerpt of each import.
	ImportedCuts map[*types.Package][]string
}

// An Excerpt is the part of a package that its importers can reach and may run.
type Excerpt struct {
	// Source holds each file without the rest, or nil if nothing is left of it.
	// What remains keeps its line and column.
	Source [][]byte
	// Imports lists the packages that it still imports, and Runs those, among
	// them or beyond, whose code it can reach.
	Imports, Runs []string
	// Cuts names the exported functions, other than methods, that have lost their bodies.
	Cuts []string
	// External names the functions that never had one.
	External []string
}

type pruner struct {
	Package
	types    Types
	all      []*declaration
	byObject map[types.Object]*declaration
	methods  map[*types.TypeName][]*declaration
	sealed   map[*types.Named]bool
}

// Of returns the excerpt of a package.
func Of(pkg Package) Excerpt {
	p := &pruner{
		Package: pkg, byObject: map[types.Object]*declaration{},
		methods: map[*types.TypeName][]*declaration{}, sealed: map[*types.Named]bool{},
	}
	for _, file := range p.Files {
		for _, decl := range file.Decls {
			p.declare(file, decl)
		}
	}
	p.findCuts()
	p.keepReachable()
	var x Excerpt
	for i, file := range p.Files {
		x.Source = append(x.Source, p.excerptFile(&x, file, p.Source[i]))
	}
	for _, list := range []*[]string{&x.Imports, &x.Runs, &x.Cuts, &x.External} {
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
	return x
}

func (d *declaration) needs() []types.Object {
	if d.cut {
		return d.header
	}
	return slices.Concat(d.header, d.body)
}

func (p *pruner) keep(d *declaration) {
	if d == nil || d.kept {
		return
	}
	d.kept = true
	for _, obj := range d.needs() {
		p.keep(p.byObject[obj])
	}
	if name, ok := d.objects[0].(*types.TypeName); ok {
		for _, method := range p.methods[name] {
			p.keep(method)
		}
	}
}

func (p *pruner) keepReachable() {
	for _, d := range p.all {
		_, constant := d.objects[0].(*types.Const) // iota ties each to its neighbours
		if constant || d.receiver() == nil && slices.ContainsFunc(d.objects, types.Object.Exported) {
			p.keep(d)
		}
	}
	for changed := true; changed; {
		changed = false
		for _, d := range p.all {
			if !d.kept && d.onlyInitializes() && p.touchesKept(d, map[*declaration]bool{}) {
				p.keep(d)
				changed = true
			}
		}
	}
}

// touchesKept reports whether d may set up a variable that is kept, and is not the outside's.
func (p *pruner) touchesKept(d *declaration, seen map[*declaration]bool) bool {
	seen[d] = true
	return slices.ContainsFunc(d.needs(), func(obj types.Object) bool {
		next := p.byObject[obj]
		if _, variable := obj.(*types.Var); variable && next != nil {
			return next.kept && !(types.IsInterface(obj.Type()) && p.types.Outside(obj.Type()))
		}
		_, function := obj.(*types.Func)
		return function && next != nil && !seen[next] && p.touchesKept(next, seen)
	})
}

// excerptFile returns what is kept of a file, and adds what that needs to x.
func (p *pruner) excerptFile(x *Excerpt, file *ast.File, source []byte) []byte {
	var gaps []ast.Node
	used, empty := map[*types.Package]bool{}, true
	for _, d := range p.all {
		switch _, decl := d.function(); {
		case d.file != file:
			continue
		case !d.kept:
			gaps = append(gaps, d.node)
			continue
		case d.cut:
			gaps = append(gaps, decl.Body)
		}
		empty = false
		p.noteKept(x, d)
		for _, obj := range d.needs() {
			if name, ok := obj.(*types.PkgName); ok {
				used[name.Imported()] = true
			}
		}
	}
	if empty {
		return nil
	}
	gaps = append(gaps, p.unusedImports(x, file, used)...)
	slices.SortFunc(gaps, func(a, b ast.Node) int { return int(a.Pos() - b.Pos()) })
	return without(source, p.Fset.File(file.FileStart), gaps)
}

func (p *pruner) noteKept(x *Excerpt, d *declaration) {
	switch fn, decl := d.function(); {
	case d.cut && fn.Exported() && d.receiver() == nil:
		x.Cuts = append(x.Cuts, fn.Name())
	case fn != nil && decl.Body == nil:
		x.External = append(x.External, fn.FullName())
	}
	for _, obj := range d.needs() {
		if obj.Pkg() != p.Types && hasCode(obj) {
			x.Runs = append(x.Runs, obj.Pkg().Path())
		}
	}
}

// hasCode reports whether to name obj is a way to reach the code of its package.
func hasCode(obj types.Object) bool {
	switch obj := obj.(type) {
	case *types.Func:
		return true
	case *types.Var:
		return !obj.IsField()
	case *types.TypeName:
		return !types.IsInterface(obj.Type())
	case *types.Const:
		return namedIn(obj.Type()) != nil
	}
	return false
}

func (p *pruner) unusedImports(x *Excerpt, file *ast.File, used map[*types.Package]bool) (gaps []ast.Node) {
	for _, decl := range file.Decls {
		group, ok := decl.(*ast.GenDecl)
		if !ok || group.Tok != token.IMPORT {
			continue
		}
		for _, spec := range group.Specs {
			switch name := p.Info.PkgNameOf(spec.(*ast.ImportSpec)); {
			case name != nil && (used[name.Imported()] || name.Name() == "."):
				x.Imports = append(x.Imports, name.Imported().Path())
			case group.Lparen.IsValid():
				gaps = append(gaps, spec)
			default:
				gaps = append(gaps, group)
			}
		}
	}
	return gaps
}

// without returns source with only the line breaks of the gaps, which are in order.
func without(source []byte, file *token.File, gaps []ast.Node) (out []byte) {
	done := 0
	for _, gap := range gaps {
		start, end := file.Offset(gap.Pos()), file.Offset(gap.End())
		out = append(out, source[done:start]...)
		out = append(out, strings.Repeat("\n", bytes.Count(source[start:end], []byte("\n")))...)
		// Whatever shares the gap's last line keeps its column.
		if rest := bytes.TrimLeft(source[end:], " \t"); len(rest) > 0 && rest[0] != '\n' {
			lastLine := source[start:end][bytes.LastIndexByte(source[start:end], '\n')+1:]
			out = append(out, strings.Repeat(" ", len(lastLine))...)
			if _, body := gap.(*ast.BlockStmt); rest[0] == ';' && !body {
				end = len(source) - len(rest) + 1
				out = append(out, strings.Repeat(" ", end-file.Offset(gap.End()))...)
			}
		}
		done = end
	}
	return append(out, source[done:]...)
}
