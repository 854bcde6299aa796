package harness_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/infer/harness"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

// next is a method body with a fault to plant: the loser of its CAS must go round again.
const (
	next      = "for { n := t.n.Load(); if t.n.CompareAndSwap(n, n+1) { return RESULT } }"
	retries   = "CompareAndSwap(n, n+1) {"
	carriesOn = "CompareAndSwap(n, n+1) || t.n.Add(1) > 0 {"
)

func returning(result string) string { return strings.Replace(next, "RESULT", result, 1) }

func TestAllOfAResultIsCompared(t *testing.T) {
	const counter = "type T struct{ n atomic.Int64 }\n"
	for name, src := range map[string]string{
		"a map":                    "func (t *T) Next() map[string]int64 { " + returning(`map[string]int64{"a": 1, "b": n}`) + " }",
		"a field beside a channel": "type R struct{ Done chan int; ID int64 }\nfunc (t *T) Next() R { " + returning("R{make(chan int), n}") + " }",
		"a pointer behind another": "type H struct{ ID int64 }\ntype R struct{ Name string; H *H }\nfunc (t *T) Next() *R { " + returning(`&R{"r", &H{n}}`) + " }",
		"a value in an interface":  "type id int64\nfunc (id) Close() error { return nil }\nfunc (t *T) Next() io.Closer { " + returning("id(n)") + " }",
		"one of the own functions": "func first() int { return 1 }\nfunc later() int { return 2 }\nfunc (t *T) Next() func() int { " + returning("[]func() int{first, later}[min(n, 1)]") + " }",
		"a map behind a pointer":   "type R struct{ mu sync.Mutex; Tags map[int64]bool }\nfunc (t *T) Next() *R { " + returning("&R{Tags: map[int64]bool{n: true}}") + " }",
		"what a visitor is shown":  "type R struct{ Done chan int; ID int64 }\nfunc (t *T) Next(show func(R)) { n := t.take(); for range 1 { show(R{ID: n}) } }\nfunc (t *T) take() int64 { " + returning("n") + " }",
		"a word that others read":  "func (t *T) Next() { t.take() }\nfunc (t *T) take() int64 { " + returning("n") + " }\nfunc Total(all []*T) int64 { return all[0].n.Load() }",
	} {
		wrong := carriesOn
		if strings.Contains(src, "Total") {
			wrong = "CompareAndSwap(n, n+1) || n >= 0 {"
		}
		t.Run(name, mutation{name, counter + src, retries, wrong}.run)
	}
}

func TestWorkIsObservedWhereverItGoes(t *testing.T) {
	const once = "func (t *T) Fire() { if !t.done.Load() && t.done.CompareAndSwap(false, true) { t.deliver() } }\n"
	const sink = "type Sink interface{ Name() string; Take(code int) }\n"
	for name, src := range map[string]string{
		"a field that a caller sets": sink + `type T struct{ done atomic.Bool; To Sink }
func New() *T { return new(T) }
func (t *T) deliver() { t.To.Take(1) }`,
		"a list": sink + `type T struct{ done atomic.Bool; to []Sink }
func New(to ...Sink) *T { return &T{to: to} }
func (t *T) deliver() { for _, s := range t.to { s.Take(1) } }`,
		"an option": `type T struct{ done atomic.Bool; hook func() }
type Option func(*T)
func OnFire(f func()) Option { return func(t *T) { t.hook = f } }
func New(opts ...Option) *T { t := new(T); for _, o := range opts { o(t) }; return t }
func (t *T) deliver() { if t.hook != nil { t.hook() } }`,
		"a field of the settings": `type Setup struct{ Name string; OnFire func(string) }
type T struct{ done atomic.Bool; setup Setup }
func New(s Setup) *T { return &T{setup: s} }
func (t *T) deliver() { if t.setup.OnFire != nil { t.setup.OnFire(t.setup.Name) } }`,
		"a job that a stub runs": `type Runner interface{ Run(job func() error) error }
type T struct{ done atomic.Bool; via Runner; hook func() }
func New(via Runner, hook func()) *T { return &T{via: via, hook: hook} }
func (t *T) deliver() { t.via.Run(func() error { t.hook(); return nil }) }`,
	} {
		t.Run(name, mutation{name, once + src, "CompareAndSwap(false, true)", "CompareAndSwap(t.done.Load(), true)"}.run)
	}
}

