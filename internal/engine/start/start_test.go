package start_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/engine/enginetest"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/start"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/output/record"
)

func find(t *testing.T, src string) (*enginetest.Object, []*start.Start) {
	t.Helper()
	o := enginetest.Load(t, src)
	world, initial := o.Build(t, machine.Reductions{})
	starts, _ := start.Find(start.Source{World: world, Plan: o.Plan, Func: o.Func, Object: initial, Spec: initial}, 10_000_000)
	return o, starts
}

// tour returns the searches from an object's starts, and the fault that they find, if any.
func tour(t *testing.T, src string) ([]*start.Visit, *trace.Counterexample) {
	t.Helper()
	o, starts := find(t, src)
	tour := start.Tour{Options: search.Options{Condition: grade.Linearizable}, Blocking: make([]bool, len(o.Plan.Ops)), Covered: 4, Calls: 4}
	tour.Stop = func(s *search.Search) bool { return s.Hang() != nil }
	visits, stopped := tour.Run(starts, &search.Budget{States: 100_000, Work: 60_000_000})
	if stopped == nil {
		return visits, nil
	}
	run := cmp.Or(stopped.Fault(trace.WrongResult), stopped.Hang())
	return visits, record.Run(run, run.Fault, o.Program.Fset, "T").Counterexample
}

const counter = `
type T struct{ n atomic.Int64 }
func New() *T { return new(T) }
func (t *T) Hit() bool {
	for {
		if n := t.n.Load(); n >= LIMIT {
			return false
		} else if t.n.CompareAndSwap(n, n+1) {
			return CHOICE == LIMIT
		}
	}
}
`

const ticketRing = `
type T struct{ mu sync.Mutex; head, tail uint32; items [4]int }
func New() *T { return new(T) }
func (t *T) Put(v int) bool {
	t.mu.Lock(); defer t.mu.Unlock()
	if CHOICE { return false }
	t.items[t.tail%4] = v
	t.tail++
	return true
}
func (t *T) Take() (int, bool) {
	t.mu.Lock(); defer t.mu.Unlock()
	if t.head == t.tail { return 0, false }
	v := t.items[t.head%4]
	t.items[t.head%4] = 0
	t.head++
	return v, true
}
`

// Two keys share a slot only if they are equal modulo 37.
const table = `
type node struct{ key int; next *node }
type T struct{ slots [37]atomic.Pointer[node] }
func New() *T { return new(T) }
func (t *T) Add(k int) bool {
	for slot := &t.slots[k%37]; ; {
		first := slot.Load()
		for n := first; n != nil; n = n.next {
			if n.key == k { return false }
		}
		if slot.CompareAndSwap(first, &node{k, first}) { return true }
	}
}
`

const ring = `
type T struct{ head, tail atomic.Int64; turns [300]atomic.Int64; cells [300]atomic.Pointer[int] }
func New() *T { return new(T) }
func (t *T) Put(v int) bool {
	for {
		pos := t.tail.Load()
		if pos-t.head.Load() >= 300 { return false }
		if t.tail.CompareAndSwap(pos, pos+1) { t.cells[pos%300].Store(&v); t.turns[pos%300].Store(pos+1); return true }
	}
}
func (t *T) Take() (int, bool) {
	for {
		pos := t.head.Load()
		if pos == t.tail.Load() { return 0, false }
		if t.turns[pos%300].Load() != pos+1 { continue }
		if item := t.cells[pos%300].Load(); t.head.CompareAndSwap(pos, pos+1) {
			CHOICE
			if item == nil { return 0, true }
			return *item, true
		}
	}
}
`

func TestFaultsThatNeedAStart(t *testing.T) {
	for _, c := range []struct{ name, src, faulty, sound, prefix string }{
		{"threshold", strings.ReplaceAll(counter, "LIMIT", "500"), "t.n.Load()", "n+1", "498 calls of Hit()"},
		{"far threshold", strings.ReplaceAll(counter, "LIMIT", "1e9"), "t.n.Load()", "n+1", "999999998 calls of Hit()"},
		{"wrap-around", ticketRing, "t.tail >= t.head+4", "t.tail-t.head >= 4", "rounds of Put(101) and Take()"},
		{
			"item lost at the far end", ring,
			"t.cells[pos%300].Store(nil)", "t.cells[pos%300].CompareAndSwap(item, nil)", "300 calls of Put(101…400)",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, fault := tour(t, strings.ReplaceAll(c.src, "CHOICE", c.faulty))
			switch {
			case fault == nil:
				t.Error("the fault is not found")
			case fault.Prefix == nil || !strings.HasSuffix(fault.Prefix.Text, c.prefix):
				t.Errorf("the fault comes after %+v, want %q", fault.Prefix, c.prefix)
			}
			if visits, fault := tour(t, strings.ReplaceAll(c.src, "CHOICE", c.sound)); fault != nil || len(visits) == 0 {
				t.Errorf("the sound twin has %d starts, and the fault %+v", len(visits), fault)
			}
		})
	}
}

func TestKeysThatCollide(t *testing.T) {
	_, starts := find(t, table)
	if !slices.ContainsFunc(starts, func(s *start.Start) bool { return s.Prefix == nil && slices.Equal(s.Keys, []int64{1, 38}) }) {
		t.Errorf("none of %d starts has the keys 1 and 38", len(starts))
	}
}

func TestALeapNeverPassesAModulus(t *testing.T) {
	_, starts := find(t, `
type T struct{ next atomic.Uint32 }
func New() *T { return new(T) }
func (t *T) Next() int {
	for {
		if n := t.next.Load(); t.next.CompareAndSwap(n, (n+1)%100000) { return int(n) }
	}
}
`)
	var rounds []int64
	for _, s := range starts {
		rounds = append(rounds, s.Prefix.Rounds)
	}
	if !slices.Equal(rounds, []int64{99999, 99998}) {
		t.Errorf("starts after %v rounds", rounds)
	}
}

func TestACountOfHoldersIsNotTakenToItsLimit(t *testing.T) {
	_, starts := find(t, `
type T struct{ refs atomic.Int32 }
func New() *T { return new(T) }
func (t *T) Retain() { t.refs.Add(1) }
func (t *T) Release() bool { return t.refs.Add(-1) == 0 }
`)
	for _, s := range starts {
		if s.Prefix != nil && s.Prefix.Leap != nil {
			t.Errorf("a start after %s", s.Prefix.Text)
		}
	}
}

func TestAFullRingCostsWhatIsTouched(t *testing.T) {
	visits, fault := tour(t, strings.NewReplacer("CHOICE", "", "300", "65536").Replace(ring))
	if fault != nil || len(visits) == 0 || visits[0].Start.Prefix.Rounds != 65536 {
		t.Fatalf("%d starts, and the fault %+v", len(visits), fault)
	}
	if size := visits[0].Initial.Size(); size > 50 {
		t.Errorf("the full ring takes %d words of each state", size)
	}
}
