package check

import (
	"cmp"
	"math"
	"slices"

	"github.com/casvet/casvet/internal/grade"
	"github.com/casvet/casvet/internal/plan"
	"github.com/casvet/casvet/internal/report"
	"github.com/casvet/casvet/internal/search"
	"github.com/casvet/casvet/internal/spec"
	"github.com/casvet/casvet/internal/trace"
	"github.com/casvet/casvet/internal/workload"
)

// Budgets count states and instructions, never time, so that every run gives the same verdict.
const (
	defaultStates = 200_000
	deepStates    = 10_000_000
	workPerState  = 1000
	// maxAttempts is how many budgets restarts may use up.
	maxAttempts = 6
)

// A rung is a bound to reach: a number of callers, and of calls in all.
type rung struct {
	callers, calls int
	share          int // the percentage of the remaining budget that it may use
}

// Most faults need two goroutines and few calls, so the ladder goes there first.
var (
	defaultLadder = []rung{{2, 4, 100}, {3, 3, 40}, {2, 6, 100}, {3, 4, 60}, {2, 8, 100}}
	deepLadder    = slices.Concat(defaultLadder, []rung{{3, 6, 50}, {4, 4, 50}, {2, 12, 60}, {4, 6, 60}, {3, 9, 100}, {4, 8, 100}})
)

// exact reports whether flags fix the bound.
func (c *checker) exact() bool { return c.Settings.Threads > 0 || c.Settings.Ops > 0 }

// fixedBound returns the callers and the calls of each that a flag or directive sets, or zeros.
func (c *checker) fixedBound() (callers, perCaller int) {
	callers, perCaller = c.Plan.Threads, c.Plan.Calls
	if c.exact() {
		callers, perCaller = c.Settings.Threads, c.Settings.Ops
	}
	if callers == 0 && perCaller == 0 {
		return 0, 0
	}
	return min(cmp.Or(callers, 2), MaxThreads), min(cmp.Or(perCaller, 2), MaxOps)
}

// The largest bound that can be asked for.
const (
	MaxThreads = 8
	MaxOps     = workload.MaxCounted
)

func (c *checker) budget() search.Budget {
	states := c.Budget
	switch callers, _ := c.fixedBound(); {
	case states > 0:
	case c.exact():
		return search.Budget{States: math.MaxInt32 - 1, Work: math.MaxInt}
	case c.Deep || callers > 0:
		states = deepStates
	default:
		states = defaultStates
	}
	return search.Budget{States: states, Work: max(states, defaultStates) * workPerState}
}

// An exploration is a search for each number of callers, climbing one ladder.
type exploration struct {
	searches []*search.Search
	goals    []int // by search: the calls that it would have been deepened to, had states not run out
	stopped  bool  // at a fault
}

// climb explores the object's usual bounds. It ends early once stop accepts.
func (c *checker) climb(options search.Options, stop func(*exploration) bool) *exploration {
	ladder := defaultLadder
	if callers, perCaller := c.fixedBound(); callers > 0 {
		ladder, options.PerCaller = []rung{{callers, callers * perCaller, 100}}, perCaller
	} else if c.Deep {
		ladder = deepLadder
	}
	return c.climbLadder(ladder, c.budget(), options, stop)
}

func (c *checker) climbLadder(ladder []rung, budget search.Budget, options search.Options, stop func(*exploration) bool) *exploration {
	options.Condition = cmp.Or(options.Condition, grade.Linearizable)
	options.StrongFairness, options.Workers = c.StrongFairness, c.Workers
	x := &exploration{}
	ended := map[int]search.Status{}
	for _, r := range ladder {
		if budget.Spent() {
			break
		}
		i := slices.IndexFunc(x.searches, func(s *search.Search) bool { return s.Callers == r.callers })
		if i < 0 {
			i, options.Callers = len(x.searches), r.callers
			x.searches, x.goals = append(x.searches, search.New(c.subject, options)), append(x.goals, 0)
		}
		allowed := search.Budget{States: budget.States / 100 * r.share, Work: budget.Work / 100 * r.share}
		if r.share == 100 {
			allowed = budget
		}
		left := allowed
		for s := x.searches[i]; ended[i] == search.Finished && s.Calls < r.calls && !x.stopped; {
			ended[i] = c.deepen(s, &left)
			x.stopped = ended[i] == search.Faulty || stop != nil && stop(x)
		}
		if x.goals[i] = x.searches[i].Calls; ended[i] == search.Exhausted {
			x.goals[i] = r.calls
		}
		if x.stopped {
			break
		}
		budget.States, budget.Work = budget.States-(allowed.States-left.States), budget.Work-(allowed.Work-left.Work)
	}
	return x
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
