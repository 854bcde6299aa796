// Package kept finds a flag that is taken by a CAS and kept on an error path.
//
// The invariant: a function that gives a flag back on some of its paths has only borrowed it, and
// so gives it back, or hands it on, whenever it fails. No search can show the fault, because the
// flag is kept one call at a time too.
package kept

import (
	"cmp"
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// Find returns the findings, which belong to casprogress.
func Find(p *dataflow.Package) []finding.Finding {
	return p.EachSite(func(cas *flow.Op) *finding.Finding {
		// What the callers of a helper do after it counts, so it is judged inside their bodies.
		if !cas.Old.IsConst() || cas.Unused() || cas.Deferred() || p.Inlined(cas.Frame.Body.Root.Fn) {
			return nil
		}
		l := &loan{pkg: p, cas: cas}
		for home := cas.Frame; home != nil; home = home.Parent {
			if l.follow(home); len(l.givings) > 0 {
				if !l.shutsOutLoser() {
					return nil
				}
				return cmp.Or(l.report(), l.reportWorker())
			}
		}
		return nil
	})
}

// A loan is a flag from the CAS that takes it until the function that gives it back returns.
type loan struct {
	pkg     *dataflow.Package
	cas     *flow.Op
	home    *flow.Frame
	held    *flow.Reach // what home can do while the flag is as the CAS left it
	givings []flow.Step // the steps that restore it, or leave that to a deferred call or a goroutine
}

func (l *loan) follow(home *flow.Frame) {
	l.home = home
	walk := flow.Walk{Stop: func(s flow.Step) bool { return l.returns(s) || l.passesOn(s) }}
	if home.Encloses(l.cas.Frame) {
		l.held = walk.After(l.cas.Step, true)
	} else {
		l.held = walk.From(home.Entry())
	}
	l.givings = slices.DeleteFunc(slices.Clone(l.held.Steps), func(s flow.Step) bool { return !slices.ContainsFunc(l.writesAt(s), l.restores) })
}

// shutsOutLoser reports whether only the winner of the CAS comes to give the word back. If the loser
// does too, the word is no flag: it may be a pointer that is published on first use and cleared at the end.
func (l *loan) shutsOutLoser() bool {
	lost := flow.Walk{Stop: l.returns, Fails: func(op *flow.Op) bool { return op == l.cas }}.After(l.cas.Step, false)
	return !lost.Truncated && !slices.ContainsFunc(l.givings, lost.Has)
}

// reportWorker follows the flag into the goroutine that is started to give it back.
func (l *loan) reportWorker() *finding.Finding {
	start := l.givings[0]
	if _, ok := start.Instr.(*ssa.Go); !ok || len(l.givings) > 1 || start.Callee() == nil {
		return nil
	}
	worker := &loan{pkg: l.pkg, cas: l.cas}
	if worker.follow(start.Callee()); len(worker.givings) == 0 {
		return nil
	}
	return worker.report()
}

func (l *loan) report() *finding.Finding {
	if l.held.Truncated || !l.home.Local() || l.isLeftToOthers() {
		return nil
	}
	exits := slices.DeleteFunc(slices.Clone(l.held.Steps), func(s flow.Step) bool { return !l.returns(s) || l.passesOn(s) })
	failures := slices.DeleteFunc(slices.Clone(exits), func(exit flow.Step) bool { return !l.fails(exit) })
	if len(failures) < len(exits) {
		if l.home.Deferred {
			return nil // a worker that may end well with the flag taken is no mere borrower
		}
		// Success keeps the flag, as a start does. So may a failure that comes when something has been set up.
		failures = slices.DeleteFunc(failures, l.maySucceedInPart)
	}
	if len(failures) == 0 {
		return nil
	}
	slices.SortFunc(failures, func(a, b flow.Step) int { return int(a.Pos() - b.Pos()) })
	taken, given := l.cas.In(flow.Common(l.home, l.cas.Frame)), l.givings[0].In(l.home)
	f := &finding.Finding{
		Pos: taken.Start(),
		Message: fmt.Sprintf("%s is taken by this CAS, and kept when the call fails at line %d\nline %d gives it back on another path; after that failure, no call can take it again",
			l.cas.WordText(), lineOf(failures[0]), given.Line()),
		Hint:    "give it back before that return, or in a defer straight after the CAS",
		Cause:   dataflow.Positions(l.cas.Step),
		Related: []analysis.RelatedInformation{{Pos: given.Start(), Message: "given back here"}},
	}
	for _, exit := range failures {
		if exit.Pos().IsValid() {
			f.Related = append(f.Related, analysis.RelatedInformation{Pos: exit.Pos(), Message: "returns with it still taken"})
		}
	}
	return f
}

// lineOf returns the line of a return, which is the function's last if it is not written.
func lineOf(exit flow.Step) int {
	if exit.Pos().IsValid() {
		return exit.Line()
	}
	return exit.Frame.Body.Program().Fset.Position(exit.Frame.Fn.Syntax().End()).Line
}

func (l *loan) returns(s flow.Step) bool {
	_, ok := s.Instr.(*ssa.Return)
	return ok && s.Frame == l.home
}

func (l *loan) restores(write *flow.Op) bool {
	before, _ := l.cas.Old.Int()
	after, constant := write.New.Int()
	return constant && after == before && slices.Contains([]atomics.Kind{atomics.Store, atomics.Swap, atomics.CAS}, write.Kind)
}

// isLeftToOthers reports whether a call that was deferred earlier, or a caller of home, may write the flag after home returns.
func (l *loan) isLeftToOthers() bool {
	body := l.home.Body
	if slices.ContainsFunc(body.Deferred, func(s flow.Step) bool { return s.Dominates(l.cas.Step) && len(l.writesAt(s)) > 0 }) {
		return true
	}
	return l.home.Parent != nil && !l.home.Deferred && slices.ContainsFunc(flow.Walk{}.After(l.home.Caller(), true).Steps, func(s flow.Step) bool {
		return !l.home.Encloses(s.Frame) && s.Frame.Fn != l.home.Fn && l.passesOn(s)
	})
}

// maySucceedInPart reports whether a goroutine has been started or shared memory set on the way to a failure, and no later failure gives the flag back.
func (l *loan) maySucceedInPart(exit flow.Step) bool {
	guards := exit.Guards()
	if len(guards) > 0 && slices.ContainsFunc(l.givings, guards[0].Dominates) {
		return false
	}
	return slices.ContainsFunc(l.held.Leading(exit), func(s flow.Step) bool {
		_, starts := s.Instr.(*ssa.Go)
		write, writes := s.Stores()
		return starts || writes && !write.Addr.Place().Private()
	})
}
