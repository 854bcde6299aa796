package instrument

import (
	"go/ast"
	"go/token"
	"go/types"
	"math"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/casvet/casvet/internal/output/replay/stage"
)

// rangeAt returns the loop whose reads of elements have the position of c, or nil.
// SSA places them at the start of the expression that is ranged over.
func (f *file) rangeAt(c inspector.Cursor) *ast.RangeStmt {
	id, ok := c.Node().(*ast.Ident)
	if v, isVar := f.info.Uses[id].(*types.Var); !ok || !isVar || v.Kind() == types.PackageVar {
		return nil // the read may be that of the variable itself
	}
	for c.ParentEdgeKind() != edge.RangeStmt_X {
		if c = c.Parent(); c.Node().Pos() != id.Pos() {
			return nil
		}
	}
	loop := c.Parent().Node().(*ast.RangeStmt)
	if value, ok := loop.Value.(*ast.Ident); !ok || value.Name == "_" || loop.Tok != token.DEFINE {
		return nil
	}
	switch f.info.TypeOf(loop.X).Underlying().(type) {
	case *types.Slice, *types.Pointer:
		return loop
	}
	return nil
}

// gateElements makes a loop range over the addresses of the elements, and read each through a gate.
func (f *file) gateElements(loop *ast.RangeStmt, gate stage.Gate) {
	name := loop.Value.(*ast.Ident).Name
	f.replace(loop.Value.Pos(), len(name), "casvetP")
	f.nest(loop.X, math.MaxInt32, Stage+".Elements((", ")[:])")
	f.wrap(loop.Body, "{ "+name+" := "+opening("Read", gate)+"casvetP); ", "}")
}

// rangesOverEntries reports whether a loop declares variables for the entries of a map.
func (f *file) rangesOverEntries(loop *ast.RangeStmt) bool {
	_, isMap := f.info.TypeOf(loop.X).Underlying().(*types.Map)
	return isMap && loop.Tok == token.DEFINE && f.tokens.Line(loop.Key.Pos()) == f.tokens.Line(loop.TokPos)
}

// gateEntries lets the stage choose the order of a range over a map.
func (f *file) gateEntries(loop *ast.RangeStmt, gate stage.Gate) {
	names, values := string(f.source[f.offset(loop.Key.Pos()):f.offset(loop.TokPos)]), "casvetE.Key"
	if loop.Value != nil {
		values += ", casvetE.Value()"
	}
	f.replace(loop.Key.Pos(), len(names), "_, casvetE ")
	f.nest(loop.X, math.MaxInt32, opening("Entries", gate), ")")
	f.wrap(loop.Body, "{ if casvetE.Gone() { continue }; "+names+" := "+values+"; ", "}")
}
