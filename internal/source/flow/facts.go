package flow

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A known is what a walk knows of a value. Booleans are 0 and 1, and nil is 0.
type known struct {
	nonzero bool
	exact   bool
	n       int64
}

func exactly(n int64) known { return known{n != 0, true, n} }

func truth(b bool) known {
	if b {
		return exactly(1)
	}
	return exactly(0)
}

// A subject is a value, the contents of a variable in memory, or a component of a tuple.
type subject struct {
	Value
	part int // 0 for the value itself, contents, or 1 + the index of the component
}

const contents = -1

type fact struct {
	subject
	known
}

// facts hold on every path from the start of a walk to some step. They are never changed in place.
type facts []fact

// maxFacts bounds what is remembered. The oldest fact is forgotten first.
const maxFacts = 12

func (fs facts) of(s subject) known {
	for _, f := range fs {
		if f.subject == s {
			return f.known
		}
	}
	return known{}
}

func (fs facts) with(s subject, k known) facts {
	if fs.of(s) == k {
		return fs
	}
	fs = slices.DeleteFunc(slices.Clone(fs), func(f fact) bool { return f.subject == s })
	if k == (known{}) {
		return fs
	}
	return append(fs[max(0, len(fs)+1-maxFacts):], fact{s, k})
}

// meet returns the facts in both sets, and whether any of fs were lost.
func (fs facts) meet(other facts) (facts, bool) {
	if len(fs) == len(other) && (len(fs) == 0 || &fs[0] == &other[0]) {
		return fs, false
	}
	lost := func(f fact) bool { return other.of(f.subject) != f.known }
	if !slices.ContainsFunc(fs, lost) {
		return fs, false
	}
	return slices.DeleteFunc(slices.Clone(fs), lost), true
}

func (fs facts) eval(f *Frame, v ssa.Value) known {
	if k := fs.of(subject{Value{f, v}, 0}); k != (known{}) {
		return k
	}
	switch v := v.(type) {
	case *ssa.Const:
		if n, ok := (Value{nil, v}).Int(); ok {
			return exactly(n)
		}
	case *ssa.Alloc, *ssa.MakeInterface, *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Global:
		return known{nonzero: true}
	case *ssa.ChangeType:
		return fs.eval(f, v.X)
	case *ssa.Parameter:
		if args := f.arguments(v); len(args) == 1 && args[0].Value != nil {
			return fs.eval(args[0].Frame, args[0].Value)
		}
	case *ssa.Extract:
		return fs.of(subject{Value{f, v.Tuple}, 1 + v.Index})
	case *ssa.UnOp:
		if v.Op == token.NOT {
			if x := fs.eval(f, v.X); x.exact {
				return truth(x.n == 0)
			}
		} else if _, global := v.X.(*ssa.Global); global && types.Identical(v.Type(), errorType) {
			return known{nonzero: true} // a sentinel error
		}
	case *ssa.Call:
		if name := (Step{f, v}).FullName(); name == "errors.New" || name == "fmt.Errorf" {
			return known{nonzero: true}
		}
	case *ssa.BinOp:
		if v.Op == token.EQL || v.Op == token.NEQ {
			if equal, ok := compare(fs.eval(f, v.X), fs.eval(f, v.Y)); ok {
				return truth(equal == (v.Op == token.EQL))
			}
		}
	}
	return known{}
}

var errorType = types.Universe.Lookup("error").Type()

func compare(x, y known) (equal, ok bool) {
	if x.exact && y.exact {
		return x.n == y.n, true
	}
	return false, x.nonzero && y == exactly(0) || y.nonzero && x == exactly(0)
}

// assume adds that a condition has the given outcome.
func (fs facts) assume(f *Frame, cond ssa.Value, holds bool) facts {
	switch v := cond.(type) {
	case *ssa.Const:
		return fs
	case *ssa.UnOp:
		if v.Op == token.NOT {
			return fs.assume(f, v.X, !holds)
		}
	case *ssa.BinOp:
		if v.Op != token.EQL && v.Op != token.NEQ || fs.eval(f, v.Y) != exactly(0) || fs.eval(f, v.X).exact || !testedAgain(v.X) {
			return fs
		}
		if holds == (v.Op == token.EQL) {
			return fs.with(subject{Value{f, v.X}, 0}, exactly(0))
		}
		return fs.with(subject{Value{f, v.X}, 0}, known{nonzero: true})
	}
	if !testedAgain(cond) {
		return fs
	}
	return fs.with(subject{Value{f, cond}, 0}, truth(holds))
}

// testedAgain reports whether a fact about v could decide a second branch. Each fact that cannot only slows the walk.
func testedAgain(v ssa.Value) bool {
	tests := 0
	if uses := v.Referrers(); uses != nil {
		for _, use := range *uses {
			switch use.(type) {
			case *ssa.If, *ssa.BinOp, *ssa.Phi, *ssa.Return, *ssa.Store:
				tests++
			}
		}
	}
	return tests > 1
}

// after returns the facts once a step that is no branch has run.
func (fs facts) after(s Step) facts {
	switch instr := s.Instr.(type) {
	case *ssa.Phi:
		return fs // set on the edge
	case *ssa.Store:
		if cell := s.Frame.Value(instr.Addr); cell.isVariable() {
			return fs.with(subject{cell, contents}, fs.eval(s.Frame, instr.Val))
		}
	case *ssa.Alloc:
		if HasInfo(Pointee(instr.Type()), types.IsBoolean) {
			return fs.with(subject{s.Result(), contents}, exactly(0))
		}
		return fs.with(subject{s.Result(), contents}, known{})
	case ssa.Value:
		var k known
		if slices.ContainsFunc(fs, func(f fact) bool { return f.part == contents }) {
			if cell, ok := s.Read(); ok {
				k = fs.of(subject{cell, contents})
			}
		}
		return fs.with(subject{s.Result(), 0}, k)
	}
	return fs
}

func (v Value) isVariable() bool {
	switch v.Value.(type) {
	case *ssa.Alloc, *ssa.FreeVar:
		return true
	}
	return false
}

// across returns the facts at the start of a block, entered from another.
func (fs facts) across(f *Frame, from, to *ssa.BasicBlock) facts {
	edge, next := slices.Index(to.Preds, from), fs
	for _, instr := range to.Instrs {
		phi, ok := instr.(*ssa.Phi)
		if !ok {
			break
		}
		next = next.with(subject{Value{f, phi}, 0}, fs.eval(f, phi.Edges[edge]))
	}
	return next
}

// returning returns the facts in the caller after a return from f.
func (fs facts) returning(f *Frame, ret *ssa.Return) facts {
	next, ends := fs, func(x fact) bool { return x.Frame == f }
	if slices.ContainsFunc(fs, ends) {
		next = slices.DeleteFunc(slices.Clone(fs), ends)
	}
	for i, result := range ret.Results {
		s := subject{f.Caller().Result(), 0}
		if len(ret.Results) > 1 {
			s.part = 1 + i
		}
		next = next.with(s, fs.eval(f, result))
	}
	return next
}
