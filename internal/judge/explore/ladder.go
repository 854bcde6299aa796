package explore

import (
	"cmp"
	"math"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
)

// Budgets count states and instructions, never time, so that every run gives the same verdict.
const (
	defaultStates = 200_000
	deepStates    = 10_000_000
	workPerState  = 600
	// maxBudgets is how many budgets all the explorations of an object may use up. Restarts may take as many again.
	maxBudgets = 2
	// usualSpending is the percentage of a budget after which further searches get only their least share.
	usualSpending = 140
)

// SideBudget is for the small searches that answer one question each.
var SideBudget = Budget(40_000)

// Budget returns the budget for a number of states.
func Budget(states int) search.Budget {
	return search.Budget{States: states, Work: states * workPerState}
}

// exact reports whether flags fix the bound.
func (e *Explorer) exact() bool { return e.settings.Threads > 0 || e.settings.Ops > 0 }

// fixedBound returns the callers and the calls of each that a flag or directive sets, or zeros.
func (e *Explorer) fixedBound() (callers, perCaller int) {
	callers, perCaller = e.terms.Plan.Threads, e.terms.Plan.Calls
	if e.exact() {
		callers, perCaller = e.settings.Threads, e.settings.Ops
	}
	if callers == 0 && perCaller == 0 {
		return 0, 0
	}
	return min(cmp.Or(callers, 2), MaxThreads), min(cmp.Or(perCaller, 2), MaxOps)
}

// The largest bound that can be asked for.
const (
	MaxThreads = 8
	MaxOps     = 31
)

// Budget returns what one exploration may spend.
func (e *Explorer) Budget() search.Budget {
	states := e.settings.Budget
	switch callers, _ := e.fixedBound(); {
	case states > 0:
	case e.exact():
		return search.Budget{States: math.MaxInt32 - 1, Work: math.MaxInt}
	case e.settings.Deep || callers > 0:
		states = deepStates
	default:
		states = defaultStates
	}
	return search.Budget{States: states, Work: max(states, defaultStates/10) * workPerState}
}

// allowance returns a percentage of the budget, or less if the object's searches have already cost much, down to a least one.
func (e *Explorer) allowance(most, least int) search.Budget {
	whole := e.Budget()
	if e.exact() {
		return percent(whole, most)
	}
	return percent(whole, min(most, max(least, usualSpending-e.spent/(whole.Work/100))))
}

// A rung is a bound to reach: a number of callers, and of calls in all.
type rung struct {
	callers, calls int
	share          int // the percentage of the remaining budget that it may use, or bonus
}

// bonus is the share of a rung that is climbed only while the whole exploration
// is forecast to stay within a fifth of the budget's states and a tenth of its work.
const bonus = 0

