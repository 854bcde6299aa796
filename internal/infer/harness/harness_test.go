package harness_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/harness"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const prelude = `package p
import ("context"; "errors"; "io"; "os"; "runtime"; "sync"; "sync/atomic"; "time"; "unsafe")
var (_ context.Context; _ = errors.New; _ io.Reader; _ os.Signal; _ runtime.Error; _ sync.Mutex; _ time.Time; _ unsafe.Pointer)
func bump(n *atomic.Int64) { for old := n.Load(); !n.CompareAndSwap(old, old+1); old = n.Load() {} }
`

// planOf plans the object named T, and makes sure that its harness compiles. The plan
// has every claim in force that could excuse a run.
func planOf(t *testing.T, src string) (*plan.Object, *subject.Subject) {
	t.Helper()
	prog := programtest.Source(t, prelude+src)
	objects := object.Find(prog)
	i := slices.IndexFunc(objects, func(o *object.Object) bool { return strings.HasPrefix(o.Name, "T") })
	if i < 0 {
		t.Fatal("no object")
	}
	p := harness.Plan(prog, objects[i])
	if p.Skipped == "" {
		if _, err := prog.Compile("harness.go", p.Source); err != nil {
			t.Fatalf("%v\n%s", err, p.Source)
		}
	}
	claims := contract.Of(objects[i])
	usable := slices.DeleteFunc(slices.Clone(claims.Claims), func(c *contract.Claim) bool {
		return c.Against != nil || c.Only == contract.BareRaces || c.Kind == contract.Tally || c.Kind == contract.First && c.Only == contract.Races
	})
	return claims.Apply(p, usable), subject.New(prog, objects[i], p)
}

// summary shows the first build and each call, with what constrains it.
func summary(p *plan.Object) string {
	if p.Skipped != "" {
		return "skipped: " + p.Skipped
	}
	lines := []string{p.Builds[0].Text}
	for _, op := range p.Ops {
		if op.Outside {
			continue // every plan has it
		}
		words := []string{op.Text, op.Role, op.Lock, strings.Join(op.Avoids, ","), [...]string{"", "acquires", "uses", "releases"}[op.Hold]}
		for i, set := range []bool{op.Exclusive, op.Setup, op.Once != "", op.Early, op.MayFail, op.AtRest, op.Unchecked} {
			if set && !op.Hidden {
				words = append(words, []string{"alone", "setup", "once", "early", "mayfail", "atrest", "unchecked"}[i])
			}
		}
		lines = append(lines, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	}
	return strings.Join(append(lines, p.Omitted...), " | ")
}

func TestPlan(t *testing.T) {
	for _, test := range []struct{ name, src, want string }{
		{"a constructor with a capacity, options and an error", `
type T[K comparable] struct{ n atomic.Int64; keys []K }
func NewDefault[K comparable]() *T[K] { return new(T[K]) }
func New[K comparable](name string, size int, ttl time.Duration, opts ...func()) (*T[K], error) { return &T[K]{keys: make([]K, size)}, nil }
func (t *T[K]) Put(k K) { bump(&t.n) }`, `New[int]("k1", 2, time.Second) | Put($0)`},

		{"an interface result", `
type T struct{ n atomic.Int64 }
func New(w io.Writer) interface{ Inc() } { return &T{} }
func (t *T) Inc() { bump(&t.n) }`, "New(w) | Inc()"},

		{"Init sets up a zero value", `
type T struct{ n atomic.Int64; slots []int }
func (t *T) Init(size int) { t.slots = make([]int, size) }
func (t *T) Inc() { if len(t.slots) > 0 { bump(&t.n) } }`, "new(T) and Init(2) | Inc()"},

		{"exported fields configure a literal", `
type T struct{ Limit int64; Now func() time.Time; n atomic.Int64; spare int }
func (t *T) Inc() { if t.Now().IsZero() || t.Limit > int64(t.spare) { bump(&t.n) } }`, "&T{Limit: 2, Now: f} | Inc() | time passes"},

		{"arguments of many types", `
type State int
const (Off State = iota; On)
type Job struct{ next *Job; ID int }
type T struct{ n atomic.Int64 }
func (t *T) A(f float64, s string) { bump(&t.n) }
func (t *T) B(j *Job, b []byte) { bump(&t.n) }
func (t *T) C(s State) { bump(&t.n) }
func (t *T) D(p unsafe.Pointer, err error) { bump(&t.n) }
func (t *T) E(ctx context.Context) error { bump(&t.n); return ctx.Err() }`,
			`new(T) | A($0.5, "k$1") | B(&Job{ID: $0}, []byte{$1}) | C(Off) | C(On) | D(&item$0, err$1) | E(ctx) | E(cancellableCtx) mayfail`},

		{"names that the harness would use", `
