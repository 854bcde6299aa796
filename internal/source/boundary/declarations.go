package boundary

import (
	"go/ast"
	"go/token"
	"go/types"
)

// A declaration is a function, a method, or one specification of types, variables or constants.
type declaration struct {
	node    ast.Node
	file    *ast.File
	objects []types.Object
	// What its header and its body mention. Only a function has a body.
	header, body []types.Object

	cut, kept bool
}

func (d *declaration) function() (*types.Func, *ast.FuncDecl) {
	decl, ok := d.node.(*ast.FuncDecl)
	if !ok {
		return nil, nil
	}
	return d.objects[0].(*types.Func), decl
}

// receiver returns the type that d is a method of, or nil.
func (d *declaration) receiver() *types.Named {
	if fn, _ := d.function(); fn != nil && fn.Signature().Recv() != nil {
		return namedIn(fn.Signature().Recv().Type()).Origin()
	}
	return nil
}

// onlyInitializes reports whether d runs when its package is loaded, and nothing can name it.
func (d *declaration) onlyInitializes() bool {
	if fn, decl := d.function(); fn != nil {
		return decl.Recv == nil && fn.Name() == "init"
	}
	_, variable := d.objects[0].(*types.Var)
	return variable && len(d.objects) == 1 && d.objects[0].Name() == "_"
}

func (p *pruner) declare(file *ast.File, decl ast.Decl) {
	add := func(d *declaration, names ...*ast.Ident) {
		for _, name := range names {
			d.objects = append(d.objects, p.Info.Defs[name])
			p.byObject[p.Info.Defs[name]] = d
		}
		d.file, p.all = file, append(p.all, d)
		if t := d.receiver(); t != nil {
			p.methods[t.Obj()] = append(p.methods[t.Obj()], d)
		}
	}
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		d := &declaration{node: decl, header: p.mentions(decl.Type)}
		if decl.Recv != nil {
			d.header = append(d.header, p.mentions(decl.Recv)...)
		}
		if decl.Body != nil {
			d.body = p.mentions(decl.Body)
		}
		add(d, decl.Name)
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			d := &declaration{node: spec, header: p.mentions(spec)}
			if !decl.Lparen.IsValid() && decl.Tok != token.CONST {
				d.node = decl
			}
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				add(d, spec.Name)
			case *ast.ValueSpec:
				add(d, spec.Names...)
			}
		}
	}
}

// mentions returns the objects that root names, but for local variables.
func (p *pruner) mentions(root ast.Node) (objects []types.Object) {
	seen := map[types.Object]bool{}
	for n := range ast.Preorder(root) {
		id, ok := n.(*ast.Ident)
		if !ok {
			continue
		}
		obj := p.Info.Uses[id]
		switch used := obj.(type) {
		case *types.Func:
			obj = used.Origin()
		case *types.Var:
			if used.Kind() != types.PackageVar && used.Kind() != types.FieldVar {
				continue
			}
		}
		if obj != nil && obj.Pkg() != nil && !seen[obj] {
			seen[obj], objects = true, append(objects, obj)
		}
	}
	return objects
}
