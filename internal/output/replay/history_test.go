package replay

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/output/replay/stage"
)

// A draw is a call of a counter: its goroutine, its steps and its result.
type draw struct{ goroutine, from, to, got int }

// explainDraws checks calls against a counter that returns its value and then adds from 1 to maxStep.
func explainDraws(t *testing.T, condition grade.Consistency, maxStep int, draws ...draw) bool {
	c, records := &trace.Counterexample{}, []stage.Record{}
	for _, d := range draws {
		c.Calls = append(c.Calls, trace.Call{Goroutine: d.goroutine})
		records = append(records, stage.Record{Started: true, Ended: true, From: d.from, To: d.to, Result: stage.Result{Text: strconv.Itoa(d.got)}})
	}
	h := newHistory(&plan.Object{Consistency: condition, Ops: []plan.Op{{}}}, c, records)
	explained, err := h.explain(func(order, choices []int) (stage.Outcome, error) {
		outcome, n := stage.Outcome{Calls: make([]stage.Record, len(draws))}, 0
		for i, call := range order {
			outcome.Calls[call] = stage.Record{Ended: true, Result: stage.Result{Text: strconv.Itoa(n)}}
			outcome.Arities = append(outcome.Arities, maxStep)
			if n++; i < len(choices) {
				n += choices[i]
			}
		}
		return outcome, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return explained
}

func TestConditions(t *testing.T) {
	const pending = -1
	for _, c := range []struct {
		name                                string
		maxStep                             int
		draws                               []draw
		linearizable, sequential, quiescent bool
	}{
		{"overlapping", 1, []draw{{1, 0, 3, 1}, {2, 1, 2, 0}}, true, true, true},
		{"against the clock", 1, []draw{{1, 0, 1, 1}, {2, 2, 3, 0}}, false, true, false},
		{"against a caller's order", 1, []draw{{1, 0, 5, 2}, {2, 1, 2, 1}, {2, 3, 4, 0}}, false, false, true},
		{"with a pending call's effect", 1, []draw{{1, 0, pending, 0}, {2, 1, 2, 1}}, true, true, true},
		{"without it", 1, []draw{{1, 0, pending, 0}, {2, 1, 2, 0}}, true, true, true},
		{"by the right choices", 3, []draw{{1, 0, 1, 0}, {1, 2, 3, 3}, {1, 4, 5, 5}}, true, true, true},
		{"by no choice", 3, []draw{{1, 0, 1, 0}, {1, 2, 3, 4}}, false, false, false},
	} {
		for condition, want := range map[grade.Consistency]bool{"": c.linearizable, grade.Sequential: c.sequential, grade.Quiescent: c.quiescent} {
			if got := explainDraws(t, condition, c.maxStep, c.draws...); got != want {
				t.Errorf("%s, under %q: explained = %v", c.name, condition, got)
			}
		}
	}
}

func TestAgreesWithPorcupine(t *testing.T) {
	counter := porcupine.Model{
		Init: func() any { return 0 },
		Step: func(state, _, output any) (bool, any) { return state == output, state.(int) + 1 },
	}
	random, verdicts := rand.New(rand.NewPCG(1, 2)), map[bool]int{}
	for range 300 {
		var draws []draw
		var operations []porcupine.Operation
		steps := random.Perm(8)
		for i, got := range random.Perm(4) {
			d := draw{i, slices.Min(steps[2*i:][:2]), slices.Max(steps[2*i:][:2]), got}
			draws = append(draws, d)
			operations = append(operations, porcupine.Operation{Call: int64(d.from), Return: int64(d.to), Output: got})
		}
		want := porcupine.CheckOperations(counter, operations)
		if verdicts[want]++; explainDraws(t, grade.Linearizable, 1, draws...) != want {
			t.Fatalf("%v: porcupine says %v", draws, want)
		}
	}
	if len(verdicts) != 2 {
		t.Errorf("one-sided sample: %v", verdicts)
	}
}
