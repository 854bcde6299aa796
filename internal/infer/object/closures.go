package object

import (
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// NameOf returns the name of an operation. A literal has none of its own.
func NameOf(op *ssa.Function) string {
	if op.Parent() != nil {
		return "call"
	}
	return op.Name()
}

// closureObject returns the object of a function that returns a literal over its own atomic variables, as middleware does; or nil.
func (p *Package) closureObject(factory *ssa.Function) *Object {
	if factory.Signature.Recv() != nil || factory.TypeParams().Len() > 0 || factory.Signature.Results().Len() != 1 {
		return nil
	}
	literal := returnedLiteral(factory)
	if literal == nil {
		return nil
	}
	inside := p.Reach(literal)
	sites := slices.DeleteFunc(p.localSites(factory), func(s site) bool { return !slices.Contains(inside, s.call.Parent()) })
	o := &Object{Name: factory.Name(), Pos: factory.Pos(), Factory: factory, Ops: []*ssa.Function{literal}, Declared: p.declares(factory.Pos()), Package: p}
	o.locals = slices.DeleteFunc(p.summarise(literal, sites), func(a Access) bool {
		return !strings.HasPrefix(a.Word.Path, factory.Name()+":") // a variable of one call
	})
	for _, a := range o.locals {
		if a.contends() && !slices.Contains(o.words, a.Word) {
			o.words = append(o.words, a.Word)
		}
	}
	if len(o.words) == 0 || !o.settle() {
		return nil
	}
	o.Reach = append(o.Reach, factory)
	return o
}

// returnedLiteral returns the one literal that fn returns, as a function or in an interface; or nil.
func returnedLiteral(fn *ssa.Function) *ssa.Function {
	returned := flow.Returned(fn)
	if len(returned) != 1 {
		return nil
	}
	for v := returned[0]; ; {
		switch x := v.(type) {
		case *ssa.MakeInterface:
			v = x.X
		case *ssa.ChangeType:
			v = x.X
		case *ssa.MakeClosure:
			if literal := x.Fn.(*ssa.Function); literal.Parent() == fn {
				return literal
			}
			return nil
		default:
			return nil
		}
	}
}
