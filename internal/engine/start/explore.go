package start

import (
	"strings"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/infer/grade"
)

// Preemptions bounds the searches from starts.
const Preemptions = 2

// maxAudited is the longest prefix whose undoing an audit follows.
const maxAudited = 4096

// A Tour searches from each of an object's starts.
type Tour struct {
	Options search.Options
	// Blocking is that of the object's workload.
	Blocking []bool
	// Covered is the number of calls up to which the initial state is searched anyway.
	Covered int
	// Calls is the most to make from one start.
	Calls int
	// Stop, if set, ends the tour at a search that has no fault but shows something else.
	Stop func(*search.Search) bool
}

// A Visit is the search from one start.
type Visit struct {
	*Start
	*search.Search
	staged *stage
	ended  search.Status
	goal   int // the calls that it covers if its states ran out
}

// Reached returns the number of calls up to which the search is complete.
func (v *Visit) Reached() int { return max(v.Calls, v.goal) }

// Text says how the visit differs from a search of the initial state.
func (v *Visit) Text() string {
	text := v.Start.Text()
	if v.World.Coarse && v.studio.company {
		text += ", its own goroutines undisturbed"
	}
	if left := v.staged.leftOut(); len(left) > 0 {
		text += ", without " + strings.Join(left, " or ")
	}
	return strings.TrimPrefix(text, ", ")
}

// Run deepens the searches side by side, one call at a time, for as long as the budget
// lasts. It returns those that it began and, if one of them ended the tour, that one.
func (t Tour) Run(starts []*Start, budget *search.Budget) (visits []*Visit, stopped *Visit) {
	t.Options.Callers, t.Options.PerCaller, t.Options.Guide = 2, 0, nil
	t.Options.Lookahead, t.Options.Preemptions = search.Always, Preemptions
	// The weaker conditions try every order of the calls, each with every way for those goroutines to run.
	if t.Options.Condition != grade.Linearizable && len(starts) > 0 && starts[0].studio.company {
		return nil, nil
	}
	all := make([]Visit, len(starts))
	for calls := 2; calls <= t.Calls; calls++ {
		for i, start := range starts {
			v := &all[i]
			if v.Start = start; budget.Spent() || v.ended != search.Finished || start.Lead > calls || t.isCovered(start, calls) {
				continue
			}
			// A third is kept for the others.
			allowed := search.Budget{States: budget.States / 3 * 2, Work: budget.Work / 3 * 2}
			if v.Search != nil && !allowed.Affords(v.Search) {
				continue
			}
			if v.staged == nil {
				if v.staged = start.stage(budget); v.staged == nil {
					v.ended = search.OverBudget
					continue
				}
				// If those of the object were too much for the full search, its goroutines run undisturbed.
				v.staged.World.Coarse = t.Covered < t.Calls
				visits = append(visits, v)
			}
			left := allowed
			t.deepen(v, calls, &left)
			budget.States, budget.Work = budget.States-(allowed.States-left.States), budget.Work-(allowed.Work-left.Work)
			if v.ended == search.Exhausted {
				v.goal = t.Calls
			}
			if v.ended == search.Faulty || t.Stop != nil && t.Stop(v.Search) {
				return visits, v
			}
		}
	}
	return visits, nil
}

func (t Tour) isCovered(start *Start, calls int) bool {
	if p := start.Prefix; p != nil {
		return start.Keys == nil && p.Round[0].Draws == nil && p.Rounds*int64(len(p.Round))+int64(calls) <= int64(t.Covered)
	}
	return start.Keys == nil && calls <= t.Covered
}

// restartWork is what beginning a search costs.
const restartWork = 20_000

// deepen takes a visit to a number of calls, and begins it again whenever its World learns something.
func (t Tour) deepen(v *Visit, calls int, budget *search.Budget) {
	for v.Search == nil || v.ended == search.Finished && v.Search.Calls < calls {
		if v.Search == nil {
			budget.Work -= restartWork + v.staged.Object.Size()
			v.Search = search.New(v.staged.subject(t.Blocking), t.Options)
		}
		known := v.States()
		v.ended = v.Deepen(budget)
		if repeats := 1; v.ended == search.Finished {
			if p := v.Start.Prefix; p != nil && p.Rounds <= maxAudited {
				repeats = int(p.Rounds) + calls
			}
			v.ended = v.Audit(known, repeats, budget)
		}
		switch {
		case v.ended != search.Void:
		case budget.Spent():
			v.Search, v.ended = search.New(v.staged.subject(t.Blocking), t.Options), search.OverBudget
		default:
			v.Search, v.ended = nil, search.Finished
		}
	}
}

func (t *stage) subject(blocking []bool) search.Subject {
	calls := t.workload()
	calls.Blocking = blocking
	return search.Subject{World: t.World, Initial: t.Object, Workload: calls, Spec: spec.New(t.World, t.Spec, calls), Prefix: t.start.Prefix}
}
