package monitor

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/spec"
)

// In instructions: the work from which an effect is worth charging to a budget,
// and the most that the effects behind one transition may take.
const (
	costlyWork    = 1000
	maxSurveyWork = 30_000_000
)

// A survey gathers what calls can do other than return, and what finding that out costs.
type survey struct {
	orderly bool // only orderly explanations say what may wait or panic
	waiting []int
	panics  string
	gap     *spec.Gap
	beyond  *spec.State
	costly  []*spec.Effect
	work    int
}

func (v *survey) noteAfter(x explanation, call int, result *spec.Effect) {
	waiting, panics := v.waiting, v.panics
	if v.note(call, result); v.orderly && isInterrupted(x) {
		v.waiting, v.panics = waiting, panics
	}
}

func (v *survey) note(call int, result *spec.Effect) {
	if result.Waits && !slices.Contains(v.waiting, call) {
		v.waiting = append(v.waiting, call)
	}
	v.noteWork(result)
	for _, shared := range result.Shared {
		v.noteWork(shared)
	}
	v.panics, v.gap = cmp.Or(v.panics, result.Panics), cmp.Or(v.gap, result.Gap)
	v.beyond = cmp.Or(v.beyond, result.Beyond)
}

func (v *survey) noteWork(result *spec.Effect) {
	if result.Work > costlyWork && !slices.Contains(v.costly, result) {
		v.costly, v.work = append(v.costly, result), v.work+result.Work
	}
}

// exhausted reports whether to stop: the verdict is settled, or costs too much.
func (v *survey) exhausted() bool { return v != nil && (v.panics != "" || v.work > maxSurveyWork) }

func (v *survey) obstacle() *Transition {
	switch {
	case v.panics != "":
		return &Transition{Verdict: Misuse, Panic: v.panics}
	case v.gap != nil:
		return &Transition{Verdict: Unknown, Gap: *v.gap}
	}
	return nil
}