var s, seed0, r0, v = 1, 2, 3, 4
//casvet:new New(s + v)
type T struct{ n atomic.Int64 }
func New(int) *T { return new(T) }
//casvet:args time.Second, seed0
//casvet:args 0, r0
func (t *T) Add(d time.Duration, n int) int { bump(&t.n); return n }`, "New(s + v) | Add(time.Second, seed0) | Add(0, r0)"},

		{"a wrong directive", `
//casvet:new Missing()
type T struct{ n atomic.Int64 }
func (t *T) Inc() { bump(&t.n) }`, "skipped: //casvet:new at p.go:6: undefined: Missing"},

		{"a reader-writer lock", `
type T struct{ n atomic.Int64 }
func (t *T) Lock() { bump(&t.n) }
func (t *T) TryLock() bool { bump(&t.n); return true }
func (t *T) Unlock() { t.n.Store(0) }
func (t *T) RLock() *int { bump(&t.n); return nil }
func (t *T) RUnlock(*int) { t.n.Store(0) }`,
			"new(T) | Lock() acquires | TryLock() acquires mayfail | Unlock() releases | RLock() acquires | RUnlock(token) releases"},

		{"a lock that takes the goroutine's number", `
type T struct{ n atomic.Int64 }
func (t *T) Lock(id int) { bump(&t.n) }
func (t *T) Unlock(id int) { t.n.Store(0) }`,
			"new(T) | Lock(0) goroutine 0 acquires | Lock(1) goroutine 1 acquires | Unlock(0) goroutine 0 releases | Unlock(1) goroutine 1 releases"},

		{"a weighted semaphore and a release function", `
type T struct{ n atomic.Int64 }
func New(limit int) *T { return new(T) }
func (t *T) Acquire(n int64) bool { bump(&t.n); return true }
func (t *T) Release(n int64) { t.n.Add(-n) }
func (t *T) Admit() (func(), bool) { bump(&t.n); return func() {}, true }`,
			"New(1) | Acquire(1) acquires | Release(1) releases | Admit() acquires | release() releases"},

		{"a constructor that gives the first reference", `
type T struct{ refs atomic.Int64 }
func New() *T { t := new(T); t.refs.Store(1); return t }
func (t *T) TryRetain() bool { bump(&t.refs); return true }
func (t *T) Release() { t.refs.Add(-1) }`, "New() | TryRetain() acquires mayfail | Release() releases | Release() once"},

		{"Get and Put of a queue are no pair", `
type T struct{ n atomic.Int64 }
func (t *T) Put(v any) { bump(&t.n) }
func (t *T) Get() any { bump(&t.n); return nil }`, "new(T) | Put($0) | Get()"},

		{"Get and Put of a pool are", `
type TPool struct{ n atomic.Int64 }
func (t *TPool) Put(v any) { bump(&t.n) }
func (t *TPool) Get() any { bump(&t.n); return nil }`, "new(TPool) | Put(&item$0) | Put(item) releases | Get() acquires"},

		{"roles from the type's comment", `
// T is a multi-producer, single-consumer queue.
type T struct{ n atomic.Int64; head int }
func (t *T) Push(v int) { bump(&t.n) }
func (t *T) Pop() int { t.head++; return int(t.n.Load()) }
func (t *T) Idle() bool { return t.n.Load() == int64(t.head) }`, "new(T) | Push($0) | Pop() consumer | Idle() consumer"},

		{"one winner is not one caller", `
type T struct{ n atomic.Int64 }
// Claim may be called by many, but only one goroutine wins.
func (t *T) Claim() { bump(&t.n) }
// Tick never blocks and is safe to call concurrently.
func (t *T) Tick() { bump(&t.n) }
// Trim must be called from a single goroutine.
func (t *T) Trim() { bump(&t.n) }
// Grow must not be called concurrently with other methods.
func (t *T) Grow() { t.n.Store(t.n.Load() * 2) }
// Shrink must not be called concurrently either, and yet it retries.
func (t *T) Shrink() { bump(&t.n) }`, "new(T) | Claim() | Tick() | Trim() owner | Grow() alone | Shrink()"},

		{"setters and Reset", `
type T struct{ n atomic.Int64; label string }
func (t *T) Inc() { if t.label != "off" { bump(&t.n) } }
func (t *T) Set(v int64) { t.n.Store(v) }
func (t *T) SetLabel(l string) { t.label = l }
func (t *T) Reset() { t.n.Store(0) }`, `new(T) | Inc() | Set($0) | SetLabel("k$0") alone | Reset() alone`},

		{"a lock that every caller holds", `
type T struct{ n atomic.Int64 }
func (t *T) guarded() { bump(&t.n) }
func (t *T) bare() { bump(&t.n) }
var mu sync.Mutex
func Use(t *T) { mu.Lock(); t.guarded(); t.bare(); mu.Unlock(); t.bare() }`, "new(T) | guarded() guarded | bare()"},

		{"observers", `
