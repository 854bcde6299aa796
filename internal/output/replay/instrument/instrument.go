// Package instrument makes copies of source files with gates in them, at which
// package stage can hold a goroutine. Every line keeps its number.
package instrument

import (
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"strings"

	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/packages"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/replay/stage"
)

// Stage is the name under which copies import package stage.
const Stage = "casvetstage"

// A Set holds the files that can be given gates.
type Set struct {
	files  []*file
	places map[place]cursorIn
	gates  map[request]Placement
	last   stage.Gate
}

type file struct {
	*Set
	syntax    *ast.File
	root      inspector.Cursor
	tokens    *token.File
	info      *types.Info
	source    []byte
	linknames map[string]string // what each function without a body really is

	edits []edit
	// handled holds the nodes that have their gate.
	handled map[ast.Node]stage.Gate
	cut     map[*ast.CallExpr]bool
	// visited says that the trace runs through the file.
	visited bool
}

// A place is a position as the trace gives it.
type place struct {
	file         string
	line, column int
}

func placeOf(p token.Position) place { return place{p.Filename, p.Line, p.Column} }

type cursorIn struct {
	inspector.Cursor
	file *file
}

// A request is what events that share a gate have in common.
type request struct {
	place
	write    bool
	variable string
}

// A Placement is the gate that comes before an event.
type Placement struct {
	Gate stage.Gate // 0 if there can be none
	// Whole says that the gate is for a whole call or statement, which may hold several events.
	Whole bool
	Depth int // of the frame that has the gate, from 1
	// Timed says, for each channel of a receive or select, whether a timer or a context is behind it.
	Timed []bool
}

// New reads the packages, which have their syntax and types.
func New(pkgs []*packages.Package) (*Set, error) {
	s := &Set{places: map[place]cursorIn{}, gates: map[request]Placement{}}
	for _, pkg := range pkgs {
		linknames := linknamesIn(pkg.Syntax)
		for root := range inspector.New(pkg.Syntax).Root().Children() {
			syntax := root.Node().(*ast.File)
			f := &file{
				Set: s, syntax: syntax, root: root, tokens: pkg.Fset.File(syntax.FileStart),
				info: pkg.TypesInfo, linknames: linknames, handled: map[ast.Node]stage.Gate{}, cut: map[*ast.CallExpr]bool{},
			}
			if !strings.HasSuffix(f.tokens.Name(), ".go") {
				continue // made by cgo
			}
			var err error
			if f.source, err = os.ReadFile(f.tokens.Name()); err != nil {
				return nil, err
			}
			s.files = append(s.files, f)
			f.index()
		}
	}
	return s, nil
}

// index notes the node behind each position that SSA may give an instruction.
func (f *file) index() {
	for c := range f.root.Preorder() {
		pos, exact := operatorOf(c.Node())
		at := placeOf(f.tokens.Position(pos))
		if _, known := f.places[at]; !known || exact && !isSelected(c) {
			f.places[at] = cursorIn{c, f}
		}
	}
}

func operatorOf(n ast.Node) (pos token.Pos, exact bool) {
	switch n := n.(type) {
	case *ast.CallExpr:
		return n.Lparen, true
	case *ast.SelectorExpr:
		return n.Sel.Pos(), true
	case *ast.IndexExpr:
		return n.Lbrack, true
	case *ast.SendStmt:
		return n.Arrow, true
	case *ast.KeyValueExpr:
		return n.Colon, true
	case *ast.CompositeLit:
		return n.Lbrace, true
	case *ast.BinaryExpr:
		return n.OpPos, true
	case *ast.Ident, *ast.StarExpr, *ast.UnaryExpr:
		return n.Pos(), true
	}
	return n.Pos(), false
}

func isSelected(c inspector.Cursor) bool {
	parent, ok := c.Parent().Node().(*ast.SelectorExpr)
	return ok && parent.Sel == c.Node()
}

func (s *Set) newGate() stage.Gate {
	s.last++
	return s.last
}

// Place puts a gate before an event, in the innermost of its frames that is in the set.
func (s *Set) Place(e trace.Event) Placement {
	var at cursorIn
	var key request
	depth := 0
	for i, pos := range e.Stack {
		if c, ok := s.places[placeOf(pos)]; ok {
			at, key.place, depth = c, placeOf(pos), i+1
			c.file.visited = true
		}
	}
	innermost := depth == len(e.Stack)
	plain := e.Callee == "" && e.Plain()
	key.write = plain && e.Kind == trace.Write
	// SSA gives the read of a package variable no position of its own.
	if plain && !key.write && (at.file == nil || innermost && isCall(at.Node())) && token.IsIdentifier(e.Location) {
		key = request{variable: e.Location}
	}
	p, known := s.gates[key]
	switch {
	case known:
	case key.variable != "":
		p.Gate = s.gateVariable(key.variable)
	case at.file != nil && innermost:
		p = at.file.gate(at.Cursor, key.write, e.Callee)
	case at.file != nil:
		p = at.file.gate(at.Cursor, false, "")
	}
	s.gates[key] = p
	p.Whole, p.Depth = p.Whole || e.Callee != "" || !innermost && key.variable == "", depth
	return p
}

func isCall(n ast.Node) bool {
	_, ok := n.(*ast.CallExpr)
	return ok
}

// Render returns the copy of each file that needs one, by the original's name.
// Besides the gates placed, a copy has those that keep other runs under control.
func (s *Set) Render(stagePath string) map[string][]byte {
	copies := map[string][]byte{}
	for _, f := range s.files {
		f.gateTheRest()
		if len(f.edits) > 0 {
			copies[f.tokens.Name()] = f.render(stagePath)
		}
	}
	return copies
}

func (f *file) gateTheRest() {
	for c := range f.root.Preorder() {
		if call, ok := c.Node().(*ast.CallExpr); ok {
			f.fence(call)
		}
		if _, done := f.handled[c.Node()]; done {
			continue
		}
		switch n := c.Node().(type) {
		case *ast.CallExpr:
			name := f.calleeName(n)
			if !f.standIn(n, name, stage.Anywhere) && f.visited && synchronises.MatchString(name) {
				f.gateCall(c, stage.Anywhere)
			}
		case *ast.RangeStmt:
			if f.visited && f.rangesOverEntries(n) {
				f.gateEntries(n, stage.Anywhere)
			}
		case *ast.ForStmt:
			if f.visited {
				f.replace(n.Body.Lbrace+1, 0, Stage+".Lap();")
			}
		}
	}
}