// affords reports whether the search's next layer is required, or forecast to fit. One that a verdict needs gets the benefit of the doubt.
func affords(s *search.Search, left search.Budget, needed bool) bool {
	rest := minus(left, s.Forecast())
	if needed {
		rest = minus(left, s.HopefulForecast())
	}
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

// A Question is what an exploration is to find out.
type Question struct {
	search.Options
	// Stop, if set, ends the exploration early once it accepts.
	Stop func(*Exploration) bool
	// Brief says that a fault is already known, so that the main bounds will do.
	Brief bool
	// decisive says that the object is checked only if this reaches the first rung, whose last layer may then take a second budget of work.
	decisive bool
}

// Climb explores the usual bounds of each build of the object, up to the first fault.
func (e *Explorer) Climb(q Question) *Exploration {
	q.Lookahead = search.IfLong
	return e.stable(func() *Exploration {
		if alone := e.checkDiscipline(q); alone == nil || alone.Stopped {
			return alone
		}
		q.decisive = !q.Tolerant && !e.exact()
		x := e.climbGroup(e.groups[0], q, e.allowance(100, 20))
		// The other builds differ only in places, and share a second budget.
		q.Brief, q.decisive = true, false
		for _, g := range e.groups[1:] {
			if x != nil && !x.Stopped {
				x = x.with(e.climbGroup(g, q, e.allowance(100/max(len(e.groups)-1, 2), 5)))
			}
		}
		return e.shortest(x, q)
	})
}

// shortest returns a search of a later build that shows a wrong result in fewer calls than the first build does, or else x.
func (e *Explorer) shortest(x *Exploration, q Question) *Exploration {
	if x == nil || q.Tolerant || len(x.Searches) == 0 || x.Searches[0].Fault(trace.WrongResult) == nil || x.Searches[0].PerCaller > 0 {
		return x
	}
	calls := x.Searches[0].Fault(trace.WrongResult).Calls()
	for _, g := range e.groups[1:] {
		if calls <= 2 {
			break
		}
		if other := e.climb(g, []rung{{2, calls - 1, 100}}, percent(SideBudget, 10), q); other == nil || other.Fault(trace.WrongResult) != nil {
			return other
		}
	}
	return x
}

func (e *Explorer) climbGroup(g *group, q Question, budget search.Budget) *Exploration {
	ladder := defaultLadder
	switch callers, perCaller := e.fixedBound(); {
	case callers > 0:
		q.PerCaller = perCaller
		return e.climb(g, []rung{{callers, callers * perCaller, 100}}, budget, q)
	case e.settings.Deep:
		ladder = deepLadder
	case q.Brief:
		ladder = mainLadder
	}
	// Where a start has shown one fault it may show the next, so the higher rungs wait.
	var toured *Exploration
	if g.deep {
		if toured = e.climb(g, mainLadder[:1], budget, q); toured == nil || toured.Stopped {
			return toured
		}
		if e.tour(toured, g, q); toured.Stopped {
			return toured
		}
	}
	x := e.climb(g, ladder, budget, q)
	switch {
	case x == nil || x.Stopped:
		return x
	case toured != nil:
		x.further, x.beyond = toured.further, toured.beyond
	default:
		e.tour(x, g, q)
	}
	if !x.Stopped && !q.Tolerant && x.Calls() >= tourCalls && x.Calls() < usualCalls && !e.boundPreemptions(x, q) {
		return nil
	}
	return x
}

// A Bound is a number of callers, and of calls in all.
type Bound struct{ Callers, Calls int }

// Ask explores some bounds of the first build with a small budget, to answer one question.
func (e *Explorer) Ask(options search.Options, bounds ...Bound) *Exploration {
	return e.stable(func() *Exploration { return e.ask(e.groups[0], options, bounds) })
}

func (e *Explorer) ask(g *group, options search.Options, bounds []Bound) *Exploration {
	var ladder []rung
	for _, b := range bounds {
		ladder = append(ladder, rung{b.Callers, b.Calls, 100})
	}
	return e.climb(g, ladder, SideBudget, Question{Options: options})
}

// stable explores until the World learns nothing more. Explore returns nil if it did.
func (e *Explorer) stable(explore func() *Exploration) *Exploration {
	for e.Obstacle == nil {
		if x := explore(); x != nil {
			return x
		}
		if e.Obstacle == nil {
			e.restart()
		}
	}
	return &Exploration{}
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

// climb returns nil if the World learned something.
func (e *Explorer) climb(g *group, ladder []rung, budget search.Budget, q Question) *Exploration {
	stage := e.prepare(g)
	if stage == nil {
		return nil
	}
	q.Condition = cmp.Or(q.Condition, grade.Linearizable)
	q.StrongFairness, q.Workers, q.KnownPanics = e.settings.StrongFairness, e.settings.Workers, e.terms.Panics
	if !q.Cooperative {
		q.Unbroken = e.terms.Unbroken
	}
	x, reserve, whole := &Exploration{}, percent(budget, 80), budget
	reserve.Work = percent(budget, 90).Work
	for _, r := range ladder {
		allowed := percent(budget, r.share)
		if r.share == bonus {
			allowed = minus(budget, reserve)
		}
		// A third caller costs far more than the calls that two could not afford.
		if x.Stopped || len(x.Searches) > 0 && (allowed.Spent() || x.goals[0] < ladder[0].calls) {
			break
		}
		i := slices.IndexFunc(x.Searches, func(s *search.Search) bool { return s.Callers == r.callers })
		if i < 0 {
			i, q.Callers = len(x.Searches), r.callers
			x.Searches = append(x.Searches, search.New(stage.Subject, q.Options))
			x.ended, x.goals = append(x.ended, search.Finished), append(x.goals, 0)
		}
		s, left := x.Searches[i], allowed
		if !e.exact() {
			// A rung takes its share of the memory as of the rest.
			s.MaxMemory = s.Memory() + max(x.memoryLeft(q)/100*max(r.share, 20), 1)
		}
		for x.ended[i] == search.Finished && s.Calls < r.calls && !x.Stopped {
			needed := q.decisive && r == mainLadder[0] && s.Calls == r.calls-1
			if needed {
				extra := max(e.Budget().Work-(e.spent-(allowed.Work-left.Work)), 0)
				allowed.Work, left.Work = allowed.Work+extra, left.Work+extra
			}
			if !affords(s, left, needed) {
				break
			}
			calls, spare := s.Calls, s.Gap == nil && r != ladder[0]
			if x.ended[i] = e.deepen(s, &left); x.ended[i] == search.Void {
				return nil
			}
			// A limit that only a higher rung meets ends the climb as the budget would, and spoils nothing below.
			if spare && s.Gap != nil && s.Gap.Limit && x.ended[i] != search.Faulty {
				forgetGaps(s)
				s.Calls, x.ended[i] = calls, search.OverBudget
			}
			x.Stopped = x.ended[i] == search.Faulty || q.Stop != nil && q.Stop(x)
		}
		if x.goals[i] = s.Calls; x.ended[i] == search.Exhausted {
			x.goals[i] = r.calls
		}
		budget = minus(budget, minus(allowed, left))
	}
	spent := minus(whole, budget)
	x.left, x.Cost = budget, max(spent.States, spent.Work/workPerState)
	return x
}

// What the searches of one exploration may take in memory, in bytes. Only -deep comes near it.
const (
	ladderMemory = 700 << 20
	briefMemory  = 100 << 20 // for each other build, and for the search with bounded preemptions
	visitMemory  = 20 << 20
)

func (x *Exploration) memoryLeft(q Question) int {
	left := ladderMemory
	if q.Brief {
		left = briefMemory
	}
	for _, s := range x.Searches {
		left -= s.Memory()
	}
	return left
}

// deepen adds a layer to a search. It is void if that disproves an assumption.
func (e *Explorer) deepen(s *search.Search, budget *search.Budget) search.Status {
	if watch := e.settings.Watch; watch != nil {
		watch.Searching(e.terms.Plan.Name, s.Callers, s.Calls+1, s.States())
	}
	before := budget.Work
	status := s.Deepen(budget)
	e.spent += before - budget.Work
	for op, facts := range s.Ops {
		if facts.Waits && e.terms.Plan.Ops[op].Hold == plan.Acquires && !e.blocking[op] {
			e.blocking[op], status = true, search.Void
		}
	}
	e.noteSwaps(s)
	return status
}

func (e *Explorer) noteSwaps(s *search.Search) {
	for _, swap := range s.Swaps {
		if !slices.ContainsFunc(e.Swaps, func(known search.Swap) bool { return known.Swap == swap.Swap }) {
			e.Swaps = append(e.Swaps, swap)
		}
	}
}
