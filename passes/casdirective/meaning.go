package casdirective

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// A reader judges well-formed directives against the package's types and objects.
type reader struct {
	prog    *program.Program
	objects []*object.Object
}

// meaningless returns the directives that are well formed and well placed, but cannot take effect.
func meaningless(prog *program.Program, set *directive.Set) []directive.Problem {
	if len(set.Named(directive.Ignore)) == len(set.All) {
		return nil
	}
	r := reader{prog, object.Find(prog)}
	var problems []directive.Problem
	for _, d := range set.All {
		if err := r.check(d); err != nil {
			problems = append(problems, directive.Problem{Comment: d.Comment, Message: fmt.Sprintf("%s%s: %v", directive.Prefix, d.Name, err)})
		}
	}
	return problems
}

func (r reader) check(d *directive.Directive) error {
	if d.Name == directive.Ignore {
		return nil
	}
	switch on := d.On.(type) {
	case *ast.FuncDecl:
		return r.checkFunc(d, on)
	case *ast.TypeSpec:
		return r.checkObject(d, on.Name)
	case *ast.ValueSpec:
		return r.checkObject(d, on.Names[0])
	}
	if !r.reaches(d.On.Pos()) {
		return errors.New("no operation of a checked object runs this statement")
	}
	return nil
}

func (r reader) checkObject(d *directive.Directive, id *ast.Ident) error {
	i := slices.IndexFunc(r.objects, func(o *object.Object) bool {
		return o.Pos == id.Pos() || slices.ContainsFunc(o.Vars, func(v *types.Var) bool { return v.Pos() == id.Pos() })
	})
	switch {
	case i < 0 && d.Name == directive.New:
		return fmt.Errorf("%s is not checked, since it has no CAS; add %scheck", id.Name, directive.Prefix)
	case i < 0 || len(r.objects[i].Ops) == 0:
		return fmt.Errorf("%s has no operations to check", id.Name)
	case d.Name == directive.Spec:
		return r.checkSpec(d.Word)
	case d.Name == directive.New:
		return r.checkNew(d, r.objects[i])
	}
	return nil
}

func (r reader) checkSpec(word string) error {
	known := slices.Clone(directive.Specs)
	scope := r.prog.Types.Scope()
	for _, name := range scope.Names() {
		if typeName, ok := scope.Lookup(name).(*types.TypeName); ok && !types.IsInterface(typeName.Type()) {
			known = append(known, name)
		}
	}
	if slices.Contains(known, word) {
		return nil
	}
	if meant := directive.Nearest(word, known); meant != "" {
		return fmt.Errorf("unknown specification %q; did you mean %q?", word, meant)
	}
	return fmt.Errorf("unknown specification %q; use a concrete type of this package, or one of %s", word, strings.Join(directive.Specs, ", "))
}

func (r reader) checkNew(d *directive.Directive, o *object.Object) error {
	expr, err := directive.CheckExpr(r.prog.Fset, r.prog.Types, d, d.Exprs[0])
	if err != nil || o.Type == nil {
		return err
	}
	made := expr.First()
	if named := flow.NamedOf(made); types.IsInterface(made) || named != nil && named.Origin() == o.Type {
		return nil
	}
	return fmt.Errorf("%s has type %s, not %s", d.Exprs[0], types.TypeString(made, types.RelativeTo(r.prog.Types)), o.Name)
}

func (r reader) checkFunc(d *directive.Directive, decl *ast.FuncDecl) error {
	declared := func(fn *ssa.Function) bool { return fn.Pos() == decl.Name.Pos() }
	if d.Name == directive.Client {
		if !slices.ContainsFunc(r.objects, func(o *object.Object) bool { return slices.ContainsFunc(o.Clients(), declared) }) {
			return fmt.Errorf("%s calls no operation of a checked object", decl.Name.Name)
		}
		return nil
	}
	for _, o := range r.objects {
		if i := slices.IndexFunc(o.Ops, declared); i >= 0 {
			return r.checkOperation(d, o, o.Ops[i].Signature)
		}
	}
	return fmt.Errorf("%s is not an operation of a checked object; %scheck on its type would make it one", decl.Name.Name, directive.Prefix)
}

func (r reader) checkOperation(d *directive.Directive, o *object.Object, sig *types.Signature) error {
	if d.Name != directive.Args {
		return nil
	}
	params := slices.Collect(sig.Params().Variables())
	if o.Type != nil && sig.Recv() == nil {
		params = params[1:]
	}
	return d.CheckArgs(r.prog.Fset, r.prog.Types, params, sig.Variadic())
}

func (r reader) reaches(pos token.Pos) bool {
	holds := func(fn *ssa.Function) bool {
		return fn.Syntax() != nil && fn.Syntax().Pos() <= pos && pos < fn.Syntax().End()
	}
	return slices.ContainsFunc(r.objects, func(o *object.Object) bool { return slices.ContainsFunc(o.Reach, holds) })
}