type T struct{ a, b, items, retries atomic.Int64 }
func (t *T) Move() { bump(&t.a); t.b.Store(t.a.Load()); t.items.Add(1); t.retries.Add(1) }
func (t *T) Both() (int64, int64) { return t.a.Load(), t.b.Load() }
func (t *T) Gap() int64 { return t.a.Load() - t.b.Load() }
func (t *T) Moved() int64 { return t.items.Load() }
func (t *T) Retries() int64 { return t.retries.Load() }
func (t *T) Range(f func(int64) bool) { f(t.a.Load()) }`,
			"new(T) | Move() | Both() | Gap() atrest | Moved() atrest | Retries() atrest unchecked | Range(f) atrest"},

		{"a comment that lets a call skip its turn", `
type T struct{ n atomic.Int64 }
func (t *T) Run(task func()) error { bump(&t.n); task(); return nil }
// Refresh does nothing if another call is in progress.
func (t *T) Refresh() { bump(&t.n) }`, "new(T) | Run(f$0) | Refresh() mayfail | callbacks so far"},

		{"a bare assignment is set-up, unless the type is said to be safe", `
type T struct{ n atomic.Int64; name string }
func (t *T) Inc() { bump(&t.n) }
func (t *T) Configure(name string) { t.n.Store(0); t.name = name }
// Start is safe for concurrent use.
func (t *T) Start() { t.n.Store(0); t.name = "" }`, `new(T) | Inc() | Configure("k$0") alone | Start()`},

		{"callers that retry", `
type T struct{ n atomic.Int64 }
func (t *T) step() bool { old := t.n.Load(); return t.n.CompareAndSwap(old, old+1) }
func Inc(all []*T) { for !all[0].step() {} }`, "new(T) | step() mayfail"},

		{"a lock that converts", `
type T struct{ n atomic.Int64 }
func (t *T) Lock() { bump(&t.n) }
func (t *T) Unlock() { t.n.Store(0) }
func (t *T) RLock() { bump(&t.n) }
func (t *T) RUnlock() { t.n.Store(0) }
func (t *T) TryUpgrade() bool { return t.n.CompareAndSwap(1, -1) }`,
			"new(T) | Lock() acquires | Unlock() releases | RLock() acquires | RUnlock() releases | TryUpgrade(); Unlock() releases mayfail unchecked"},

		{"a large configuration that others share", `
type Config struct{ A, B, C, D, E, F, G, H, TripAfter int }
type T struct{ n atomic.Int64; limit int }
func New(c *Config) *T { return &T{limit: c.TripAfter} }
func (t *T) Fail() { bump(&t.n) }`, "New(&Config{TripAfter: 1}) | Fail()"},

		{"a pool that makes items only if told how", `
type TPool struct{ n atomic.Int64; size int; New func() any }
func forget(t *TPool) { t.size = 0 }
func (t *TPool) Get() any { bump(&t.n); return t.size }
func (t *TPool) Put(x any) { bump(&t.n) }`, "new(TPool) | Get() acquires | Put(&item$0) | Put(item) releases"},

		{"a few words in front of a large client", `
type client struct{ a, b, c, d, e, f, g, h, i, j, k int }
func (c *client) Close() { os.Remove("") }
type T struct{ c *client; n atomic.Int64 }
func (t *T) Close() { t.c.Close() }
func (t *T) Next() { bump(&t.n) }`, "new(T) | Next()"},

		{"a Reset that takes what the constructor does", `
type Arena struct{ buf []byte }
func NewArena(buf []byte) *Arena { return &Arena{buf} }
type T struct{ n atomic.Int64; a *Arena }
func New(a *Arena) *T { return &T{a: a} }
func (t *T) Reset(a *Arena) { t.a = a }
func (t *T) Next() { if t.a != nil { bump(&t.n) } }`, "New(NewArena(make([]byte, 64))) | Reset(NewArena(make([]byte, 4096))) alone | Next()"},

		{"methods that say they are unsafe", `
type T struct{ n atomic.Int64 }
func (t *T) Inc() { bump(&t.n) }
func (t *T) TuneNotThreadSafe() { t.n.Store(2) }
// Drain is only effective if there are no concurrent updates.
func (t *T) Drain() int64 { defer t.n.Store(0); return t.n.Load() }`, "new(T) | Inc() | TuneNotThreadSafe() alone | Drain() alone"},

		{"results that are named for a lost race", `
type Outcome int
const (Added Outcome = iota; Contended)
var ErrBusy = errors.New("busy")
type T struct{ n atomic.Int64 }
func (t *T) Add() Outcome { if t.n.CompareAndSwap(0, 1) { return Added }; return Contended }
func (t *T) Clear() error { if t.n.CompareAndSwap(1, 0) { return nil }; return ErrBusy }`, "new(T) | Add() mayfail | Clear() mayfail"},

		{"a position that the caller has claimed, and a task that fails", `
