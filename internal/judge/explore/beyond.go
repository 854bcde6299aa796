package explore

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/discipline"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/start"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/report"
)

// Shares of the budget, in percent.
const (
	boundedShare   = 60
	rehearsalShare = 8
	tourShare      = 40
	leastTourShare = 25
)

// tourCalls is the most calls made from a start.
const tourCalls = 4

// add notes a search past the bounds, and whether it ends the exploration.
func (x *Exploration) add(s *search.Search, status search.Status, q Question) {
	if !slices.Contains(x.further, s) {
		x.further = append(x.further, s)
	}
	x.Stopped = status == search.Faulty || q.Stop != nil && q.Stop(x)
}

// Alone looks for the faults that a queue or a stack has with one goroutine. Climb does so too.
func (e *Explorer) Alone(q Question) *Exploration {
	return e.stable(func() *Exploration { return e.checkDiscipline(q) })
}

// checkDiscipline looks for the faults that a queue or a stack has with one goroutine, in
// any build. It returns nil if the World learned something.
func (e *Explorer) checkDiscipline(q Question) *Exploration {
	x := &Exploration{}
	if e.terms.Plan.Spec != "" || q.Tolerant || q.Condition != "" {
		return x
	}
	groups := e.groups
	if spare := groups[0].spare; spare != nil {
		if spare.stage != nil && e.stages[spare.stage.Spec] == nil {
			spare.stage = nil
		}
		groups = append(slices.Clip(groups), spare)
	}
	var subjects []search.Subject
	for _, g := range groups {
		stage := e.prepare(g)
		if stage == nil {
			return nil
		}
		subjects = append(subjects, stage.Subject)
	}
	s, ok := discipline.Check(subjects)
	if !ok {
		return nil
	}
	if s != nil {
		x.further = append(x.further, s)
		x.Stopped = s.Fault(trace.WrongResult) != nil || q.Stop != nil && q.Stop(x)
	}
	return x
}

// boundPreemptions goes on to the calls that the budget did not let the full search
// reach. It reports false if the World learned something.
func (e *Explorer) boundPreemptions(x *Exploration, q Question) bool {
	options, budget := x.Searches[0].Options, e.allowance(boundedShare, 0)
	options.Preemptions, options.Lookahead, options.MaxMemory = start.Preemptions, search.Always, briefMemory
	// The bound saves less than half of a layer, so it is of no use with much less than the full search had.
	if budget.Work < x.Cost*workPerState/2 || budget.Spent() {
		return true
	}
	s := search.New(x.Searches[0].Subject, options)
	status := search.Finished
	for status == search.Finished && s.Calls < usualCalls && !x.Stopped {
		if status = e.deepen(s, &budget); status == search.Void {
			return false
		}
		x.add(s, status, q)
	}
	calls := s.Calls
	if status == search.Exhausted {
		calls = usualCalls
	}
	if calls > x.Calls() && s.Gap == nil {
		x.beyond = append(x.beyond, report.Beyond{Threads: s.Callers, Calls: calls, Preemptions: s.Preemptions})
	}
	forgetGaps(s)
	return true
}

// forgetGaps keeps what a search could not explore past the bounds from counting against them.
func forgetGaps(s *search.Search) {
	s.Gap = nil
	for op := range s.Ops {
		s.Ops[op].Gap = nil
	}
}

// tour searches from the states that only long runs of calls lead to.
func (e *Explorer) tour(x *Exploration, g *group, q Question) {
	source := start.Source{World: e.world, Plan: g.stage.plan, Func: e.Func, Object: g.chosen.object, Spec: g.chosen.spec, Narrow: x.Calls() < tourCalls}
	starts, spent := start.Find(source, e.allowance(rehearsalShare, 2).Work)
	before := len(x.further)
	tour := start.Tour{
		Options: x.Searches[0].Options, Blocking: e.blocking, Covered: x.Calls(), Calls: tourCalls,
		Stop: func(s *search.Search) bool {
			x.add(s, search.Finished, q)
			return x.Stopped
		},
	}
	tour.Options.MaxMemory = visitMemory
	allowed := e.allowance(tourShare, leastTourShare)
	if source.Narrow && x.Covers() {
		allowed = e.allowance(2*tourShare, 2*leastTourShare) // it is the only way to more calls
	}
	if g != e.groups[0] {
		allowed = e.allowance(leastTourShare, 2)
	}
	budget := allowed
	visits, stopped := tour.Run(starts, &budget)
	e.spent += spent + allowed.Work - budget.Work
	// A search that had to begin again leaves nothing behind.
	x.further, x.Stopped = x.further[:before], stopped != nil
	for _, v := range visits {
		x.further = append(x.further, v.Search)
		e.stages[v.Spec] = &stage{v.Subject, g, v.Workload.Plan}
		e.noteSwaps(v.Search)
		if calls := v.Reached(); calls >= 2 && v.Gap == nil {
			x.beyond = append(x.beyond, report.Beyond{Threads: v.Callers, Calls: calls, Preemptions: v.Preemptions, From: v.Text()})
		}
		forgetGaps(v.Search)
	}
	if stopped != nil {
		g.pupil, g.deep = stopped.World, true
	}
}
