package contract

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

const (
	atRest    = "%s must be right only when no other call is running"
	unchecked = "the results of %s are not compared"
)

// readObservers finds the methods whose results may be compared only at rest, or never.
// Whether such a method really changes nothing shows in its runs, and is left to them.
func (r *reader) readObservers() {
	for _, m := range r.filter(func(m *method) bool { return r.directive(m, directive.Consistency) == nil }) {
		if e := r.aggregate(m); e != nil {
			r.claim(AtRest, e, atRest, m)
		}
		if e := m.says(rules.Statistic); e != nil && len(m.written()) == 0 && !m.makes(r.isSoleViewOfCAS(m)) {
			r.claim(Unchecked, e, unchecked, m)
		}
		if r.balances(m) {
			r.claim(Unchecked, r.shown(Code, m.fn.Pos()), "%s picks by comparing counters that keep moving, and its choice is not compared", m)
		}
	}
	var tallies []object.Word
	for _, m := range r.methods {
		for _, word := range m.written() {
			if word.Var != nil && !slices.Contains(tallies, word) && r.isTally(word) {
				tallies = append(tallies, word)
				r.claimTally(word)
			}
		}
	}
}

func (r *reader) claimTally(word object.Word) {
	kind, evidence := Tally, r.shown(Code, word.Var.Pos())
	if e := named(rules.Statistic, word.Var.Name(), word.Var.Pos()); e != nil {
		kind, evidence = Unchecked, e
	}
	c := r.claim(kind, evidence, word.Var.Name()+" counts how the calls went, and is not compared")
	c.Word, c.Methods = word.Var, names(r.filter(func(m *method) bool {
		return m.uses(word) && !slices.Contains(m.written(), word) && r.directive(m, directive.Consistency) == nil
	}))
}

// isTally reports whether a word is only added to, on the side of other work, and only read by methods that change nothing.
func (r *reader) isTally(word object.Word) bool {
	return r.some(func(m *method) bool {
		return m.makes(func(a object.Access) bool { return a.Word == word && a.Kind == atomics.Add }) && (len(m.accesses) > 1 || m.effects.Has(object.Locks|object.Channels))
	}) &&
		!r.some(func(m *method) bool {
			return m.makes(func(a object.Access) bool {
				return a.Word == word && a.Kind != atomics.Add && (len(m.written()) > 0 && !a.Constant || a.Kind == atomics.CAS)
			})
		})
}

// isSoleViewOfCAS returns a test for a read of a word that a CAS keeps, and that no method but m shows.
func (r *reader) isSoleViewOfCAS(m *method) func(object.Access) bool {
	return func(read object.Access) bool {
		swaps := func(other *method) bool {
			return other.makes(func(a object.Access) bool { return a.Word == read.Word && a.Kind == atomics.CAS })
		}
		shows := func(other *method) bool {
			return other != m && len(other.results) > 0 && other.uses(read.Word) && !swaps(other)
		}
		return !read.Indirect() && r.some(swaps) && !r.some(shows)
	}
}

// aggregate returns the evidence that m sums up the object in several steps, or nil.
func (r *reader) aggregate(m *method) *Evidence {
	if len(m.results)+len(m.params) == 0 {
		return nil
	}
	if e := cmp.Or(said(rules.Aggregate, m.doc), said(rules.Aggregate, r.doc.About(m.name))); e != nil {
		return e
	}
	// One that waits for a consistent tuple means to be atomic.
	if m.spins() && !anyVar(m.params, flow.Is[*types.Signature]) && (m.returnsTuple() || anyVar(m.results, flow.Is[*types.Struct])) {
		return nil
	}
	if e := named(rules.Aggregate, m.name, m.fn.Pos()); e != nil {
		return e
	}
	keyed := anyVar(m.params, func(t types.Type) bool {
		return !flow.Is[*types.Signature](t) && !flow.Is[*types.Pointer](t) && !flow.Is[*types.Slice](t) && !isContext(t)
	})
	number := len(m.results) == 1 && flow.HasInfo(m.results[0].Type(), types.IsNumeric)
	switch {
	case len(m.results) == 1 && flow.Is[*types.Signature](m.results[0].Type()): // an iterator
	case !keyed && anyVar(m.params, flow.Is[*types.Signature]) && !m.does(atomics.CAS, atomics.Store, atomics.Swap): // a visitor
	case (!keyed || number) && r.sums(m.fn, map[*ssa.Function]bool{}):
	case !keyed && number && m.effects.Has(object.Clock) && len(m.accesses) > 1 && !m.spins(): // a value and its time stamp
	case !keyed && !m.returnsTuple() && m.makes(func(a object.Access) bool { return a.Kind == atomics.Load && !a.Spins && r.isSideCounter(a.Word) }):
	case r.showsPassingState(m):
	default:
		return nil
	}
	return r.shown(Code, m.fn.Pos())
}

func (m *method) returnsTuple() bool { return len(m.results) > 1 && !flow.IsError(m.results[1].Type()) }

// showsPassingState reports whether m only reads a word that shows another call to be under way, as "starting" does.
func (r *reader) showsPassingState(m *method) bool {
	if m.changes() || m.spins() || len(m.accesses) != 1 || len(m.results) != 1 || m.effects.Has(object.Channels) {
		return false
	}
	word := m.accesses[0].Word
	guardsMore := r.some(func(other *method) bool {
		return other.assigns(func(v *types.Var) bool { return v != word.Var && m.effects.Reads[v] })
	})
	return !guardsMore && r.some(func(other *method) bool {
		return other.makes(func(a object.Access) bool { return a.Word == word && (a.Passing || a.Undone || other.marksProgress(a)) }) ||
			r.loserLeaves(other) && other.accesses[0].Word == word && other.effects.Has(object.Channels)
	})
}

// marksProgress reports whether an access is a write that m makes in each round of a loop, and that loop is no retry.
func (m *method) marksProgress(a object.Access) bool {
	return a.Repeats && (a.Kind == atomics.Store || a.Kind == atomics.Add) && !m.makes(object.Access.Retries)
}

// isSideCounter reports whether a word only accumulates, in calls that also change something else.
func (r *reader) isSideCounter(word object.Word) bool {
	beside := false
	for _, m := range r.methods {
		for _, a := range m.accesses {
			if a.Word != word || a.Kind == atomics.Load || a.Kind == atomics.Swap || a.Kind == atomics.Store && a.Constant {
				continue
			}
			// A CAS loop accumulates too, if it keeps a number of the object's own beside another word.
			keeps := a.Kind == atomics.CAS && a.Repeats && !a.Constant && !a.Indirect() && !a.Passing && len(m.written()) > 1 && isNumber(word)
			if a.Kind != atomics.Add && !keeps {
				return false
			}
			beside = beside || m.makes(func(other object.Access) bool { return other.Word != word && (a.Blind || other.Kind != atomics.Load) }) || m.effects.Has(object.PlainWrite|object.Channels|object.MapWrite)
		}
	}
	return beside
}

// isNumber reports whether a word holds no pointer.
func isNumber(word object.Word) bool {
	if word.Var == nil {
		return false
	}
	named := flow.NamedOf(word.Var.Type())
	if named != nil && atomics.IsTyped(named) {
		return named.TypeArgs().Len() == 0 && named.Obj().Name() != "Value"
	}
	return !flow.Is[*types.Basic](word.Var.Type()) || flow.HasInfo(word.Var.Type(), types.IsNumeric)
}
