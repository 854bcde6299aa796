package explore

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/report"
)

// An Exploration is a search for each number of callers, climbing one ladder.
type Exploration struct {
	Searches []*search.Search // none if there was an Obstacle
	Stopped  bool             // at a fault
	Cost     int              // in states, or their worth in work

	ended []search.Status // by search
	goals []int           // by search: the calls that it covers, which is more than its layers if states ran out
	left  search.Budget
	// further holds the searches past the bounds, and those of other builds. They add no bound.
	further []*search.Search
	beyond  []report.Beyond
}

// with adds what another exploration has seen. It returns nil if that one is.
func (x *Exploration) with(other *Exploration) *Exploration {
	if other == nil {
		return nil
	}
	x.further, x.Stopped = append(x.further, other.All()...), other.Stopped
	return x
}

// All returns every search that was made.
func (x *Exploration) All() []*search.Search { return slices.Concat(x.Searches, x.further) }

// Fault returns the first counterexample of a kind, or nil.
func (x *Exploration) Fault(kind trace.Fault) *search.Run {
	for _, s := range x.All() {
		if run := s.Fault(kind); run != nil {
			return run
		}
	}
	return nil
}

// Facts returns what all the searches have seen of an op.
func (x *Exploration) Facts(op int) (all search.OpFacts) {
	for _, s := range x.All() {
		all.Merge(&s.Ops[op])
	}
	return all
}

// Waits reports whether the object has partial methods.
func (x *Exploration) Waits() bool {
	return slices.ContainsFunc(x.All(), func(s *search.Search) bool {
		return slices.ContainsFunc(s.Ops, func(f search.OpFacts) bool { return f.Waits })
	})
}

// Gap returns the first reason for which a path was left out, or nil.
func (x *Exploration) Gap() (gap *spec.Gap) {
	for _, s := range x.All() {
		gap = cmp.Or(gap, s.Gap)
	}
	return gap
}

// Bounds returns the bounds that were explored in full.
func (x *Exploration) Bounds() []report.Bound {
	var bounds []report.Bound
	for i, s := range x.Searches {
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

// Beyond returns what was explored past the bounds.
func (x *Exploration) Beyond() []report.Beyond { return x.beyond }

// Calls returns the number of calls up to which the first search has made every run.
func (x *Exploration) Calls() int {
	if len(x.goals) == 0 {
		return 0
	}
	return x.goals[0]
}

// Covers reports whether each caller of the first search made its calls, or at least one.
func (x *Exploration) Covers() bool {
	return len(x.Searches) > 0 && x.Calls() >= x.Searches[0].Callers*max(x.Searches[0].PerCaller, 1)
}

// Restless reports whether the object's own goroutines had too many states before any call was made.
func (x *Exploration) Restless() bool { return len(x.Searches) > 0 && x.Searches[0].Restless }

// Suffices reports whether the bound was explored that was asked for, or else the least that a verdict needs.
func (x *Exploration) Suffices() bool {
	return x.Covers() && (x.Searches[0].PerCaller > 0 || x.Calls() >= mainLadder[0].calls)
}
