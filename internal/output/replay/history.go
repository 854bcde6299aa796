package replay

import (
	"fmt"
	"math"
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/output/replay/stage"
)

// maxRuns limits the one-at-a-time runs for one history.
const maxRuns = 3000

// A history is the calls of a real concurrent run, to be explained by real runs
// that make them one at a time. It shares no code with the checker's monitors.
type history struct {
	condition grade.Consistency
	calls     []observed
	alone     func(order, choices []int) (stage.Outcome, error)
	runs      int
}

type observed struct {
	stage.Record
	goroutine int
	optional  bool // may have had no effect
	anyResult bool
}

func newHistory(p *plan.Object, t *trace.Counterexample, records []stage.Record) *history {
	h := &history{condition: p.Consistency}
	if t.Fault == trace.WrongPoint {
		h.condition = grade.Linearizable
	}
	for i, r := range records {
		op, call := p.Ops[t.Calls[i].Op], observed{Record: r, goroutine: t.Calls[i].Goroutine}
		if pending := r.To < 0 || r.Panic != ""; pending {
			call.To, call.optional, call.anyResult = math.MaxInt, true, true
		}
		call.anyResult = call.anyResult || op.Unchecked
		excused := t.Calls[i].Excused && !op.Unchecked && r.Failed == t.Calls[i].Failed
		call.optional = call.optional || excused || r.Failed && op.MayFail
		h.calls = append(h.calls, call)
	}
	for i := range h.calls {
		if call := &h.calls[i]; p.Ops[t.Calls[i].Op].AtRest && h.overlapped(i) {
			call.optional, call.anyResult = true, true
		}
	}
	return h
}

func (h *history) overlapped(i int) bool {
	for j, other := range h.calls {
		if j != i && other.Started && other.From < h.calls[i].To && h.calls[i].From < other.To {
			return true
		}
	}
	return false
}

// pin makes a call take effect at one step.
func (h *history) pin(call, step int) { h.calls[call].From, h.calls[call].To = step, step }

// precedes reports whether the condition puts a before b.
func (h *history) precedes(a, b observed) bool {
	switch {
	case a.To >= b.From:
		return false
	case h.condition == grade.Sequential:
		return a.goroutine == b.goroutine
	case h.condition == grade.Quiescent:
		return h.restsBetween(a.To, b.From)
	}
	return true
}

func (h *history) restsBetween(from, to int) bool {
	for step := from; step < to; step++ {
		if !slices.ContainsFunc(h.calls, func(c observed) bool { return c.Started && c.From <= step && step < c.To }) {
			return true
		}
	}
	return false
}

// explain reports whether alone gives the history's results for some allowed order of its calls.
func (h *history) explain(alone func(order, choices []int) (stage.Outcome, error)) (bool, error) {
	h.alone = alone
	return h.extend(nil, nil)
}

// extend seeks the rest of an explanation that starts with these calls and choices.
func (h *history) extend(order, choices []int) (bool, error) {
	complete := true
	for i, call := range h.calls {
		complete = complete && (call.optional || slices.Contains(order, i))
	}
	if complete {
		return true, nil
	}
	for i := range h.calls {
		if h.mayFollow(order, i) {
			if found, err := h.tryEveryWay(append(slices.Clip(order), i), choices); found || err != nil {
				return found, err
			}
		}
	}
	return false, nil
}

// mayFollow reports whether a call can come next. Optional calls that should have come before it are thereby left out.
func (h *history) mayFollow(order []int, next int) bool {
	call := h.calls[next]
	for i, other := range h.calls {
		if placed := slices.Contains(order, i); placed && (i == next || h.precedes(call, other)) ||
			!placed && !other.optional && h.precedes(other, call) {
			return false
		}
	}
	return call.Started
}

// tryEveryWay runs an order with each way to choose in its last call.
func (h *history) tryEveryWay(order, settled []int) (bool, error) {
	last := order[len(order)-1]
	for choices, more := settled, true; more; {
		if h.runs++; h.runs > maxRuns {
			return false, fmt.Errorf("its calls can run one at a time in over %d ways", maxRuns)
		}
		outcome, err := h.alone(order, choices)
		if err != nil {
			return false, err
		}
		made := make([]int, max(len(outcome.Arities), len(settled)))
		copy(made, choices)
		if outcome.Calls != nil && h.calls[last].matches(outcome.Calls[last]) {
			if found, err := h.extend(order, made); found || err != nil {
				return found, err
			}
		}
		choices, more = nextChoices(made, outcome.Arities, len(settled))
	}
	return false, nil
}

// matches reports whether a call did the same alone. One that met the object at rest must do so there too.
func (c observed) matches(alone stage.Record) bool {
	return alone.Ended && alone.Panic == "" && (alone.Rested || !c.Rested) && (c.anyResult || alone.Result == c.Result)
}

// nextChoices counts up like an odometer whose first wheels are fixed.
func nextChoices(made, arities []int, fixed int) ([]int, bool) {
	for i := len(arities) - 1; i >= fixed; i-- {
		if made[i]+1 < arities[i] {
			return append(slices.Clone(made[:i]), made[i]+1), true
		}
	}
	return nil, false
}