func TestAHookOnALostRaceIsNoWork(t *testing.T) {
	mutation{"", `
type T struct{ n atomic.Int64; hook func() }
func New(hook func()) *T { return &T{hook: hook} }
func (t *T) Inc() { for { n := t.n.Load(); if t.n.CompareAndSwap(n, n+1) { return }; t.hook() } }`,
		"if t.n.CompareAndSwap(n, n+1) { return }; t.hook()", "t.hook(); if t.n.CompareAndSwap(n, n+1) { return }"}.run(t)
}

func TestArgumentsFollowTheCode(t *testing.T) {
	for _, test := range []struct{ name, src, want string }{
		{"constants that lead to work", `
func (t *T) Do(n int, mode string) {
	if n > 100 { panic("too many") }
	if n == 0 { t.n.Store(0) } else if n >= 64 { t.n.Add(1) }
	switch mode { case "fast": t.n.Add(2); case "": return }
	bump(&t.n)
}`, `Do($0, "k$1") | Do(0, "k$0") | Do(64, "k$0") | Do($0, "fast")`},

		{"fields that are read", `
type Kind int
const (Plain Kind = iota; Urgent)
type Req struct{ Weight int64; Kind Kind; Undo bool; Note string }
func (t *T) Do(r Req) { if r.Undo { t.n.Add(-r.Weight) } else if r.Kind == Urgent { bump(&t.n) } }`,
			"Do(Req{Weight: $0}) | Do(Req{Weight: 1, Kind: Urgent}) | Do(Req{Weight: 1, Undo: true})"},

		{"types that are tested for", `
func (t *T) Do(v any) { if _, ok := v.(string); ok { bump(&t.n) } }`, `Do($0) | Do(string("k1"))`},

		{"what the call sites pass", `
func (t *T) move(from, to int64) bool { return t.n.CompareAndSwap(from, to) }
func Open(all []*T) { all[0].move(0, 5) }
func Shut(all []*T) { all[0].move(5, 9) }`, "move(0, 5) | move(5, 9)"},

		{"a timer, whatever its name", `
func (t *T) Await(x time.Duration) bool { bump(&t.n); <-time.After(x); return false }`, "Await($0ms) mayfail | time passes"},
	} {
		p, _ := planOf(t, "type T struct{ n atomic.Int64 }"+test.src)
		if got := strings.TrimPrefix(summary(p), "new(T) | "); got != test.want {
			t.Errorf("%s:\ngot  %s\nwant %s", test.name, got, test.want)
		}
	}
}

