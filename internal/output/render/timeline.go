package render

import (
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/output/story"
)

// A timeline is a run laid out with a column for each goroutine.
type timeline struct {
	Goroutines []int
	Steps      []step
	First      int // the step to show at first
}

type step struct {
	Lanes       []lane
	Text, Where string
	Line        string // the id of its source line
	// Word is the shared word that the step uses, if any, with its values.
	Word, Before, After string
	Kind                trace.Kind
	Lost, Repeats       bool
}

// A lane is what one goroutine is doing during a step.
type lane struct{ Acts, InCall bool }

// undisturbed reports whether no other goroutine acts during a call that returns.
func undisturbed(run *trace.Counterexample, call int) bool {
	start := slices.IndexFunc(run.Events, func(e trace.Event) bool { return e.Call == call })
	for _, e := range run.Events[start:] {
		if e.Call != call || e.Kind == trace.Finish {
			return e.Call == call
		}
	}
	return false
}

// results returns what to show of a call's results. Without the plan they may
// include the harness's own, so they show only where they are the point.
func results(run *trace.Counterexample, p *plan.Object, call int) []string {
	switch {
	case p != nil:
		return story.Results(p, run.Calls[call])
	case run.Fault == trace.WrongResult:
		return run.Calls[call].Results
	}
	return nil
}

// newTimeline lays out a run. It opens at the step at focus, in a disturbed call if there is a choice. The plan may be nil.
func newTimeline(run *trace.Counterexample, p *plan.Object, focus token.Position, src *sources) *timeline {
	if run == nil || len(run.Events) == 0 {
		return nil
	}
	t := &timeline{}
	for _, e := range run.Events {
		t.Goroutines = append(t.Goroutines, e.Goroutine)
	}
	slices.Sort(t.Goroutines)
	t.Goroutines = slices.Compact(t.Goroutines)

	inCall, repeats := map[int]bool{}, false
	focus.Filename = src.path(focus)
	firstCall := -1
	for i, e := range run.Events {
		repeats = repeats || i == run.Cycle
		if !e.Pos.IsValid() && e.Kind != trace.Start && e.Kind != trace.Finish {
			continue // the harness's own
		}
		if len(run.Conflict) == 2 && i == run.Conflict[1] {
			e = story.Racing(e)
		}
		s := newStep(run, p, e, src)
		if e.Callee != "" && !repeats && i > 0 && sameLibraryCall(run.Events[i-1], e) {
			continue
		}
		s.Repeats, repeats = repeats, false
		inCall[e.Goroutine] = true
		for _, g := range t.Goroutines {
			s.Lanes = append(s.Lanes, lane{Acts: g == e.Goroutine, InCall: inCall[g]})
		}
		inCall[e.Goroutine] = e.Kind != trace.Finish
		if slices.Contains(e.Stack, focus) && (firstCall < 0 || !undisturbed(run, e.Call)) {
			t.First, firstCall = len(t.Steps), e.Call
		}
		t.Steps = append(t.Steps, s)
	}
	if len(t.Steps) == 0 {
		return nil
	}
	return t
}

// sameLibraryCall reports whether two events are steps of what the source shows as one.
func sameLibraryCall(a, b trace.Event) bool {
	return a.Goroutine == b.Goroutine && a.Callee == b.Callee && slices.Equal(a.Stack, b.Stack) &&
		(b.Kind == trace.Choice || story.Action(a) == story.Action(b))
}

func newStep(run *trace.Counterexample, p *plan.Object, e trace.Event, src *sources) step {
	s := step{Where: short(report.Pos{Position: e.Pos}), Line: src.anchor(e.Pos), Kind: e.Kind, Lost: e.Kind == trace.CAS && !e.Won}
	switch e.Kind {
	case trace.Start:
		s.Text = run.Calls[e.Call].Text
	case trace.Finish:
		s.Text = "returns " + strings.Join(results(run, p, e.Call), ", ")
	default:
		s.Text = story.Action(e)
	}
	if e.Location != "" && e.Old != "" && e.Callee == "" {
		s.Word, s.Before, s.After = e.Location, story.Value(e.Old), story.Value(e.New)
		if s.Lost || e.New == "" {
			s.After = s.Before
		}
	}
	return s
}
