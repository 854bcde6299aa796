package spec_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/engine/extract"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const prelude = `package p

import (
	"sync"
	"sync/atomic"
	"time"
)

var (
	_ sync.Mutex
	_ = time.After
)

type T struct {
	flag, pending, n atomic.Int32
	c                chan int
}

func Count(t *T) int32 { return t.n.Load() }
`

// A subject is a program whose New makes a *T, and whose calls are functions of that.
type subject struct {
	world   *machine.World
	initial *machine.Machine
	calls   *workload.Workload
	names   []string
}

func newSubject(t *testing.T, src string, names ...string) *subject {
	t.Helper()
	if !strings.Contains(src, "func New") {
		src += "\nfunc New() *T { return &T{c: make(chan int)} }"
	}
	prog := programtest.Source(t, prelude+src)
	extractor := extract.NewExact(prog)
	lookup := func(name string) *model.Func { return extractor.Func(prog.SSA.Func(name)) }
	s := &subject{world: machine.NewWorld(extractor.Model()), names: append(names, "Count")}
	var err *machine.RunError
	if s.initial, err = s.world.Construct(lookup("New")); err != nil {
		t.Fatal(err)
	}
	p := &plan.Object{}
	for _, name := range s.names {
		p.Ops = append(p.Ops, plan.Op{Method: name, Func: name})
	}
	s.calls = workload.New(s.world, p, lookup)
	return s
}

// untilStable runs f again whenever the machine learns something.
func untilStable(f func()) {
	defer func() {
		signal := recover()
		if _, learned := signal.(spec.Interrupt); learned {
			untilStable(f)
		} else if signal != nil {
			panic(signal)
		}
	}()
	f()
}

// An answer is what the last of a list of calls can do.
type answer struct {
	orderly, interrupted string // its results; those of interrupted runs only if no orderly one has them
	waits, panics, gap   bool   // after an orderly run
}

// run makes calls one after another. "rest" waits until the object is at rest.
func (s *subject) run(script string) (got answer) {
	untilStable(func() {
		sp := spec.New(s.world, s.initial, s.calls)
		states := []*spec.State{sp.Initial}
		for name := range strings.FieldsSeq(script) {
			got, states = step(sp, states, slices.Index(s.names, name)) // -1 is spec.Rest
		}
		step(sp, states, spec.Rest) // so that the machine learns which words the goroutines change
	})
	return got
}

func step(sp *spec.Spec, from []*spec.State, call int) (got answer, to []*spec.State) {
	results := map[bool][]string{}
	for _, state := range from {
		effect := sp.Apply(state, call)
		if !state.Interrupted() {
			got.waits, got.panics, got.gap = got.waits || effect.Waits, got.panics || effect.Panics != "", got.gap || effect.Gap != nil
		}
		for _, o := range effect.Outcomes {
			if !slices.Contains(to, o.Next) {
				to = append(to, o.Next)
			}
			if o.Result != nil {
				results[o.Next.Interrupted()] = append(results[o.Next.Interrupted()], strings.Trim(o.Result.Text, string(machine.ValueMark)))
			}
		}
	}
	list := func(texts []string) string {
		return strings.Join(slices.Compact(slices.Sorted(slices.Values(texts))), " ")
	}
	got.orderly = list(results[false])
	got.interrupted = list(slices.DeleteFunc(results[true], func(text string) bool { return slices.Contains(results[false], text) }))
	return got, to
}

const mailbox = `
func Post(t *T) {
	t.pending.Add(1)
	if t.flag.CompareAndSwap(0, 1) {
		go func() {
			for t.pending.Load() > 0 {
				t.pending.Add(-1)
				t.n.Add(1)
			}
			t.flag.Store(0)
		}()
	}
}`

const workers = `
func Sum(t *T) int32 {
	var total atomic.Int32
	var group sync.WaitGroup
	for range ‹› {
		group.Go(func() { total.Store(total.Load() + 1); t.flag.Add(1); t.flag.Add(-1) })
	}
	group.Wait()
	return total.Load()
}`

func TestCallsAndTheirGoroutines(t *testing.T) {
	for _, c := range []struct {
		name, src, script string
		want              answer
	}{
		{"calls follow one another", `func Inc(t *T) { t.n.Add(1) }`, "Inc Inc Count", answer{orderly: "2"}},
		{"a call may wait", `func Take(t *T) int { return <-t.c }`, "Take", answer{waits: true}},
		{"a call may panic", `func Shut(t *T) { close(t.c) }`, "Shut Shut", answer{panics: true}},
		{"a call may not end", `func Climb(t *T) { for { t.n.Add(1) } }`, "Climb", answer{gap: true}},

		{"a goroutine may not have run yet", mailbox, "Post Post Count", answer{orderly: "0 1 2"}},
		{"only an interruption loses a wake-up", mailbox, "Post Post rest Count", answer{orderly: "2", interrupted: "1"}},
		{"only an interruption strands a waiter", mailbox + `