type T struct{ n atomic.Int64; cells [4]int }
func (t *T) Run(task func() error) { bump(&t.n); task() }
func (t *T) Claim() int { return int(t.n.Add(1)) }
func (t *T) Write(cursor int) { t.cells[cursor] = 1; t.n.Add(1) }`,
			"new(T) | Run(f$0) | Run(failing) | Claim() | callbacks so far | Write at p.go:9: it writes at a position that its caller must have claimed; give its arguments with //casvet:args"},

		{"a constructor that leaves the making to a literal", `
type Counter interface{ Inc() }
type T struct{ n atomic.Int64; cells []int; step int }
func (t *T) Inc() { bump(&t.n) }
func checked(f func() Counter) Counter { return f() }
func New(initialCap, periodMs int) Counter { return checked(func() Counter { return &T{cells: make([]int, initialCap), step: periodMs / initialCap} }) }`, "New(2, 1000) | Inc()"},

		{"a getter on nodes that an iterator uses too", `
type node struct{ next atomic.Pointer[node] }
type T struct{ head *node }
func New() *T { return &T{new(node)} }
func (t *T) after(n *node) *node { return n.next.Load() }
func (t *T) Grow() { t.head.next.CompareAndSwap(t.after(t.head), new(node)) }
func Walk(t *T, n *node) bool { return t.after(n) != nil }`, "New() | after(head) unchecked | Grow()"},

		{"a constructor that is a method of its settings", `
type Spec struct{ Size int; Name string }
func (s Spec) Ring() *T { return &T{size: s.Size} }
type T struct{ n atomic.Int64; size int }
func (t *T) Inc() { if int(t.n.Load()) < t.size { bump(&t.n) } }`, "Spec{Size: 2}.Ring() | Inc()"},

		{"names that say when a method is called", `
type T struct{ n atomic.Int64; mu sync.Mutex; ready bool }
func (t *T) OnStart() { t.mu.Lock(); t.ready = true; t.mu.Unlock() }
func (t *T) Inc() { if !t.ready { return }; bump(&t.n); go bump(&t.n) }
func (t *T) SingleWriterInc() { t.n.Store(t.n.Load() + 1) }
func (t *T) Reset() { t.n.Store(0) }`, "new(T) | OnStart() setup once | Inc() | SingleWriterInc() alone | Reset() alone"},

		{"a generator of ids that come back", `
type TGenerator struct{ n atomic.Int64 }
func (t *TGenerator) GetLane() (int, bool) { bump(&t.n); return 1, true }
func (t *TGenerator) Clear(lane int) { bump(&t.n) }
func (t *TGenerator) String() string { return string(rune(t.n.Load())) }`, "new(TGenerator) | GetLane() acquires | Clear(item) releases | String() atrest unchecked"},

		{"a take that fills its argument through unsafe", `
type T struct{ n atomic.Int64; item *int }
func (t *T) Get(dst any) bool { bump(&t.n); *(*[2]**int)(unsafe.Pointer(&dst))[1] = t.item; return true }`, "new(T) | Get(&dst)"},

		{"a hook that fills in a new item", `
type T struct{ p atomic.Pointer[int]; Init func(*int) }
func (t *T) Fill() { x := new(int); t.Init(x); t.p.CompareAndSwap(nil, x) }`, "&T{Init: f} | Fill()"},

		{"a wait that only other code ends", `
type T struct{ n atomic.Int64; quit chan int }
func (t *T) Inc() { bump(&t.n) }
func (t *T) Idle() { if t.n.Load() == 0 { <-t.quit } }
func Quit(all []*T) { close(all[0].quit) }`, "new(T) | Inc() | Idle at p.go:8: it waits on quit, which only code that is not called here closes"},

		{"a type that is only thread-compatible", `
// T is thread-compatible.
type T struct{ n atomic.Int64 }
func (t *T) Inc() { t.n.Store(t.n.Load() + 1) }
func (t *T) Peek() int64 { return t.n.Load() }`, "new(T) | Inc() owner | Peek() owner"},

		{"failure", `
type T struct{ n atomic.Int64 }
// Offer returns false if the buffer is full.
func (t *T) Offer() bool { bump(&t.n); return true }
// Poll returns false if it is empty, or under contention.
func (t *T) Poll() bool { bump(&t.n); return true }
// Take never fails spuriously.
func (t *T) Take() bool { bump(&t.n); return true }`, "new(T) | Offer() | Poll() mayfail | Take()"},
	} {
		t.Run(test.name, func(t *testing.T) {
			p, _ := planOf(t, test.src)
			if got := summary(p); got != test.want {
				t.Errorf("got  %s\nwant %s", got, test.want)
			}
		})
	}
}
