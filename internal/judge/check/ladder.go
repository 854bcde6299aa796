package check

import (
	"cmp"
	"math"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/grade"
)

// Budgets count states and instructions, never time, so that every run gives the same verdict.
const (
	defaultStates = 200_000
	deepStates    = 10_000_000
	workPerState  = 600
	// maxAttempts is how many budgets restarts may use up.
	maxAttempts = 6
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
	return search.Budget{States: states, Work: max(states, defaultStates/10) * workPerState}
}

// A rung is a bound to reach: a number of callers, and of calls in all.
type rung struct {
	callers, calls int
	share          int // the percentage of the remaining budget that it may use, or bonus
}

// bonus is the share of a rung that is climbed only while the whole exploration
// is forecast to stay within a fifth of the budget.
const bonus = 0

// affords reports whether the search's next layer is required, or forecast to fit.
func affords(s *search.Search, left search.Budget) bool {
	rest := minus(left, s.Forecast())
	return !rest.Spent() || s.PerCaller > 0 || s.Calls < 2
}

// Most faults need two goroutines and few calls, so the ladder goes there first.
var (
	mainLadder    = []rung{{2, 4, 100}, {3, 3, 40}, {2, usualCalls, 100}, {3, 4, 100}}
	defaultLadder = slices.Concat(mainLadder, []rung{
		{2, 8, bonus}, {3, 6, bonus}, {4, 4, bonus}, {2, 12, bonus}, {3, 9, bonus}, {4, 8, bonus},
	})
	deepLadder = slices.Concat(mainLadder, []rung{
		{2, 8, 40}, {3, 6, 40}, {4, 4, 40}, {2, 12, 40}, {4, 6, 40}, {3, 9, 40}, {2, 16, 40}, {5, 5, 40}, {4, 8, 50}, {3, 12, 100},
	})
)

// usualCalls is enough for every fault in the corpus, set-up included.
const usualCalls = 6

// climb explores the object's usual bounds. It ends early once stop accepts.
func (c *checker) climb(options search.Options, stop func(*exploration) bool) *exploration {
	ladder := defaultLadder
	options.Lookahead = search.IfLong
	switch callers, perCaller := c.fixedBound(); {
	case callers > 0:
		options.PerCaller = perCaller
		return c.climbLadder([]rung{{callers, callers * perCaller, 100}}, c.budget(), options, stop)
	case c.Deep:
		ladder = deepLadder
	case c.violation != nil || c.Finding != nil:
		ladder = mainLadder
	}
	x := c.climbLadder(ladder, c.budget(), options, stop)
	if !x.stopped && !options.Tolerant && x.covers() && x.goals[0] < usualCalls {
		c.probeFurther(x)
	}
	return x
}

func percent(b search.Budget, share int) search.Budget {
	if share == 100 {
		return b
	}
	return search.Budget{States: b.States / 100 * share, Work: b.Work / 100 * share}
}

func minus(a, b search.Budget) search.Budget {
	return search.Budget{States: a.States - b.States, Work: a.Work - b.Work}
}

func (c *checker) climbLadder(ladder []rung, budget search.Budget, options search.Options, stop func(*exploration) bool) *exploration {
	options.Condition = cmp.Or(options.Condition, grade.Linearizable)
	options.StrongFairness, options.Workers = c.StrongFairness, c.Workers
	x, reserve := &exploration{}, percent(budget, 80)
	for _, r := range ladder {
		allowed := percent(budget, r.share)
		if r.share == bonus {
			allowed = minus(budget, reserve)
		}
		// A third caller costs far more than the calls that two could not afford.
		if x.stopped || len(x.searches) > 0 && (allowed.Spent() || x.goals[0] < ladder[0].calls) {
			break
		}
		i := slices.IndexFunc(x.searches, func(s *search.Search) bool { return s.Callers == r.callers })
		if i < 0 {
			i, options.Callers = len(x.searches), r.callers
			x.searches = append(x.searches, search.New(c.subject, options))
			x.ended, x.goals = append(x.ended, search.Finished), append(x.goals, 0)
		}
		s, left := x.searches[i], allowed
		for x.ended[i] == search.Finished && s.Calls < r.calls && !x.stopped && affords(s, left) {
			x.ended[i] = c.deepen(s, &left)
			x.stopped = x.ended[i] == search.Faulty || stop != nil && stop(x)
		}
		if x.goals[i] = s.Calls; x.ended[i] == search.Exhausted {
			x.goals[i] = r.calls
		}
		budget = minus(budget, minus(allowed, left))
	}
	x.left = budget
	return x
}
