package extract

import (
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/engine/model"
)

func (e *Extractor) global(v *ssa.Global) *model.Global {
	name := v.Name()
	if v.Pkg.Prog == e.prog.SSA.Prog && e.isForeignStd(v.Pkg.Pkg) {
		if stand := library.Load().Var(v.String()); stand != nil {
			v = stand
		}
	}
	if e.globals[v] == nil {
		e.globals[v] = e.newGlobal(name, elem(v.Type()), v)
	}
	return e.globals[v]
}

func (e *Extractor) newGlobal(name string, t types.Type, v *ssa.Global) *model.Global {
	g := &model.Global{ID: len(e.model.Globals), Name: name, Type: e.typeOf(t)}
	e.model.Globals = append(e.model.Globals, g)
	e.variables = append(e.variables, v)
	return g
}

func (l linker) Initializer(g *model.Global) *model.Func {
	v := l.variables[g.ID]
	if v == nil || g.Type.Size == 0 {
		return nil
	}
	if init := v.Pkg.Func("init"); init != nil && l.hasSource(v, init) && !l.isOutsideVariable(v) {
		return l.initializer(v)
	}
	f := &model.Func{Name: "init of " + v.String(), Origin: model.Library}
	return l.synthesize(f, 0, func(b *builder) {
		switch t := elem(v.Type()); {
		case isSentinel(v), l.cutting && isError(t):
			err := b.temp(2)
			b.emit(instr{Op: model.Literal, Dst: err, Text: v.String()})
			b.callRuntime("Sentinel", err, err, err+1)
			b.store(b.use(v), 0, t, err)
		case l.cutting:
			name := v.Pkg.Pkg.Name() + "." + v.Name()
			l.list(&model.Cut{Name: name, Why: "it is a variable of the outside", Echo: -1, Counts: -1, Saves: -1})
			sampler{builder: b, source: name}.fill(b.use(v), 0, t, 0)
		default:
			panic(unsupported("the variable " + v.String() + ", whose package has no source here"))
		}
		b.emit(instr{Op: model.Return})
	})
}

func (e *Extractor) hasSource(v *ssa.Global, init *ssa.Function) bool {
	if e.inLibrary(init) {
		return true
	}
	file, _ := e.prog.Syntax(v.Pos())
	return (file != nil || v.Object() == nil) && e.hasBody(init)
}

// isOutsideVariable reports whether v is another package's logger or the like, which a third may have set.
func (e *Extractor) isOutsideVariable(v *ssa.Global) bool {
	t := elem(v.Type())
	return e.cutting && v.Pkg.Prog == e.prog.SSA.Prog && v.Pkg.Pkg.Path() != e.prog.Types.Path() && types.IsInterface(t) && e.outside.Outside(t)
}

// isSentinel reports whether v is, by convention, an error that equals no other.
// Package os shares its own with io/fs, and the library models those.
func isSentinel(v *ssa.Global) bool {
	return isError(elem(v.Type())) && strings.HasPrefix(v.Name(), "Err") && v.Pkg.Pkg.Path() != "os"
}
