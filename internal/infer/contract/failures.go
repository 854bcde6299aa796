package contract

import (
	"cmp"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/infer/usage"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

const mayFail = "%s may fail with no effect"

// readFailures finds the methods that may fail with no effect.
func (r *reader) readFailures() {
	for _, m := range r.filter(func(m *method) bool { return !r.claimed(m, MayFail) }) {
		if e := cmp.Or(m.says(rules.MayFail), said(rules.MayFail, r.doc.About(m.name)), r.lostRaceResult(m)); e != nil {
			r.claim(MayFail, e, mayFail, m)
		} else if pos := r.turnsAway(m); pos.IsValid() {
			r.claim(MayFail, r.shown(Code, pos), mayFail+" while another call is at work", m).Silently = true
		} else if pos := r.yieldsOnLoss(m); pos.IsValid() {
			r.claim(MayFail, r.shown(Code, pos), mayFail+", since it backs off for a caller who will try again", m)
		} else if pos := usage.RetriedByCallers(r.obj, m.fn); pos.IsValid() && m.does(atomics.CAS) {
			r.claim(MayFail, r.shown(Code, pos), mayFail+", since every call of it is retried", m)
		}
	}
}

// lostRaceResult returns a constant or error that m returns and that is named for a lost race, or nil.
func (r *reader) lostRaceResult(m *method) *Evidence {
	if !m.does(atomics.CAS) {
		return nil
	}
	for instr := range flow.Instructions(m.fn) {
		for _, operand := range instr.Operands(nil) {
			var name types.Object
			switch v := (*operand).(type) {
			case *ssa.Global:
				name = v.Object()
			case *ssa.Const:
				name = r.resultConstant(m, v)
			}
			if name != nil && rules.LostRace.Names(name.Name()) && anyVar(m.results, func(t types.Type) bool { return types.Identical(t, name.Type()) }) {
				return named(rules.LostRace, name.Name(), name.Pos())
			}
		}
	}
	return nil
}

// resultConstant returns the declared constant that v stands for, if it has the named type of one of m's results.
func (r *reader) resultConstant(m *method, v *ssa.Const) types.Object {
	if !flow.Is[*types.Basic](v.Type()) || flow.NamedOf(v.Type()) == nil || v.Value == nil {
		return nil
	}
	scope := m.fn.Pkg.Pkg.Scope()
	for _, name := range scope.Names() {
		if c, ok := scope.Lookup(name).(*types.Const); ok && types.Identical(c.Type(), v.Type()) && constant.Compare(c.Val(), token.EQL, v.Value) {
			return c
		}
	}
	return nil
}

// turnsAway returns the step at which m leaves if another call holds what it needs. Such a
// branch is there for overlapping calls alone: m goes by a count of the calls in flight, or
// it takes a flag that it later gives up. A call that brings something must say that it failed, or log or count that.
func (r *reader) turnsAway(m *method) token.Pos {
	if m.makes(func(a object.Access) bool { return a.Undone || a.InFlight && m.tests(a.Word) }) {
		return m.fn.Pos()
	}
	if len(m.fn.Blocks) == 0 || m.side() == rules.Consumer && rules.Takes.Names(m.name) {
		return token.NoPos
	}
	cas, lost := r.openingCAS(m)
	if cas == nil || slices.ContainsFunc(lost, func(instr ssa.Instruction) bool {
		call, ok := instr.(*ssa.Call)
		return ok && r.pkg.Makes(call, atomics.Store)
	}) {
		return token.NoPos
	}
	brings := anyVar(m.params, isItem) && !slices.ContainsFunc(lost, isCall)
	tries := flow.Callee(cas) != nil && rules.MayFail.Names(flow.Callee(cas).Name())
	if tries || !brings && m.firstUpdate().Restores {
		return cas.Pos()
	}
	return token.NoPos
}

// openingCAS is like lostCAS, for a CAS in m's first block or behind tests that change nothing.
func (r *reader) openingCAS(m *method) (*ssa.Call, []ssa.Instruction) {
	var order flow.Order
	for _, block := range m.fn.Blocks {
		cas, lost := r.lostCAS(block)
		if cas == nil {
			continue
		}
		for instr := range flow.Instructions(m.fn) {
			if block.Index > 0 && instr.Parent() == m.fn && order.Precedes(instr, cas) && r.acts(instr) {
				return nil, nil
			}
		}
		return cas, lost
	}
	return nil, nil
}

// acts reports whether instr may change something that a rival can see.
func (r *reader) acts(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.Store:
		_, base := flow.SelectorAt(instr.Addr)
		return !flow.IsLocal(base)
	case *ssa.Send, *ssa.MapUpdate, *ssa.Go, *ssa.Select:
		return true
	case *ssa.Call:
		if kind := r.pkg.SoleStep(instr); kind != 0 {
			return kind != atomics.Load
		}
		callee := flow.Callee(instr)
		return callee != nil && r.pkg.Reads(callee) && r.pkg.Effects(callee).Has(object.AtomicWrite|object.PlainWrite|object.MapWrite|object.Channels|object.Spawns)
	}
	return false
}

// firstUpdate returns m's first access that is no load, or else the zero Access.
func (m *method) firstUpdate() object.Access {
	for _, a := range m.accesses {
		if a.Kind != atomics.Load {
			return a
		}
	}
	return object.Access{}
}

func (m *method) tests(word object.Word) bool {
	return m.makes(func(a object.Access) bool { return a.Word == word && a.Kind == atomics.Load })
}

// isItem reports whether an argument of type t is something that could be lost, as a time or a context is not.
func isItem(t types.Type) bool {
	named := flow.NamedOf(t)
	isTime := named != nil && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "time"
	return !isContext(t) && !isTime && !flow.Is[*types.Signature](t) && !flow.HasInfo(t, types.IsBoolean)
}

func isCall(instr ssa.Instruction) bool {
	call, ok := instr.(*ssa.Call)
	return ok && !flow.IsBuiltin(call)
}

// yieldsOnLoss returns where m answers a lost CAS by yielding the processor and returning.
// A caller can try again only if a result tells it to.
func (r *reader) yieldsOnLoss(m *method) token.Pos {
	tells := func(result *types.Var) bool {
		basic, ok := result.Type().Underlying().(*types.Basic)
		return !ok || basic.Kind() == types.Bool || anyVar(m.params, flow.Is[*types.Slice]) // a count of items
	}
	if !slices.ContainsFunc(slices.Collect(m.fn.Signature.Results().Variables()), tells) {
		return token.NoPos
	}
	for _, block := range m.fn.Blocks {
		_, lost := r.lostCAS(block)
		if i := slices.IndexFunc(lost, func(instr ssa.Instruction) bool { return calls(instr, "runtime.Gosched") }); i >= 0 {
			return lost[i].Pos()
		}
	}
	return token.NoPos
}

// lostCAS returns the CAS that block branches on, and the instructions that follow
// its failure, if they return with no further branch.
func (r *reader) lostCAS(block *ssa.BasicBlock) (*ssa.Call, []ssa.Instruction) {
	branch, ok := block.Instrs[len(block.Instrs)-1].(*ssa.If)
	if !ok {
		return nil, nil
	}
	call, ok := branch.Cond.(*ssa.Call)
	lost := block.Succs[1].Instrs
	if _, returns := lost[len(lost)-1].(*ssa.Return); !ok || !returns || r.pkg.SoleStep(call) != atomics.CAS {
		return nil, nil
	}
	return call, lost
}
