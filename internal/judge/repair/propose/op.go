package propose

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

// A verb is how sync/atomic spells an operation.
type verb string

const (
	load  verb = "Load"
	store verb = "Store"
	swap  verb = "Swap"
	add   verb = "Add"
	cas   verb = "CompareAndSwap"
)

var operands = map[verb]int{load: 0, store: 1, swap: 1, add: 1, cas: 2}

// An op is a call of sync/atomic, or of a wrapper type that spells its methods the same way.
type op struct {
	*ast.CallExpr
	verb verb
	word ast.Expr
	name string     // the text of word
	args []ast.Expr // without the word

	prefix, suffix string // around the verb: "atomic." and "Int64(&c.n"
}

// spell returns another operation on the same word, in the same style.
func (o *op) spell(v verb, args ...string) string {
	if !strings.HasSuffix(o.suffix, "(") {
		args = append([]string{""}, args...)
	}
	return o.prefix + string(v) + o.suffix + strings.Join(args, ", ") + ")"
}

func (all *proposals) opOf(n ast.Node) *op {
	call, ok := n.(*ast.CallExpr)
	if !ok {
		return nil
	}
	selector, ok := call.Fun.(*ast.SelectorExpr)
	callee := typeutil.StaticCallee(all.prog.Info, call)
	if !ok || callee == nil {
		return nil
	}
	for v, count := range operands {
		o := &op{CallExpr: call, verb: v, word: selector.X, args: call.Args, prefix: all.text(selector.X) + ".", suffix: "("}
		switch typeName, ok := strings.CutPrefix(callee.Name(), string(v)); {
		case !ok:
			continue
		case callee.Signature().Recv() != nil:
			if typeName != "" || !hasMethods(callee.Signature().Recv().Type(), load, cas) {
				continue
			}
		case callee.Pkg().Path() == "sync/atomic" && len(call.Args) > 0:
			o.word, o.args, o.suffix = call.Args[0], call.Args[1:], typeName+"("+all.text(call.Args[0])
			if address, ok := o.word.(*ast.UnaryExpr); ok && address.Op == token.AND {
				o.word = address.X
			}
		default:
			continue
		}
		if o.name = types.ExprString(o.word); len(o.args) == count {
			return o
		}
	}
	return all.accessor(call, selector.X, all.declaration(callee))
}

// accessor returns the load that a call is, if its method only returns a load of a field of the receiver.
func (all *proposals) accessor(call *ast.CallExpr, receiver ast.Expr, method *ast.FuncDecl) *op {
	if method == nil || len(call.Args) > 0 || method.Recv.NumFields() == 0 || len(method.Body.List) != 1 || holds(method, call.Pos()) {
		return nil
	}
	ret, ok := method.Body.List[0].(*ast.ReturnStmt)
	if !ok || len(ret.Results) != 1 || !is[*ast.CallExpr](ret.Results[0]) {
		return nil
	}
	if inner := all.declaration(typeutil.StaticCallee(all.prog.Info, ret.Results[0].(*ast.CallExpr))); inner != nil {
		return nil // accessors may call each other in a circle
	}
	inner := all.opOf(ret.Results[0])
	if inner == nil || inner.verb != load || len(method.Recv.List[0].Names) == 0 {
		return nil
	}
	field, ok := strings.CutPrefix(inner.name, method.Recv.List[0].Names[0].Name+".")
	if !ok {
		return nil
	}
	return &op{CallExpr: call, verb: load, word: inner.word, name: types.ExprString(receiver) + "." + field}
}

func hasMethods(t types.Type, verbs ...verb) bool {
	return !slices.ContainsFunc(verbs, func(v verb) bool {
		method, _, _ := types.LookupFieldOrMethod(t, true, nil, string(v))
		return method == nil
	})
}

// involved returns the operations with one of the verbs that take part in the fault.
func (s *scene) involved(verbs ...verb) []*op {
	return slices.DeleteFunc(slices.Clone(s.ops), func(o *op) bool { return !slices.Contains(verbs, o.verb) || !s.involves(o) })
}

// onWord returns the operations with a verb on the word of o, in the same function literal.
func (s *scene) onWord(o *op, v verb) []*op {
	return slices.DeleteFunc(slices.Clone(s.ops), func(other *op) bool {
		return other.verb != v || other.name != o.name || s.function(other.CallExpr) != s.function(o.CallExpr)
	})
}

// loadsBefore returns the loads of the word that are written before the end of o, nearest first.
func (s *scene) loadsBefore(o *op) []*op {
	loads := slices.DeleteFunc(s.onWord(o, load), func(l *op) bool { return l.Pos() >= o.End() })
	slices.Reverse(loads)
	return loads
}

// alone returns the statement that is just o, its result dropped, or nil.
func (s *scene) alone(call *ast.CallExpr) ast.Stmt {
	switch stmt := s.placeOf(call).stmt().(type) {
	case *ast.ExprStmt:
		if stmt.X == call {
			return stmt
		}
	case *ast.AssignStmt:
		if len(stmt.Lhs) == 1 && stmt.Rhs[0] == call && types.ExprString(stmt.Lhs[0]) == "_" {
			return stmt
		}
	}
	return nil
}

// attempts returns the calls in the fault that make a CAS, themselves or in a helper, and say whether it won.
func (s *scene) attempts() (calls []*ast.CallExpr) {
	for n := range ast.Preorder(s.fn.Body) {
		if call, ok := n.(*ast.CallExpr); ok && s.involves(call) && s.isBool(call) && s.reachesCAS(call, maxCalls) {
			calls = append(calls, call)
		}
	}
	return calls
}

func (all *proposals) reachesCAS(call *ast.CallExpr, depth int) bool {
	if o := all.opOf(call); o != nil {
		return o.verb == cas
	}
	decl := all.declaration(typeutil.StaticCallee(all.prog.Info, call))
	return decl != nil && depth > 0 && anywhere(decl.Body.List, func(n ast.Node) bool {
		inner, ok := n.(*ast.CallExpr)
		return ok && all.reachesCAS(inner, depth-1)
	})
}

func (all *proposals) has(e ast.Expr, info types.BasicInfo) bool {
	t := all.prog.Info.TypeOf(e)
	if t == nil {
		return false
	}
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

func (all *proposals) isBool(e ast.Expr) bool  { return all.has(e, types.IsBoolean) }
func (all *proposals) isFloat(e ast.Expr) bool { return all.has(e, types.IsFloat) }

// constant returns the value of a constant or of nil as text, or "".
func (all *proposals) constant(e ast.Expr) string {
	switch value := all.prog.Info.Types[e]; {
	case value.IsNil():
		return "nil"
	case value.Value != nil && value.Value.Kind() != constant.Unknown:
		return value.Value.ExactString()
	}
	return ""
}

// minus returns the operand of an Add that subtracts e.
func (all *proposals) minus(e ast.Expr) string {
	switch {
	case !all.has(e, types.IsUnsigned) || all.constant(e) == "":
		return "-" + all.operand(e)
	case all.constant(e) == "1":
		return "^" + all.prog.Info.TypeOf(e).Underlying().String() + "(0)"
	}
	return "^" + all.prog.Info.TypeOf(e).Underlying().String() + "(" + all.text(e) + " - 1)"
}

// shifted returns the text of base plus delta, or minus it.
func (all *proposals) shifted(base string, delta ast.Expr, up bool) string {
	if negative, ok := delta.(*ast.UnaryExpr); ok && negative.Op == token.SUB {
		delta, up = negative.X, !up
	}
	if up {
		return base + " + " + all.operand(delta)
	}
	return base + " - " + all.operand(delta)
}