func Await(t *T) int32 { for t.n.Load() < 2 {}; return 2 }`, "Post Post Await", answer{orderly: "2"}},
		{"a call may see a goroutine halfway", `
func Twice(t *T) { go func() { t.n.Add(1); t.n.Add(1) }() }`, "Twice Count", answer{orderly: "0 2", interrupted: "1"}},
		{"a goroutine gives way where it blocks", `
func Twice(t *T) { go func() { t.n.Add(1); <-time.After(1); t.n.Add(1) }() }`, "Twice Count", answer{orderly: "0 1 2"}},
		{"a goroutine gives way where it sleeps", `
func Twice(t *T) { go func() { t.n.Add(1); time.Sleep(1); t.n.Add(1) }() }`, "Twice Count", answer{orderly: "0 1 2"}},
		{"rest waits for a timer", `
func Later(t *T) { time.AfterFunc(1, func() { t.n.Add(1) }) }`, "Later rest Count", answer{orderly: "1"}},
		{"a goroutine gives way where it spins", `
func New() *T {
	t := &T{c: make(chan int, 1)}
	go func() { for { if t.flag.Swap(0) == 1 { t.c <- 1 } } }()
	go func() { for range t.c { t.n.Add(1) } }()
	return t
}
func Poke(t *T) { t.flag.Store(1) }`, "Poke rest Count", answer{orderly: "1"}},
		{"a panic that needs an interruption is no misuse", `
func Probe(t *T) {
	go func() { t.flag.Store(1); t.flag.Store(0) }()
	t.n.Store(1 / (1 - t.flag.Load()))
}`, "Probe", answer{}},

		{"a call that joins its workers has their orderly result", strings.Replace(workers, "‹›", "2", 1), "Sum", answer{orderly: "2"}},
		{"even if they interleave in too many ways", strings.Replace(workers, "‹›", "4", 1), "Sum", answer{orderly: "4"}},
		{"a call that does not wait may race its goroutine", `
func Launch(t *T) int32 { go t.n.Store(1); return t.n.Load() }`, "Launch", answer{orderly: "0", interrupted: "1"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			names := slices.DeleteFunc(strings.Fields(c.script), func(name string) bool { return name == "rest" })
			s, orderly := newSubject(t, c.src, names...), c.want
			if orderly.interrupted = ""; s.run(c.script) != orderly {
				t.Errorf("%s: got %+v at first, want %+v", c.script, s.run(c.script), orderly)
			}
			if s.world.LearnSeenHalfway(); s.run(c.script) != c.want {
				t.Errorf("%s: got %+v, want %+v", c.script, s.run(c.script), c.want)
			}
		})
	}
}

func TestAtRest(t *testing.T) {
	for body, want := range map[string]bool{
		`<-t.c`:                                true,
		`for t.flag.Load() == 0 {}`:            true,
		`for { <-time.After(1); t.n.Swap(0) }`: true,
		`for { t.n.Add(1) }`:                   false,
		`<-time.After(1)`:                      false,
		`for { <-time.After(1); t.n.CompareAndSwap(0, 1) }`: false,
	} {
		s := newSubject(t, "func New() *T { t := &T{c: make(chan int)}; go func() { "+body+" }(); return t }")
		untilStable(func() {
			m := s.world.New()
			m.CopyFrom(s.initial)
			for range 10 {
				if m.SetChoices(nil); m.Threads[0].Parked() {
					break
				}
				if outcome := m.Step(0); outcome > machine.Blocked {
					panic(spec.Interrupt(outcome))
				}
			}
			if got, _ := spec.AtRest(m, s.world.New()); got != want {
				t.Errorf("%s: at rest is %v", body, got)
			}
		})
	}
}