func TestBuildsFollowTheCode(t *testing.T) {
	for _, test := range []struct{ name, src, want string }{
		{"numbers, whatever their names", `
type T struct{ n atomic.Int64; rows [][]byte; a int64 }
func New(a int64, b, c, d int) *T {
	if c < 3 { panic("too few") }
	t := &T{a: a}
	for width := 1; width < d; width *= b { t.rows = append(t.rows, make([]byte, c)) }
	return t
}
func (t *T) Inc() { if t.n.Load() < t.a { bump(&t.n) } }`, "New(2, 2, 3, 2) | New(1, 2, 3, 2)"},

		{"constructors that lead to other code, and one for tests", `
type T struct{ n atomic.Int64; eager bool; name string }
func newT(eager bool) *T { return &T{eager: eager} }
func Lazy() *T { return newT(false) }
func Named(name string) *T { t := newT(false); t.name = name; return t }
func Eager() *T { return newT(true) }
func ForTesting() *T { return nil }
func (t *T) Inc() { if t.eager { t.n.Add(1) }; bump(&t.n) }`, "Lazy() | Eager()"},

		{"the package's own strategies", `
type Waiter interface{ Idle() }
type spin struct{}
func (spin) Idle() {}
type yielding struct{}
func (yielding) Idle() { runtime.Gosched() }
type T struct{ n atomic.Int64; w Waiter }
func New(w Waiter) *T { return &T{w: w} }
func Use() { New(yielding{}).Inc() }
func (t *T) Inc() { for !t.n.CompareAndSwap(0, 1) { t.w.Idle() } }`, "New(yielding{}) | New(spin{})"},

		{"a policy that would switch the object off", `
type Filter interface{ Wants(n int) bool }
type never struct{}
func (never) Wants(int) bool { return false }
type T struct{ n atomic.Int64; f Filter; code []byte }
func New(f Filter, code []byte) *T { return &T{f: f, code: code} }
func (t *T) Inc(guess []byte) { if t.f.Wants(1) && string(guess) == string(t.code) { bump(&t.n) } }`, "New(filter1, []byte{1})"},

		{"a constraint on a pointer", `
type job struct{ id int }
func (j *job) Reset() {}
type T[P interface{ *E; Reset() }, E any] struct{ p atomic.Pointer[E] }
func (t *T[P, E]) Put(e P) bool { e.Reset(); return t.p.CompareAndSwap(nil, e) }`, "new(T[*job, job])"},

		{"a constraint with another package's methods", `
type T[K interface{ comparable; sync.Locker }] struct{ p atomic.Pointer[K] }
func (t *T[K]) Put(k K) bool { k.Lock(); return t.p.CompareAndSwap(nil, &k) }`, "new(T[*casvetElement])"},

		{"a constraint that nothing satisfies", `
type T[E any, P interface{ *E; Next() *E; SetNext(*E); Less(P) bool }] struct{ p atomic.Pointer[E] }
func (t *T[E, P]) Push(e P) { for { e.SetNext(t.p.Load()); if t.p.CompareAndSwap(e.Next(), e) { return } } }`, "new(T[casvetElement, *casvetElement])"},
	} {
		p, _ := planOf(t, test.src)
		var first []string
		for _, b := range p.Builds {
			if b.Group == len(first) {
				first = append(first, b.Text)
			}
		}
		if got := strings.Join(first, " | "); got != test.want {
			t.Errorf("%s:\ngot  %s%s\nwant %s", test.name, got, p.Skipped, test.want)
		}
	}
}

func TestATypeThatTheCodeTestsForIsAnInstance(t *testing.T) {
	prog := programtest.Source(t, prelude+`
type T[K comparable] struct{ n atomic.Int64 }
func (t *T[K]) Put(k K) { if _, ok := any(k).(string); ok { t.n.Add(1) }; bump(&t.n) }`)
	var builds []string
	for _, o := range object.Find(prog) {
		if o.IsCalled("T") {
			builds = append(builds, o.Name+": "+harness.Plan(prog, o).Builds[0].Text)
		}
	}
	if want := []string{"T: new(T[int])", "T[string]: new(T[string])"}; !slices.Equal(builds, want) {
		t.Errorf("got %q, want %q", builds, want)
	}
}

func TestWhatIsNotComparedIsListed(t *testing.T) {
	p, _ := planOf(t, `
type Ticket struct{ ID int64; Done chan int; Uses int }
type T struct{ n atomic.Int64; last *Ticket }
func (t *T) Next() *Ticket { bump(&t.n); t.last.Uses++; return t.last }`)
	for _, want := range []string{"which chan int it is", "Uses, which the object goes on writing"} {
		if !slices.ContainsFunc(p.Assumptions, func(a string) bool { return strings.Contains(a, want) }) {
			t.Errorf("no %q in %q", want, p.Assumptions)
		}
	}
}
