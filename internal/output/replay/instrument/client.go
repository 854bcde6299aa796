package instrument

import (
	"fmt"
	"go/ast"
	"go/token"

	"github.com/casvet/casvet/internal/engine/trace"
)

// Observe marks the writes that a client shows, and the functions of its object.
func (s *Set) Observe(client *trace.Client) error {
	for _, pos := range client.Methods {
		if c, ok := s.places[placeOf(pos)]; ok {
			for decl := range c.Enclosing((*ast.FuncDecl)(nil)) {
				c.file.visited = true
				c.file.replace(decl.Node().(*ast.FuncDecl).Body.Lbrace+1, 0, "defer "+Stage+".Method()();")
			}
		}
	}
	for _, w := range client.Writes {
		if c, ok := s.places[placeOf(w.Pos)]; !ok || !c.watch(w.Variable) {
			return fmt.Errorf("the write at %s cannot be watched", w.Pos)
		}
		s.Place(trace.Event{Kind: trace.Write, Stack: []token.Position{w.Pos}})
	}
	return nil
}

// watch shows the stage the variable that is written at c. It comes before any
// gate there, so that it is the innermost wrap.
func (c cursorIn) watch(name string) bool {
	f, before := c.file, fmt.Sprintf("%s.Watch(%q, ", Stage, name)
	switch n := c.Node().(type) {
	case *ast.CallExpr:
		if !f.passReceiver(n, before) {
			f.wrap(n.Args[0], before, ")")
		}
	case ast.Expr:
		if id, ok := n.(*ast.Ident); ok && f.info.Defs[id] != nil {
			return true // its first value, which nobody else can see yet
		}
		if !f.info.Types[n].Addressable() {
			return false
		}
		f.wrapAddress(n, "(*"+before, "))")
	default:
		return false
	}
	return true
}
