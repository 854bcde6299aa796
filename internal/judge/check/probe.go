package check

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
)

// probeFurther looks for faults at the calls that the budget did not let the full search reach.
func (c *checker) probeFurther(x *exploration) {
	options, budget := x.searches[0].Options, percent(c.budget(), 50)
	if options.Lenient {
		budget = c.budget() // a wrong result is known, and may prove inexcusable
	}
	options.OneSided, options.SafetyOnly, options.Long = true, true, c.longOps(x.searches[0])
	budget.States, budget.Work = max(budget.States, x.left.States), max(budget.Work, x.left.Work)
	x.probe = search.New(c.subject, options)
	status := search.Finished
	for status == search.Finished && x.probe.Calls < usualCalls {
		status = c.deepen(x.probe, &budget)
	}
	x.stopped = status == search.Faulty
}

// longOps marks the ops with far more steps than most, such as a walk over all
// buckets. Stalling those at each step would crowd out the rest.
func (c *checker) longOps(s *search.Search) []bool {
	const ordinary = 60 // steps
	calls := make([]int, len(s.Ops))
	for _, call := range s.Workload.Calls {
		calls[call.Index]++
	}
	steps := make([]int, len(s.Ops))
	for op := range steps {
		steps[op] = s.Ops[op].Steps / max(calls[op], 1)
	}
	median := slices.Sorted(slices.Values(steps))[len(steps)/2]
	long := make([]bool, len(steps))
	for op := range long {
		long[op] = steps[op] > max(ordinary, 3*median)
	}
	return long
}
