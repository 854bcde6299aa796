package directive

import (
	"errors"
	"fmt"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"iter"
	"slices"
	"sync"
)

// An Expr is an expression of a directive that type-checks.
type Expr struct {
	Type    types.Type
	Imports []*types.PkgName // those of the directive's file that it uses

	value constant.Value
}

// scopes guards the package's scopes, to which checking a function literal adds.
var scopes sync.Mutex

// CheckExpr type-checks an expression as if it stood where d does.
func CheckExpr(fset *token.FileSet, pkg *types.Package, d *Directive, text string) (Expr, error) {
	expr, err := parser.ParseExprFrom(fset, "directive", text, parser.SkipObjectResolution)
	if err != nil {
		return Expr{}, err
	}
	info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}, Uses: map[*ast.Ident]types.Object{}}
	scopes.Lock()
	err = types.CheckExpr(fset, pkg, d.Pos(), expr, info)
	scopes.Unlock()
	if typeErr, ok := errors.AsType[types.Error](err); ok {
		return Expr{}, errors.New(typeErr.Msg)
	} else if err != nil {
		return Expr{}, err
	}
	if tv := info.Types[expr]; !tv.IsValue() {
		return Expr{}, errors.New(text + " is not a value")
	}
	checked := Expr{Type: info.TypeOf(expr), value: info.Types[expr].Value}
	for node := range ast.Preorder(expr) {
		if id, ok := node.(*ast.Ident); ok {
			if imported, ok := info.Uses[id].(*types.PkgName); ok {
				checked.Imports = append(checked.Imports, imported)
			}
		}
	}
	return checked, nil
}

// CheckArgs checks that the expressions of an args directive suit the parameters.
// It does not judge a parameter whose type is still generic.
func (d *Directive) CheckArgs(fset *token.FileSet, pkg *types.Package, params []*types.Var, variadic bool) error {
	if d.Spread && !variadic {
		return errors.New("cannot use ... with a function that is not variadic")
	}
	open := variadic && !d.Spread
	if have := len(d.Exprs); have != len(params) && !(open && have >= len(params)-1) {
		return fmt.Errorf("wrong number of arguments: have %d, want %d", have, len(params))
	}
	for i, text := range d.Exprs {
		expr, err := CheckExpr(fset, pkg, d, text)
		if err != nil {
			return err
		}
		want := params[min(i, len(params)-1)].Type()
		if open && i >= len(params)-1 {
			want = want.(*types.Slice).Elem()
		}
		if !isGeneric(want) && !expr.assignableTo(want) {
			return fmt.Errorf("cannot use %s as %s", text, types.TypeString(want, types.RelativeTo(pkg)))
		}
	}
	return nil
}

func (e Expr) assignableTo(want types.Type) bool {
	have, untyped := e.Type.(*types.Basic)
	basic, ok := want.Underlying().(*types.Basic)
	if !ok || !untyped || have.Info()&types.IsUntyped == 0 || e.value == nil || basic.Info()&types.IsNumeric == 0 {
		return types.AssignableTo(e.Type, want)
	}
	// Whether a number fits depends on its value, which only the type checker can judge.
	_, err := types.Eval(token.NewFileSet(), nil, token.NoPos, basic.Name()+"("+e.value.String()+")")
	return err == nil
}

func isGeneric(t types.Type) bool {
	switch t := types.Unalias(t).(type) {
	case *types.TypeParam:
		return true
	case *types.Named:
		return slices.ContainsFunc(slices.Collect(t.TypeArgs().Types()), isGeneric)
	case *types.Map:
		return isGeneric(t.Key()) || isGeneric(t.Elem())
	case interface{ Elem() types.Type }:
		return isGeneric(t.Elem())
	case *types.Signature:
		return anyGeneric(t.Params().Variables()) || anyGeneric(t.Results().Variables())
	case *types.Struct:
		return anyGeneric(t.Fields())
	}
	return false
}

func anyGeneric(vars iter.Seq[*types.Var]) bool {
	return slices.ContainsFunc(slices.Collect(vars), func(v *types.Var) bool { return isGeneric(v.Type()) })
}

// First returns the type of the first value that the expression gives.
func (e Expr) First() types.Type {
	if tuple, ok := e.Type.(*types.Tuple); ok && tuple.Len() > 0 {
		return tuple.At(0).Type()
	}
	return e.Type
}
