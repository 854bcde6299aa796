package replay

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/replay/stage"
)

// asCall returns a client's run as one call, which the first goroutine makes.
func asCall(client *trace.Counterexample) *trace.Counterexample {
	t := *client
	t.Calls = []trace.Call{{Goroutine: 1, Text: t.Object + "()"}}
	t.Events = slices.Concat([]trace.Event{{Kind: trace.Start, Goroutine: 1}}, t.Events)
	return &t
}

// toldApart seeks a run with the atomic object that shows what the client showed.
func (j judge) toldApart(ctx context.Context, r run) (Verdict, error) {
	if strings.HasSuffix(j.Trace.Detail, "it never finishes") || strings.HasSuffix(j.Trace.Detail, "it panics") {
		return Verdict{}, errors.New("no set of real runs can rule out that the client ends so with the atomic object")
	}
	if len(r.Shown) == 0 {
		return Verdict{false, "the client changes no variable"}, nil
	}
	sequence := strings.Join(r.Shown, ", then ")
	var choices []int
	for range maxRuns {
		atomic, err := j.binary.run(ctx, stage.Request{Show: r.Shown, Choices: choices})
		if err != nil {
			return Verdict{}, err
		}
		if len(atomic.Shown) >= len(r.Shown) && slices.Equal(atomic.Shown[:len(r.Shown)], r.Shown) {
			return Verdict{false, "a run with atomic calls also shows " + sequence}, nil
		}
		if atomic.crash != "" {
			return Verdict{}, fmt.Errorf("a run with atomic calls ends in %s", atomic.crash)
		}
		made, more := make([]int, len(atomic.Arities)), false
		copy(made, choices)
		if choices, more = nextChoices(made, atomic.Arities, 0); !more {
			return Verdict{true, "no run with atomic calls shows " + sequence}, nil
		}
	}
	return Verdict{}, fmt.Errorf("the client has over %d runs with the atomic object", maxRuns)
}
