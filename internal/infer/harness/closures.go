package harness

import (
	"fmt"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// addFactoryBuilds adds the builds of an object that is a function literal, and the field that holds it.
func (p *planner) addFactoryBuilds() error {
	factory := p.obj.Factory
	p.addGroups(func(r recipe) (build, bool) {
		args, ok := p.settings(factory, varsOf(factory.Signature.Params()), factory.Signature.Variadic(), r, "1", 0)
		return build{value: callOf(p.src.refer(factory.Object()), args), args: args}, ok
	})
	if len(p.builds) == 0 || !p.src.canName(p.closureType()) {
		return fmt.Errorf("cannot make the arguments of %s at %s", factory.Name(), p.where(factory.Pos()))
	}
	p.src.field("obj", p.src.typeName(p.closureType()))
	return nil
}

// closureType returns the function type in which the factory returns its literal.
func (p *planner) closureType() types.Type {
	returned := flow.Returned(p.obj.Factory)[0]
	if boxed, ok := returned.(*ssa.MakeInterface); ok {
		return boxed.X.Type()
	}
	return returned.Type()
}

// emitClosure keeps what the factory returns.
func (p *planner) emitClosure(b build) {
	p.src.printf("%s.obj = interface{}(%s).(%s)\n", p.src.state(), b.code, p.src.typeName(p.closureType()))
}
