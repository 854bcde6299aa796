package check

import "github.com/casvet/casvet/internal/engine/search"

// probeFurther looks for faults at the calls that the budget did not let the full search reach.
func (c *checker) probeFurther(x *exploration) {
	options, budget := x.searches[0].Options, percent(c.budget(), 50)
	if options.Lenient {
		budget = c.budget() // a wrong result is known, and may prove inexcusable
	}
	options.Preemptions, options.SafetyOnly, options.Lookahead = 1, true, search.Always
	budget.States, budget.Work = max(budget.States, x.left.States), max(budget.Work, x.left.Work)
	x.probe = search.New(c.subject, options)
	status := search.Finished
	for status == search.Finished && x.probe.Calls < usualCalls {
		status = c.deepen(x.probe, &budget)
	}
	x.stopped = status == search.Faulty
}
