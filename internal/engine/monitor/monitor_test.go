package monitor

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/infer/grade"
)

// The calls of a double-ended queue, which serves as a stack and a queue at once.
const (
	push = iota
	popFront
	popBack
	calls
)

// deque is a Specification. A state is its length; its payloads are in order.
type deque struct {
	states  map[int]*spec.State
	results map[string]*spec.Result
}

func (d *deque) state(n int) *spec.State {
	if d.states[n] == nil {
		d.states[n] = &spec.State{ID: uint32(n), Hash: uint64(n) + 1, Payloads: n}
	}
	return d.states[n]
}

func (d *deque) Result(text string) *spec.Result {
	if d.results[text] == nil {
		d.results[text] = &spec.Result{ID: uint32(len(d.results) + 1), Hash: uint64(len(text)) << 32, Text: text}
	}
	return d.results[text]
}

func (d *deque) Apply(s *spec.State, call int) *spec.Effect {
	n := s.Payloads
	all := make([]uint8, n+1)
	for i := range all {
		all[i] = uint8(i)
	}
	o := spec.Outcome{Next: s, Result: d.Result("none")}
	switch {
	case call == push:
		o.Next, o.Carried = d.state(n+1), all
	case n > 0 && call == popFront:
		o = spec.Outcome{Next: d.state(n - 1), Carried: all[1:n], Result: d.Result("value"), Returned: all[:1]}
	case n > 0:
		o = spec.Outcome{Next: d.state(n - 1), Carried: all[:n-1], Result: d.Result("value"), Returned: all[n-1 : n]}
	}
	return &spec.Effect{Outcomes: []spec.Outcome{o}}
}

// An operation is a finished call. Its value is pushed or popped; 0 is none.
type operation struct {
	caller, call, value int
	start, end          int
}

// apply is the deque again, written directly. It reports whether op can come next.
func (op operation) apply(items []int) ([]int, bool) {
	switch {
	case op.call == push:
		return append(slices.Clip(items), op.value), true
	case len(items) == 0:
		return items, op.value == 0
	case op.call == popFront:
		return items[1:], op.value == items[0]
	}
	return items[:len(items)-1], op.value == items[len(items)-1]
}

const callers = 3

// randomHistory returns overlapping calls whose pops are often, but not always, right.
func randomHistory(r *rand.Rand) []operation {
	var ops []operation
	var items []int
	running := map[int]int{}
	for clock, left := 0, 2+r.IntN(6); left > 0 || len(running) > 0; clock++ {
		caller := r.IntN(callers)
		i, busy := running[caller]
		if !busy {
			if left > 0 {
				running[caller], left = len(ops), left-1
				ops = append(ops, operation{caller: caller, call: max(r.IntN(calls+1)-1, push), value: len(ops) + 1, start: clock})
			}
			continue
		}
		op := &ops[i]
		op.end = clock
		delete(running, caller)
		if op.call != push {
			op.value = 0
			if len(items) > 0 && r.IntN(8) > 0 {
				at := r.IntN(len(items))
				op.value, items = items[at], slices.Delete(items, at, at+1)
			}
		} else {
			items = append(items, op.value)
		}
	}
	return ops
}

// accepts shows a history to the monitor, shuffling the callers' places as a search does.
func accepts(v *View, ops []operation, r *rand.Rand) bool {
	state, place := v.Start, []int{0, 1, 2}
	var values []int // by symbol
	follow := func(tr *Transition) bool {
		var next []int
		for _, symbol := range tr.From {
			next = append(next, values[symbol])
		}
		state, values = tr.To, next
		return tr.Verdict == Accepted
	}
	last := slices.MaxFunc(ops, func(a, b operation) int { return a.end - b.end }).end
	for clock := 0; clock <= last; clock++ {
		var perm machine.Permutation
		for to, from := range r.Perm(callers) {
			perm |= machine.Permutation(from^to) << (4 * to)
		}
		follow(v.Follow(state, Event{Kind: Permute, Value: uint32(perm)}))
		for caller := range place {
			place[caller] = perm.New(place[caller])
		}
		for _, op := range ops {
			t := uint8(place[op.caller])
			if op.start == clock {
				values = append(values, op.value)
				follow(v.Follow(state, Event{Kind: Invoke, Caller: t, Value: uint32(op.call)}))
			}
			result, symbols := "none", []byte{}
			if op.call != push && op.value != 0 {
				result, symbols = "value", []byte{byte(slices.Index(values, op.value))}
			}
			if op.end == clock && !follow(v.Return(state, Event{Kind: Return, Caller: t}, []byte(result), symbols)) {
				return false
			}
		}
	}
	return true
}

