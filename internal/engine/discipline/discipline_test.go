package discipline_test

import (
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/engine/discipline"
	"github.com/casvet/casvet/internal/engine/enginetest"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/output/record"
)

// check returns the last call of the run that breaks the discipline, its result and what it should be, or "".
func check(t *testing.T, src string) string {
	o := enginetest.Load(t, src)
	world, initial := o.Build(t, machine.Reductions{})
	for {
		found, ok := discipline.Check([]search.Subject{o.Subject(world, initial)})
		if ok && found == nil {
			return ""
		}
		if ok {
			run := found.Faults[0]
			r := record.Run(run, run.Fault, o.Program.Fset, "T")
			last := r.Calls[r.Culprit]
			return string(r.Discipline) + " " + last.Text + " = " + strings.Join(last.Results, ", ") + ", not " + strings.Join(r.Allowed, "")
		}
	}
}

const ring = `
type T struct{ head, tail int; items [4]int }
func New() *T { return new(T) }
func (t *T) Put(v int) bool { FULL; t.items[t.tail%4] = v; t.tail++; return true }
func (t *T) Take() (int, bool) {
	if t.head == t.tail { return 0, false }
	t.head++
	return t.items[(t.head-1)%SIZE], true
}
`

const segments = `
type T struct{ items []int }
func New() *T { return new(T) }
func (t *T) Push(v int) { t.items = append(t.items, v) }
func (t *T) Pop() (int, bool) {
	n := len(t.items)
	if n == 0 { return 0, false }
	v := t.items[n-1]
	t.items = t.items[:n-1]
	BOUNDARY
	return v, true
}
`

func TestOneGoroutine(t *testing.T) {
	const refuse, overwrite = "if t.tail-t.head == 4 { return false }", "if t.tail-t.head == 4 { t.head++ }"
	for name, c := range map[string]struct {
		src     string
		replace []string
		want    string
	}{
		"a sound ring":             {ring, []string{"FULL", refuse, "SIZE", "4"}, ""},
		"a ring that drops oldest": {ring, []string{"FULL", overwrite, "SIZE", "4"}, ""},
		"a ring that drops newest": {ring, []string{"FULL", "if t.tail-t.head == 4 { return true }", "SIZE", "4"}, ""},
		"one item too many":        {ring, []string{"FULL", "if t.tail-t.head > 4 { return false }", "SIZE", "4"}, "queue Take() = 5, true, not 1, true"},
		"the second lap":           {ring, []string{"FULL", refuse, "SIZE", "3"}, "queue Take() = 1, true, not 4, true"},
		"a sound stack":            {segments, []string{"BOUNDARY", ""}, ""},
		"a segment's end":          {segments, []string{"BOUNDARY", "if n == 33 { t.items = t.items[:31] }"}, "stack Pop() = 31, true, not 32, true"},
	} {
		if got := check(t, strings.NewReplacer(c.replace...).Replace(c.src)); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
