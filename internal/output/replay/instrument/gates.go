package instrument

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/casvet/casvet/internal/output/replay/stage"
)

// opening starts a call of a function of the stage.
func opening(function string, gate stage.Gate) string {
	return fmt.Sprintf("%s.%s(%d, ", Stage, function, gate)
}

// gate puts a gate before the operation at c: after its operands, if it can.
func (f *file) gate(c inspector.Cursor, write bool, callee string) Placement {
	if loop := f.rangeAt(c); loop != nil && !write {
		return Placement{Gate: f.once(loop, func(gate stage.Gate) { f.gateElements(loop, gate) })}
	}
	switch n := c.Node().(type) {
	case *ast.DeferStmt:
		return f.gate(c.ChildAt(edge.DeferStmt_Call, -1), false, callee)
	case *ast.GoStmt:
		return Placement{Gate: f.once(n.Call, func(gate stage.Gate) { f.gateLast(gate, operandsOf(n.Call)...) })}
	case *ast.SelectStmt:
		return f.gateSelect(n)
	case *ast.RangeStmt:
		if f.rangesOverEntries(n) {
			return Placement{Gate: f.once(n, func(gate stage.Gate) { f.gateEntries(n, gate) }), Whole: true}
		}
	case *ast.CallExpr:
		return Placement{Gate: f.once(n, func(gate stage.Gate) {
			if !f.standIn(n, f.calleeName(n), gate) && !f.standIn(n, callee, gate) {
				f.gateCall(c, gate)
			}
		})}
	case *ast.SendStmt:
		return Placement{Gate: f.once(n, func(gate stage.Gate) { f.gateLast(gate, n.Chan, n.Value) })}
	case *ast.UnaryExpr:
		if n.Op == token.ARROW {
			return Placement{Gate: f.once(n, func(gate stage.Gate) { f.gateLast(gate, n.X) }), Timed: []bool{f.isTimed(n.X)}}
		}
	case *ast.Ident:
		if !f.info.Types[n].Addressable() {
			return Placement{} // a declaration, which stands for uses that could be anywhere
		}
	}
	if x, ok := c.Node().(ast.Expr); ok {
		if gate := f.gateAccess(c, x, write); gate != 0 {
			return Placement{Gate: gate}
		}
	}
	return Placement{Gate: f.gateStatement(c), Whole: true}
}

// once returns the gate of a node, which insert puts in the first time.
func (f *file) once(n ast.Node, insert func(stage.Gate)) stage.Gate {
	if f.handled[n] == 0 {
		f.handled[n] = f.newGate()
		insert(f.handled[n])
	}
	return f.handled[n]
}

func (f *file) gateCall(c inspector.Cursor, gate stage.Gate) {
	call := c.Node().(*ast.CallExpr)
	switch parent := c.Parent().Node().(type) {
	case *ast.DeferStmt:
		f.wrap(parent, "", fmt.Sprintf("; defer %s.Pass(%d)", Stage, gate))
	default:
		f.gateLast(gate, operandsOf(call)...)
	}
}

func operandsOf(call *ast.CallExpr) []ast.Expr { return append([]ast.Expr{call.Fun}, call.Args...) }

// gateLast passes the last operand that can be through a gate, and reports whether there is one.
func (f *file) gateLast(gate stage.Gate, operands ...ast.Expr) bool {
	for _, x := range slices.Backward(operands) {
		if f.hasOwnType(x) {
			f.wrap(x, opening("At", gate), ")")
			return true
		}
	}
	return false
}

// hasOwnType reports whether x is one value whose type does not come from its context.
func (f *file) hasOwnType(x ast.Expr) bool {
	tv := f.info.Types[x]
	if _, tuple := tv.Type.(*types.Tuple); tuple || !tv.IsValue() || tv.IsNil() || tv.Value != nil {
		return false
	}
	switch x := ast.Unparen(x).(type) {
	case *ast.Ident:
		return f.info.Instances[x].Type == nil
	case *ast.SelectorExpr:
		return f.info.Instances[x.Sel].Type == nil
	case *ast.UnaryExpr:
		return x.Op == token.AND || f.hasOwnType(x.X)
	case *ast.BinaryExpr:
		if x.Op.Precedence() == token.EQL.Precedence() {
			return tv.Type == types.Typ[types.Bool]
		}
		return f.hasOwnType(x.X) || x.Op != token.SHL && x.Op != token.SHR && f.hasOwnType(x.Y)
	}
	return true
}

// gateAccess puts a gate before a plain read or write of x, or returns 0.
func (f *file) gateAccess(c inspector.Cursor, x ast.Expr, write bool) stage.Gate {
	addressable := f.info.Types[x].Addressable()
	if update := updateOf(c); update != nil && addressable {
		gate := f.once(update, func(read stage.Gate) { f.splitUpdate(update, read, f.newGate()) })
		if write {
			gate++
		}
		return gate
	}
	gate := f.newGate()
	assign, _ := c.Parent().Node().(*ast.AssignStmt)
	assigned := c.ParentEdgeKind() == edge.AssignStmt_Lhs
	switch index, _ := x.(*ast.IndexExpr); {
	case assigned && (write || !addressable) && len(assign.Lhs) == len(assign.Rhs) && f.gateLast(gate, assign.Rhs...):
	case write && !assigned && addressable: // x is stored, as in a composite literal
		return 0
	case addressable && (!f.isLoaded(c) || f.isAggregate(x)):
		f.wrapAddress(x, "(*"+opening("At", gate), "))")
	case addressable:
		f.wrapAddress(x, opening("Read", gate), ")")
	case index != nil && f.gateLast(gate, index.X, index.Index):
	default:
		return 0
	}
	return gate
}

