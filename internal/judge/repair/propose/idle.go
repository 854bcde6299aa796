package propose

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// lookAgain makes a worker that goes idle look for work that came while it still seemed busy.
func (s *scene) lookAgain() {
	for _, idle := range s.involved(store) {
		stmt := s.alone(idle.CallExpr)
		wake := s.wakerOf(idle)
		if stmt == nil || wake == nil {
			continue
		}
		at := s.placeOf(stmt)
		for _, empty := range s.emptyTests() {
			text := "after setting " + idle.name + " to " + s.text(idle.args[0]) + ", go on unless " + empty
			again := "if " + empty + " || !" + idle.spell(cas, s.text(wake.args[0]), s.text(wake.args[1])) + " {\nreturn\n}"
			branch, _ := s.parents[at.owner].(*ast.IfStmt)
			switch rest := at.after(); {
			case branch != nil && branch.Cond == wake.CallExpr && branch.Init == nil && branch.Else == nil && len(rest) == 0:
				if !jumpsOut(at.list, token.BREAK, token.CONTINUE) {
					s.offer(LookAgain, text, replace(span{branch.If, branch.Cond.Pos()}, "for "), s.below(stmt, "if "+empty+" {\nbreak\n}"))
				}
			case len(rest) == 1 && len(returnsIn(rest)) == 1 && s.text(rest[0]) == "return" && s.loopAround(stmt) != nil:
				s.offer(LookAgain, text, replace(rest[0], again+"\ncontinue"))
			case len(rest) == 0 && at.owner == s.function(stmt):
				if first := slices.IndexFunc(at.list, func(stmt ast.Stmt) bool { return !holds(stmt, wake.Pos()) && s.works(stmt, wake) }); first >= 0 && first < at.index {
					s.offer(LookAgain, text, s.above(at.list[first], "for {"), s.below(stmt, again+"\n}"))
				}
			}
		}
	}
}

// works reports whether stmt can be the start of the work that follows a wake-up.
func (s *scene) works(stmt ast.Stmt, wake *op) bool {
	return !is[*ast.DeferStmt](stmt) && (!holds(s.function(stmt), wake.Pos()) || stmt.Pos() > wake.Pos())
}

// wakerOf returns the CAS in the fault that takes a word out of the state that a store sets, or nil.
func (s *scene) wakerOf(idle *op) *op {
	state := s.constant(idle.args[0])
	for _, pos := range s.sites {
		fn := s.functionAt(pos)
		if fn == nil || !s.prog.Reported(pos) {
			continue
		}
		for n := range ast.Preorder(fn) {
			if o := s.opOf(n); o != nil && o.verb == cas && state != "" && s.constant(o.args[0]) == state && s.constant(o.args[1]) != "" &&
				s.variable(o.word) != nil && s.variable(o.word) == s.variable(idle.word) {
				return o
			}
		}
	}
	return nil
}

// emptyTests returns conditions that may say that the receiver has no work: on its
// channels, and on its own and its fields' methods that return a count or a boolean.
func (s *scene) emptyTests() []string {
	if s.fn.Recv.NumFields() == 0 || len(s.fn.Recv.List[0].Names) == 0 {
		return nil
	}
	receiver := s.prog.Info.Defs[s.fn.Recv.List[0].Names[0]]
	if receiver == nil {
		return nil
	}
	tests := s.queries(receiver.Name(), receiver.Type())
	t := receiver.Type()
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if fields, ok := t.Underlying().(*types.Struct); ok {
		for field := range fields.Fields() {
			name := receiver.Name() + "." + field.Name()
			if _, ok := field.Type().Underlying().(*types.Chan); ok {
				tests = append(tests, "len("+name+") == 0")
			} else if !field.Embedded() {
				tests = append(tests, s.queries(name, field.Type())...)
			}
		}
	}
	return tests
}

func (s *scene) queries(operand string, t types.Type) (tests []string) {
	if _, ok := t.Underlying().(*types.Struct); ok {
		t = types.NewPointer(t)
	}
	for selection := range types.NewMethodSet(t).Methods() {
		method := selection.Obj().(*types.Func)
		signature, call := method.Signature(), operand+"."+method.Name()+"()"
		if signature.Params().Len() > 0 || signature.Results().Len() != 1 || method.Pkg() == nil || method.Pkg().Path() == "sync" ||
			!method.Exported() && method.Pkg() != s.prog.Types {
			continue
		}
		if basic, ok := signature.Results().At(0).Type().(*types.Basic); ok && basic.Info()&types.IsInteger != 0 {
			tests = append(tests, call+" == 0")
		} else if ok && basic.Kind() == types.Bool && method.Pkg().Path() != "sync/atomic" {
			tests = append(tests, call, "!"+call)
		}
	}
	return tests
}
