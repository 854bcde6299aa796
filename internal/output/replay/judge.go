package replay

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/replay/stage"
)

// A judge takes the kind of fault and the calls from the trace, and everything else from real runs.
type judge struct {
	Job
	schedule *schedule
	binary   *binary
}

// verdict also returns what a kept test must see to know that the fault is still there.
func (j judge) verdict(ctx context.Context) (v Verdict, fault stage.Fault, err error) {
	r, err := j.binary.run(ctx, stage.Request{})
	switch {
	case err != nil:
	case j.Trace.Fault == trace.Panic:
		v = j.panicked(r)
	case j.Trace.Fault == trace.Race:
		v = j.raced(r)
	case r.crash != "":
	case j.Trace.Fault == trace.Refinement:
		v, err = j.toldApart(ctx, r)
	case j.Trace.Fault == trace.WrongResult && j.Trace.Discipline != "":
		v = j.disorderly(r)
	case j.Trace.Fault == trace.WrongResult || j.Trace.Fault == trace.WrongPoint:
		v, err = j.misbehaved(ctx, r)
	default:
		v = j.stalled(r)
	}
	switch {
	case err != nil || v.Reproduced && (r.crash != "" || r.Missed < 0):
	case r.crash != "":
		v.Evidence = "the run ends early, in " + r.crash
	case !v.Reproduced && j.schedule.unforced >= 0:
		err = fmt.Errorf("no gate can hold a goroutine before its %s", describeEvent(j.Trace, j.schedule.unforced))
	case !v.Reproduced && j.starvesOnMutex():
		err = errors.New("the runtime, not the schedule, decides which waiter gets a sync.Mutex")
	case r.Missed >= 0:
		event := j.schedule.steps[r.Missed].event
		v.Evidence = fmt.Sprintf("g%d never reaches its %s, and %s", j.Trace.Events[event].Goroutine, describeEvent(j.Trace, event), v.Evidence)
	}
	v.Evidence = oneLine(v.Evidence)
	if v.Reproduced {
		fault = j.signs(r)
	}
	return v, fault, err
}

func (j judge) signs(r run) (fault stage.Fault) {
	switch j.Trace.Fault {
	case trace.Panic, trace.Race: // these fail a test by themselves
	case trace.Refinement:
		fault.Shown = r.Shown
	case trace.WrongResult, trace.WrongPoint:
		fault.Results = map[int]string{}
		for i, call := range r.Calls {
			if call.Ended {
				fault.Results[i] = call.Text
			}
		}
	default:
		fault.Stuck = j.Trace.Stuck
	}
	return fault
}

func (j judge) panicked(r run) Verdict {
	if r.crash != "" {
		return Verdict{true, "the process ends in " + r.crash}
	}
	for i, call := range r.Calls {
		if call.Panic != "" {
			return Verdict{true, fmt.Sprintf("%s panics with %q", j.Trace.Calls[i].Text, call.Panic)}
		}
	}
	return Verdict{false, "no call panics"}
}

func (j judge) raced(r run) Verdict {
	var places []string
	for _, event := range j.Trace.Conflict {
		if pos := j.Trace.Events[event].Pos; pos.IsValid() {
			places = append(places, shortPos(pos))
		}
	}
	for _, report := range strings.Split(r.output, "WARNING: DATA RACE")[1:] {
		accesses, _, _ := strings.Cut(report, "\nGoroutine ")
		named := slices.DeleteFunc(slices.Clone(places), func(place string) bool { return !strings.Contains(accesses, "/"+place+" ") })
		switch {
		case len(named) > 0:
			return Verdict{true, "the race detector reports a race at " + strings.Join(slices.Compact(named), " and ")}
		case len(places) == 0:
			return Verdict{true, "the race detector reports a race"}
		}
	}
	return Verdict{false, "the race detector reports no race there"}
}

func (j judge) stalled(r run) Verdict {
	var stuck []string
	for _, i := range j.Trace.Stuck {
		if call := j.Trace.Calls[i]; r.Calls[i].Ended || !r.Calls[i].Started {
			return Verdict{false, call.Text + " is not stuck"}
		}
		stuck = append(stuck, j.Trace.Calls[i].Text)
	}
	subject := strings.Join(stuck, " and ")
	switch {
	case len(stuck) == 0:
		return Verdict{false, "no call is stuck"}
	case r.Missed >= 0:
		return Verdict{false, "the stall does not repeat"}
	case j.schedule.cycle < len(j.schedule.steps):
		return Verdict{true, fmt.Sprintf("no return from %s in %d rounds", subject, stage.Rounds)}
	}
	return Verdict{true, "no return from " + subject + ", with nothing left to run"}
}

func (j judge) starvesOnMutex() bool {
	t := j.Trace
	return t.Fault == trace.Starvation && slices.ContainsFunc(t.Events[max(t.Cycle, 0):], func(e trace.Event) bool {
		return e.Call == t.Culprit && e.Kind == trace.Wait && strings.Contains(e.Callee, "Mutex)")
	})
}

var item = regexp.MustCompile(`\d+`)

// disorderly judges a queue or a stack by whether it takes and gives the items that the trace shows.
func (j judge) disorderly(r run) Verdict {
	for i, call := range j.Trace.Calls {
		got := r.Calls[i]
		if !got.Ended || got.Failed != call.Failed || !slices.Equal(item.FindAllString(got.Text, -1), item.FindAllString(strings.Join(call.Results, " "), -1)) {
			return Verdict{false, call.Text + " returns " + got.Text}
		}
	}
	last := j.Trace.Culprit
	return Verdict{true, fmt.Sprintf("%s returns %s, which no %s does after these calls", j.Trace.Calls[last].Text, r.Calls[last].Text, j.Trace.Discipline)}
}

func (j judge) misbehaved(ctx context.Context, r run) (Verdict, error) {
	again, err := j.binary.run(ctx, stage.Request{})
	if err != nil {
		return Verdict{}, err
	}
	if !slices.Equal(r.Calls, again.Calls) {
		return Verdict{}, errors.New("the same schedule gives different results from run to run")
	}
	h := newHistory(j.Plan, j.Trace, r.Calls)
	if r.Missed < 0 {
		for _, event := range j.Trace.Points {
			h.pin(j.Trace.Events[event].Call, j.schedule.stepAt(event))
		}
	}
	explained, err := h.explain(func(order, choices []int) (stage.Outcome, error) {
		alone, err := j.binary.run(ctx, stage.Request{Order: order, Choices: choices})
		return alone.Outcome, err
	})
	what := "the results"
	if i := j.Trace.Culprit; i >= 0 && r.Calls[i].Ended {
		what = j.Trace.Calls[i].Text + " returning " + r.Calls[i].Text
		what = strings.TrimSuffix(what, " ()")
	}
	if explained {
		return Verdict{false, "an order of the calls, one at a time, explains " + what}, err
	}
	return Verdict{true, "no allowed order of the calls, one at a time, explains " + what}, err
}