// compare checks the monitor against an oracle on random histories, of which
// each answer must be common.
func compare(t *testing.T, condition grade.Consistency, oracle func([]operation) bool) {
	d := &deque{map[int]*spec.State{}, map[string]*spec.Result{}}
	v := New(d, d.state(0), Options{Condition: condition, Callers: callers, Fresh: []int{1, 0, 0}}).View()
	r := rand.New(rand.NewPCG(1, 2))
	const histories = 3000
	answers := map[bool]int{}
	for range histories {
		ops := randomHistory(r)
		want := oracle(ops)
		if got := accepts(v, ops, r); got != want {
			t.Fatalf("monitor says %v, oracle %v, for %+v", got, want, ops)
		}
		answers[want]++
	}
	if min(answers[true], answers[false]) < histories/50 {
		t.Errorf("the histories are too one-sided to show much: %v", answers)
	}
}

func TestLinearizabilityAgreesWithPorcupine(t *testing.T) {
	model := porcupine.Model{
		Init: func() any { return []int(nil) },
		Step: func(state, input, _ any) (bool, any) {
			next, ok := input.(operation).apply(state.([]int))
			return ok, next
		},
		Equal: func(a, b any) bool { return fmt.Sprint(a) == fmt.Sprint(b) },
	}
	compare(t, grade.Linearizable, func(ops []operation) bool {
		var history []porcupine.Operation
		for _, op := range ops {
			history = append(history, porcupine.Operation{ClientId: op.caller, Input: op, Call: int64(op.start), Return: int64(op.end)})
		}
		return porcupine.CheckOperations(model, history)
	})
}

// hasOrder tries every order of ops that puts a before b whenever precedes says so.
func hasOrder(items []int, ops []operation, precedes func(a, b operation) bool) bool {
	for i, op := range ops {
		rest := slices.Delete(slices.Clone(ops), i, i+1)
		if slices.ContainsFunc(rest, func(other operation) bool { return precedes(other, op) }) {
			continue
		}
		if next, ok := op.apply(items); ok && hasOrder(next, rest, precedes) {
			return true
		}
	}
	return len(ops) == 0
}

// restsAt reports whether no call is running just after a moment.
func restsAt(ops []operation, clock int) bool {
	return !slices.ContainsFunc(ops, func(op operation) bool { return op.start <= clock && clock < op.end })
}

func TestSequentialConsistencyFollowsItsDefinition(t *testing.T) {
	compare(t, grade.Sequential, func(ops []operation) bool {
		// Every complete prefix is a history of the object too.
		for _, last := range ops {
			prefix := slices.DeleteFunc(slices.Clone(ops), func(op operation) bool { return op.end > last.end })
			if restsAt(ops, last.end) && !hasOrder(nil, prefix, func(a, b operation) bool { return a.caller == b.caller && a.end < b.start }) {
				return false
			}
		}
		return true
	})
}

func TestQuiescentConsistencyFollowsItsDefinition(t *testing.T) {
	compare(t, grade.Quiescent, func(ops []operation) bool {
		return hasOrder(nil, ops, func(a, b operation) bool {
			for clock := a.end; clock < b.start; clock++ {
				if restsAt(ops, clock) {
					return true
				}
			}
			return false
		})
	})
}
