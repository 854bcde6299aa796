package review_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/judge/review"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const provable = `package p

import "sync/atomic"

%s
type T struct{ n atomic.Int64 }

func (t *T) Scale(by int64) int64 {
	for {
		old := t.n.Load()
		if t.n.CompareAndSwap(old, old*by+1) {
			return old
		}
	}
}

func (t *T) Get() int64 { return t.n.Load() }
%s`

func reviewProvable(t *testing.T, above, below string, s settings.Settings) *review.Review {
	prog := programtest.Source(t, fmt.Sprintf(provable, above, below))
	return review.Object(prog, object.Find(prog)[0], nil, s)
}

func TestAProofStandsInForTheSearch(t *testing.T) {
	proved := reviewProvable(t, "", "", settings.Settings{}).Row
	asked := reviewProvable(t, "", "", settings.Settings{Threads: 2, Ops: 2, Grade: true}).Row
	for _, row := range []report.Object{proved, asked} {
		if row.Status != report.Checked || !slices.Equal(row.Proved, []string{"linearizable", "lock-free"}) {
			t.Errorf("%s, proved %q", row.Status, row.Proved)
		}
	}
	if !slices.Equal(asked.Bounds, []report.Bound{{Threads: 2, Ops: 2}}) {
		t.Errorf("explicit bounds gave %v", asked.Bounds)
	}
	// A report adds one small search for its witnesses, and the findings run does without even that.
	shown := reviewProvable(t, "", "", settings.Settings{Grade: true}).Row
	if !slices.Equal(shown.Bounds, []report.Bound{{Threads: 2, Ops: 2, Calls: 4}}) || proved.States >= shown.States {
		t.Errorf("%d states for the findings; for the report %d in %v", proved.States, shown.States, shown.Bounds)
	}
}

func TestAProofLeavesOtherChecksStanding(t *testing.T) {
	const spec = `type spec struct{ n int64 }
		func (s *spec) Scale(by int64) int64 { s.n++; return s.n }
		func (s *spec) Get() int64 { return s.n }`
	for _, c := range []struct {
		name, above, below string
		settings.Settings
		want string
	}{
		{name: "a claim", above: "//casvet:progress wait-free", want: "casprogress"},
		{name: "a demand", Settings: settings.Settings{Progress: grade.StarvationFree}, want: "casprogress"},
		{name: "a specification", above: "//casvet:spec spec", below: spec, want: "caslinear"},
	} {
		r := reviewProvable(t, c.above, c.below, c.Settings)
		if len(r.Findings) == 0 || r.Findings[0].Finding.Check != c.want {
			t.Errorf("%s: got %v, want %s", c.name, r.Findings, c.want)
		}
		if proved := slices.Contains(r.Row.Proved, "linearizable"); proved == (c.below == spec) {
			t.Errorf("%s: proved %q", c.name, r.Row.Proved)
		}
	}
	row := reviewProvable(t, "", `func (t *T) Bad() { panic(t.n.Load()) }`, settings.Settings{}).Row
	if row.Status != report.Partial || !strings.Contains(row.Reason, "Bad always ends in") {
		t.Errorf("a method that always panics: %s, %s", row.Status, row.Reason)
	}
}

func TestTheSearchLooksWhereTheProofStopped(t *testing.T) {
	r := reviewProvable(t, "", `func (t *T) Grow(n int64) int64 { t.n.Add(n); return t.n.Load() >> 30 }`, settings.Settings{Grade: true})
	if stop := r.Row.NotProved; stop == nil || stop.Method != "Grow" || stop.Pos.Line != 18 || len(r.Row.Proved) > 0 {
		t.Errorf("stopped at %+v, proved %q", stop, r.Row.Proved)
	}
	if len(r.Findings) == 0 || !strings.Contains(r.Findings[0].Message, "Grow(107374182") {
		t.Errorf("got %v", r.Findings)
	}
}
