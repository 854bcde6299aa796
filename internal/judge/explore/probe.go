package explore

import "github.com/casvet/casvet/internal/engine/search"

// probeFurther looks for faults at the calls that the budget did not let the full search
// reach. It reports false if the World learned something.
func (e *Explorer) probeFurther(x *Exploration, whole search.Budget) bool {
	options, budget := x.Searches[0].Options, percent(whole, 50)
	if options.Lenient {
		budget = whole // a wrong result is known, and may prove inexcusable
	}
	options.Preemptions, options.SafetyOnly, options.Lookahead = 1, true, search.Always
	budget.States, budget.Work = max(budget.States, x.left.States), max(budget.Work, x.left.Work)
	probe := search.New(x.Searches[0].Subject, options)
	status := search.Finished
	for status == search.Finished && probe.Calls < usualCalls {
		status = e.deepen(probe, &budget)
	}
	x.further, x.Stopped = append(x.further, probe), status == search.Faulty
	return status != search.Void
}
