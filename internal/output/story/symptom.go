package story

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
)

// waits is how a trace says that a call could not have returned.
const waits = "waits"

func (t *teller) results(call int) []string { return Results(t.Plan, t.Calls[call]) }

// lends reports whether a call's last result is the harness's own.
func (t *teller) lends(call int) bool { return len(t.results(call)) < len(t.Calls[call].Results) }

func (t *teller) lentTwice() bool {
	results := t.Calls[t.Culprit].Results
	return t.lends(t.Culprit) && results[len(results)-1] == "true"
}

// symptom says what is wrong with the culprit's result.
func (t *teller) symptom() string {
	for _, try := range []func() string{t.disorder, t.weakSymptom, t.hiddenSymptom, t.twoHolders, t.duplicate, t.twoWinners, t.loss, t.needlessFailure} {
		if text := try(); text != "" {
			return text
		}
	}
	call := t.Calls[t.Culprit]
	if len(t.results(t.Culprit)) == 0 {
		return call.Text + " can return when it should not"
	}
	if result := tuple(t.results(t.Culprit)); width(result) <= maxValueWidth {
		return fmt.Sprintf("%s can wrongly return %s", call.Text, result)
	}
	return call.Text + " can return a wrong result"
}

// disorder covers a queue or a stack that goes wrong with one goroutine.
func (t *teller) disorder() string {
	if t.Discipline == "" {
		return ""
	}
	call := t.Calls[t.Culprit]
	return fmt.Sprintf("with just one goroutine, %s returns %s, which no %s would", call.Text, tuple(t.results(t.Culprit)), t.Discipline)
}

// weak reports whether the run breaks a condition that lets calls be reordered.
// Then no single call is at fault: the culprit is only the last to return.
func (t *teller) weak() bool {
	return t.Refutes == string(grade.Sequential) || t.Refutes == string(grade.Quiescent)
}

func (t *teller) weakSymptom() string {
	if !t.weak() {
		return ""
	}
	return "the calls can give results that contradict each other"
}

// hiddenSymptom covers the operations with which the harness looks at what it has seen.
func (t *teller) hiddenSymptom() string {
	call := t.Calls[t.Culprit]
	switch {
	case !t.op(t.Culprit).Hidden:
		return ""
	case t.op(t.Culprit).Watches:
		return "more calls than the limit can be in flight"
	case t.op(t.Culprit).Outside:
		return "a call to the outside can be made twice, or never"
	case t.op(t.Culprit).Shows != nil:
		return call.Method + " can end up with the wrong value"
	case call.Method != "callbacks":
		return strings.Replace(call.Text, " got ", " can get ", 1)
	}
	count := func(log string) int { return len(strings.Fields(strings.Trim(log, "[]"))) }
	ran := count(strings.Join(call.Results, " "))
	switch {
	case t.always(func(log string) bool { return count(log) > ran }):
		return "a callback can be missed"
	case t.always(func(log string) bool { return count(log) < ran }):
		return "a callback can run once too often"
	}
	return "callbacks can get the wrong values, or get them out of order"
}

// always reports whether something holds of every result that the culprit could have had.
func (t *teller) always(holds func(result string) bool) bool {
	return len(t.Allowed) > 0 && !slices.ContainsFunc(t.Allowed, func(result string) bool { return !holds(result) })
}

func (t *teller) twoHolders() string {
	call, op := t.Calls[t.Culprit], t.op(t.Culprit)
	if t.lentTwice() {
		return call.Method + " can hand out an item that is still in use"
	}
	if !t.always(func(result string) bool { return result == waits }) {
		return ""
	}
	holders := map[int][]int{} // by goroutine
	for i, other := range t.Calls {
		switch held := holders[other.Goroutine]; {
		case i == t.Culprit || t.op(i).Pair != op.Pair:
		case t.op(i).Hold == plan.Acquires && other.Returned && !other.Failed:
			holders[other.Goroutine] = append(held, i)
		case t.op(i).Hold == plan.Releases && len(held) > 0:
			holders[other.Goroutine] = held[1:]
		}
	}
	for i, other := range t.Calls {
		if op.Hold == plan.Acquires && other.Goroutine != call.Goroutine && slices.Contains(holders[other.Goroutine], i) {
			return t.methods([]int{i, t.Culprit}) + " can both succeed at once"
		}
	}
	return call.Text + " can return although it should wait"
}

var number = regexp.MustCompile(`-?\b\d+(\.\d+)?\b`)

func mentions(result string, seed int64) bool {
	return slices.Contains(number.FindAllString(result, -1), strconv.FormatInt(seed, 10))
}

// A payload is a value that just one call was given.
type payload struct {
	seed int64
	call int
}