func (f *file) isAggregate(x ast.Expr) bool {
	switch f.info.TypeOf(x).Underlying().(type) {
	case *types.Struct, *types.Array:
		return true
	}
	return false
}

// updateOf returns the statement, such as x++ or x += y, that reads and writes the variable at c.
func updateOf(c inspector.Cursor) ast.Stmt {
	switch n := c.Parent().Node().(type) {
	case *ast.IncDecStmt:
		return n
	case *ast.AssignStmt:
		if n.Tok != token.ASSIGN && n.Tok != token.DEFINE && n.Lhs[0] == c.Node() {
			return n
		}
	}
	return nil
}

// splitUpdate rewrites x op= y with a gate before the read and another before the write.
func (f *file) splitUpdate(update ast.Stmt, read, write stage.Gate) {
	store := func(op string) string {
		return "; *casvetP = " + opening("At", write) + opening("Read", read) + "casvetP) " + op
	}
	const before = "func() { casvetP := &"
	switch n := update.(type) {
	case *ast.IncDecStmt:
		f.replace(n.TokPos, len("++"), store(n.Tok.String()[:1])+" 1) }()")
		f.wrap(n, before, "")
	case *ast.AssignStmt:
		op := strings.TrimSuffix(n.Tok.String(), "=")
		if f.hasOwnType(n.Rhs[0]) {
			f.replace(n.TokPos, len(op)+1, "; casvetV := ")
			f.wrap(n, before, store(op)+" casvetV) }()")
		} else {
			f.replace(n.TokPos, len(op)+1, store(op)+" (")
			f.wrap(n, before, ")) }()")
		}
	}
}

// gateVariable gives one gate to every read of the package variables of that name, or returns 0.
func (s *Set) gateVariable(name string) (gate stage.Gate) {
	for _, f := range s.files {
		for c := range f.root.Preorder((*ast.Ident)(nil)) {
			id := c.Node().(*ast.Ident)
			v, _ := f.info.Uses[id].(*types.Var)
			if v == nil || v.Name() != name || v.Kind() != types.PackageVar || isSelected(c) || !f.isLoaded(c) {
				continue
			}
			if gate == 0 {
				gate = s.newGate()
			}
			f.wrapAddress(id, opening("Read", gate), ")")
		}
	}
	return gate
}

// isLoaded reports whether the variable at c is surely read whole, and not used for its address.
func (f *file) isLoaded(c inspector.Cursor) bool {
	switch c.ParentEdgeKind() {
	case edge.AssignStmt_Lhs, edge.IncDecStmt_X, edge.RangeStmt_Key, edge.RangeStmt_Value, edge.ParenExpr_X:
		return false
	case edge.UnaryExpr_X:
		return c.Parent().Node().(*ast.UnaryExpr).Op != token.AND
	case edge.SelectorExpr_X:
		t := f.info.TypeOf(c.Node().(ast.Expr))
		_, pointer := t.Underlying().(*types.Pointer)
		return pointer || types.IsInterface(t)
	case edge.IndexExpr_X, edge.SliceExpr_X, edge.CallExpr_Args, edge.RangeStmt_X:
		return !f.isAggregate(c.Node().(ast.Expr))
	}
	return true
}

// gateStatement puts a gate before the statement that holds c, or returns 0.
func (f *file) gateStatement(c inspector.Cursor) stage.Gate {
	for outer := range c.Enclosing() {
		switch outer.Node().(type) {
		case *ast.CaseClause, *ast.CommClause:
			continue
		}
		switch outer.ParentEdgeKind() {
		case edge.BlockStmt_List, edge.CaseClause_Body, edge.CommClause_Body:
			key := request{place: placeOf(f.tokens.Position(outer.Node().Pos())), variable: "statement"}
			if f.gates[key].Gate == 0 {
				f.gates[key] = Placement{Gate: f.newGate()}
				f.replace(outer.Node().Pos(), 0, fmt.Sprintf("%s.Pass(%d); ", Stage, f.gates[key].Gate))
			}
			return f.gates[key].Gate
		}
	}
	return 0
}

// gateSelect lets the stage hide all cases but one, and adds a case that passes the gate.
func (f *file) gateSelect(n *ast.SelectStmt) Placement {
	var channels []ast.Expr
	for _, clause := range n.Body.List {
		switch comm := clause.(*ast.CommClause).Comm.(type) {
		case *ast.SendStmt:
			channels = append(channels, comm.Chan)
		case *ast.ExprStmt:
			channels = append(channels, ast.Unparen(comm.X).(*ast.UnaryExpr).X)
		case *ast.AssignStmt:
			channels = append(channels, ast.Unparen(comm.Rhs[0]).(*ast.UnaryExpr).X)
		}
	}
	options := len(channels)
	if options < len(n.Body.List) {
		options = 0
	}
	p := Placement{Gate: f.newGate()}
	for i, channel := range channels {
		p.Timed = append(p.Timed, f.isTimed(channel))
		f.wrap(channel, fmt.Sprintf("%s%d, %d, ", opening("Case", p.Gate), i+1, options), ")")
	}
	last := fmt.Sprintf("case <-%s.Select(%d): select {}", Stage, p.Gate)
	if cases := n.Body.List; len(cases) > 0 && f.tokens.Line(cases[len(cases)-1].End()) == f.tokens.Line(n.Body.Rbrace) {
		last = "; " + last
	}
	f.replace(n.Body.Rbrace, 0, last)
	return p
}

func (f *file) isTimed(channel ast.Expr) bool {
	if call, ok := ast.Unparen(channel).(*ast.CallExpr); ok {
		if f.calleeName(call) == "(context.Context).Done" {
			return true
		}
	}
	t, ok := f.info.TypeOf(channel).Underlying().(*types.Chan)
	return ok && t.Elem().String() == "time.Time"
}
