package story_test

import (
	"go/token"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/story"
)

// shutOut returns a run in which Add retries for ever on a word that Remove has marked.
func shutOut(reportable func(token.Pos) bool) story.Subject {
	fset := token.NewFileSet()
	fset.AddFile("dir/set\x1b.go", 1, 100)
	run := &trace.Counterexample{
		Fault: trace.Deadlock, Object: "New()", Cycle: 3, Culprit: 1, Stuck: []int{0, 1},
		Calls: []trace.Call{{Goroutine: 1, Method: "Remove", Text: "Remove()"}, {Goroutine: 2, Op: 1, Method: "Add", Text: "Add()"}},
		Events: []trace.Event{
			{Kind: trace.Start, Goroutine: 1},
			{Kind: trace.Store, Goroutine: 1, Sites: []token.Pos{11}, Expr: "s.marked", Location: "s.marked", Old: "false", New: "true"},
			{Kind: trace.Start, Goroutine: 2, Call: 1},
			{Kind: trace.Load, Goroutine: 2, Call: 1, Sites: []token.Pos{21, 31}, Expr: "s.marked", Location: "s.marked", Old: "true"},
		},
	}
	return story.Subject{
		Issue: &check.Issue{Trace: run, ABA: -1, Plan: &plan.Object{Name: "Set", Pos: 5, Ops: []plan.Op{{Pos: 10}, {Pos: 20}}}},
		Fset:  fset, Reportable: reportable,
	}
}

func TestCallThatStandsStillIsNotSaidToWait(t *testing.T) {
	message := story.Tell(shutOut(token.Pos.IsValid)).Message
	if want := "Add can keep retrying for ever while Remove gets no further\n"; !strings.HasPrefix(message, want) {
		t.Errorf("got:\n%s", message)
	}
	checkShape(t, message)
}

func TestPositionFallsBackOutwards(t *testing.T) {
	// The read, the call of its helper, the method, and the type.
	for _, want := range []token.Pos{31, 21, 20, 5} {
		if got := story.Tell(shutOut(func(pos token.Pos) bool { return pos <= want })).Pos; got != want {
			t.Errorf("with code reportable up to %d, the finding is at %d", want, got)
		}
	}
}

func TestCallsThatMeetGetNoFix(t *testing.T) {
	s := shutOut(token.Pos.IsValid)
	s.Refutes, s.Trace.Fault, s.Trace.Cycle, s.Trace.Allowed = "running one call at a time", trace.WrongResult, -1, []string{"waits"}
	if message := story.Tell(s).Message; !strings.HasPrefix(message, "its calls meet") || strings.Contains(message, "fix:") {
		t.Errorf("got:\n%s", message)
	}
}