func (t *teller) payloads() []payload {
	var all []payload
	for i, call := range t.Calls {
		params := t.op(i).Params
		for j, seed := range call.Seeds[max(len(call.Seeds)-len(params), 0):] {
			if params[j].Fresh && seed != 0 {
				all = append(all, payload{seed, i})
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(p payload) bool {
		return slices.ContainsFunc(all, func(q payload) bool { return q.seed == p.seed && q.call != p.call })
	})
}

// takers returns the calls that change the object and return a payload.
func (t *teller) takers(p payload) (calls []int) {
	for i, call := range t.Calls {
		if i != p.call && !t.op(i).ReadOnly && !call.Failed && mentions(strings.Join(call.Results, " "), p.seed) {
			calls = append(calls, i)
		}
	}
	return calls
}

func (t *teller) duplicate() string {
	for _, p := range t.payloads() {
		takers := t.takers(p)
		if len(takers) == 2 && slices.Contains(takers, t.Culprit) && t.always(func(result string) bool { return !mentions(result, p.seed) }) {
			return t.methods(takers) + " can return the same value"
		}
	}
	return ""
}

func (t *teller) twoWinners() string {
	call := t.Calls[t.Culprit]
	if call.Failed || t.op(t.Culprit).ReadOnly || len(t.results(t.Culprit)) == 0 {
		return ""
	}
	for i, other := range t.Calls {
		if i != t.Culprit && other.Text == call.Text && t.overlap(i, t.Culprit) && slices.Equal(other.Results, call.Results) {
			return fmt.Sprintf("two calls of %s can both return %s", call.Text, tuple(t.results(i)))
		}
	}
	return ""
}

// loss finds a value that went in, never came out, and is not there when all is quiet.
func (t *teller) loss() string {
	call := t.Calls[t.Culprit]
	if !t.alone(t.Culprit) || !call.Failed {
		return ""
	}
	for _, p := range t.payloads() {
		if p.call != t.Culprit && !t.Calls[p.call].Failed && len(t.takers(p)) == 0 &&
			t.always(func(result string) bool { return mentions(result, p.seed) }) {
			return "a value given to " + t.method(p.call) + " can be lost"
		}
	}
	return ""
}

func (t *teller) needlessFailure() string {
	call := t.Calls[t.Culprit]
	succeeds := func(result string) bool {
		return result != waits && !strings.Contains(result, "false") && !strings.Contains(result, "error(")
	}
	// One that has stored what it was given returns the old value, whatever that is.
	stores := slices.ContainsFunc(t.Events, func(e trace.Event) bool { return e.Call == t.Culprit && e.Kind == trace.Store })
	if call.Failed && !(stores && slices.Equal(call.Results, []string{"nil"})) && t.always(succeeds) && !slices.Equal(call.Results, []string{"false"}) {
		return call.Text + " can fail although it should succeed"
	}
	return ""
}

// expectation says what the culprit could have returned instead.
func (t *teller) expectation() string {
	call := t.Calls[t.Culprit]
	lead := "with one call at a time, "
	switch {
	case t.Refutes == string(grade.Sequential):
		return "no order of these calls that keeps each goroutine's own order gives these results"
	case t.Refutes == string(grade.Quiescent):
		return "no order of these calls gives these results, even if those in one busy spell may swap"
	case t.Discipline != "":
		lead = "in a " + string(t.Discipline) + ", "
	case t.Plan.Spec != "":
		lead = "by the specification " + t.Plan.Spec + ", "
	}
	var options []string
	for _, result := range t.Allowed {
		if result == waits {
			continue
		}
		// The last part takes the rest, so a comma inside a value loses nothing.
		call.Results = strings.SplitN(result, ", ", max(len(t.Calls[t.Culprit].Results), 1))
		if results := Results(t.Plan, call); len(results) > 0 && result != "" {
			options = append(options, tuple(results))
		}
	}
	const maxOptions = 4
	if len(options) > maxOptions {
		options = append(options[:maxOptions-1], fmt.Sprint(len(options)-maxOptions+1, " others"))
	}
	subject := fmt.Sprintf("%sg%d's %s would ", lead, call.Goroutine, call.Text)
	if got := tuple(t.results(t.Culprit)); width(got) > maxValueWidth {
		subject = fmt.Sprintf("g%d's %s returns %s; %sit would ", call.Goroutine, call.Text, got, lead)
	}
	switch mayWait := slices.Contains(t.Allowed, waits); {
	case t.lentTwice():
		return subject + "not get an item that a caller still holds"
	case t.op(t.Culprit).Hidden && call.Method == "callbacks":
		return fmt.Sprintf("the callbacks got %s; %sthey would get %s", tuple(t.results(t.Culprit)), lead, list(options, "or"))
	case t.op(t.Culprit).Outside:
		return fmt.Sprintf("the effects outside are %s; %sthey would be %s", tuple(t.results(t.Culprit)), lead, list(options, "or"))
	case t.op(t.Culprit).Watches:
		return call.Text + ", although each call tested it first"
	case t.op(t.Culprit).Shows != nil:
		return fmt.Sprintf("%s ends up as %s; %sit would be %s", call.Method, tuple(t.results(t.Culprit)), lead, list(options, "or"))
	case t.op(t.Culprit).Hidden:
		return lead + "every caller gets the same one"
	case mayWait && len(options) > 0:
		return subject + "wait, or return " + list(options, "or")
	case mayWait:
		return subject + "wait"
	case len(options) > 0:
		return subject + "return " + list(options, "or")
	}
	return lead + "the calls never give these results together"
}
