package check

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/output/report"
)

// An exploration is a search for each number of callers, climbing one ladder.
type exploration struct {
	searches []*search.Search
	ended    []search.Status // by search
	goals    []int           // by search: the calls that it covers, which is more than its layers if states ran out
	stopped  bool            // at a fault
	left     search.Budget
	// probe is a one-sided search beyond the bounds. It only adds faults.
	probe *search.Search
}

// deepen adds a layer to a search, restarting if that disproves an assumption.
func (c *checker) deepen(s *search.Search, budget *search.Budget) search.Status {
	before := budget.Work
	status := s.Deepen(budget)
	c.spent += before - budget.Work
	for op, facts := range s.Ops {
		if facts.Waits && c.Plan.Ops[op].Hold == plan.Acquires && !c.blocking[op] {
			c.blocking[op], status = true, search.Void
		}
	}
	if status == search.Void {
		panic(restart{})
	}
	return status
}

// fault returns the first counterexample of a kind, or nil.
func (x *exploration) fault(kind trace.Fault) *search.Run {
	for _, s := range x.searches {
		if run := s.Fault(kind); run != nil {
			return run
		}
	}
	if x.probe != nil {
		return x.probe.Fault(kind)
	}
	return nil
}

// facts returns what all the searches have seen of an op.
func (x *exploration) facts(op int) (all search.OpFacts) {
	for _, s := range x.searches {
		all.Merge(&s.Ops[op])
	}
	return all
}

// waits reports whether the object has partial methods.
func (x *exploration) waits() bool {
	return slices.ContainsFunc(x.searches, func(s *search.Search) bool {
		return slices.ContainsFunc(s.Ops, func(f search.OpFacts) bool { return f.Waits })
	})
}

func (x *exploration) gap() (gap *spec.Gap) {
	for _, s := range x.searches {
		gap = cmp.Or(gap, s.Gap)
	}
	return gap
}

// bounds returns the bounds that were explored in full.
func (x *exploration) bounds() []report.Bound {
	var bounds []report.Bound
	for i, s := range x.searches {
		switch calls := x.goals[i]; {
		case calls < s.Callers:
		case s.PerCaller > 0:
			bounds = append(bounds, report.Bound{Threads: s.Callers, Ops: calls / s.Callers})
		default:
			bounds = append(bounds, report.Bound{Threads: s.Callers, Ops: calls / s.Callers, Calls: calls})
		}
	}
	return bounds
}

// covers reports whether the smallest bound was explored in full.
func (x *exploration) covers() bool {
	s := x.searches[0]
	return x.goals[0] >= s.Callers*max(s.PerCaller, 1)
}
