package check_test

import (
	"slices"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/refine"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/judge/check"
)

const (
	// Tickets wrap early, so that a client that never ends has few states.
	ticketLock = `
type T struct{ next, serving atomic.Uint32 }

func (t *T) Lock() {
	ticket := (t.next.Add(1 << 30) >> 30 + 3) % 4
	for t.serving.Load() != ticket {
		runtime.Gosched()
	}
}

func (t *T) Unlock() { t.serving.Store((t.serving.Load() + 1) % 4) }
`
	awaitLock = `
//casvet:check
type T struct{ mu sync.Mutex }

func (t *T) Lock()   { t.mu.Lock() }
func (t *T) Unlock() { t.mu.Unlock() }
`
	testAndSetLock = `
type T struct{ held atomic.Bool }

func (t *T) Lock() {
	for !t.held.CompareAndSwap(false, true) {
	}
}

func (t *T) Unlock() { t.held.Store(false) }
`
	printingClient = `
var printed atomic.Bool

//casvet:client
func client() {
	t := new(T)
	go func() {
		for {
			t.Lock()
			t.Unlock()
		}
	}()
	t.Lock()
	t.Unlock()
	printed.Store(true)
}
`
)

// The table is Liang and Feng's, for the client Lock; Unlock; print ‖ loop { Lock; Unlock }.
func TestWhichLocksMustLetTheClientPrint(t *testing.T) {
	for _, c := range []struct {
		name, lock   string
		weak, strong bool
	}{
		{"ticket", ticketLock, true, true},
		{"await", awaitLock, false, true},
		{"test-and-set", testAndSetLock, false, false},
	} {
		for strong, mustPrint := range map[bool]bool{false: c.weak, true: c.strong} {
			in := inputOf(t, c.lock+printingClient)
			pair, gap := refine.Explore(in.Program, in.Clients[0], refine.Options{States: 100_000, StrongFairness: strong})
			if gap != nil {
				t.Fatalf("%s: %s", c.name, gap.Reason)
			}
			silent, silentIfAtomic := pair.MayStayUnset()
			if silent == mustPrint || silentIfAtomic == strong {
				t.Errorf("%s lock, strong fairness %v: may never print: %v, and %v if atomic", c.name, strong, silent, silentIfAtomic)
			}
			want := map[bool]grade.Progress{true: grade.PartialStarvationFree, false: grade.PartialDeadlockFree}[mustPrint]
			if got := graded(t, c.lock, settings.Settings{StrongFairness: strong}).Progress; got != want {
				t.Errorf("%s lock, strong fairness %v: progress is %s, want %s", c.name, strong, got, want)
			}
		}
	}
}

// Smith and Winter observe that linearizability says nothing about calls that never return.
func TestCallsThatNeverReturnAreLinearizableButMakeNoProgress(t *testing.T) {
	for name, body := range map[string]string{
		"loops":               `for { }`,
		"blocks":              `select {}`,
		"changes, then hangs": `t.n.Add(1); for t.n.Load() > 0 { }`,
	} {
		v := graded(t, `
type model struct{ n int64 }

func (m *model) Inc()       { m.n++ }
func (m *model) Get() int64 { return m.n }

//casvet:check
//casvet:spec model
type T struct{ n atomic.Int64 }

func (t *T) Inc()       { `+body+` }
func (t *T) Get() int64 { return t.n.Load() }
`, settings.Settings{})
		if v.Consistency != grade.Linearizable || v.Progress != grade.NoProgress || v.Methods["Inc"].Progress != grade.NoProgress || checkOf(v) != "casprogress" {
			t.Errorf("a method that %s: %s, %s, finding %q (%s)", name, v.Consistency, v.Progress, checkOf(v), v.Reason)
		}
	}
}

const barrier = `
//casvet:check threads=2 ops=3
type T struct{ arrived, phase atomic.Int32 }

func (t *T) Await() {
	if phase := t.phase.Load(); t.arrived.Add(1) < 2 {
		for t.phase.Load() == phase {
		}
	} else {`

func TestProgressClasses(t *testing.T) {
	for _, c := range []struct {
		name, src string
		class     grade.Progress
		finding   string
	}{
		{"a back-off counter hides no cycle", `
type T struct{ held atomic.Bool; n int }

func (t *T) Inc() int {
	for spins := 0; !t.held.CompareAndSwap(false, true); spins++ {
		if spins > 1000 {
			runtime.Gosched()
		}
	}
	defer t.held.Store(false)
	t.n++
	return t.n
}`, grade.DeadlockFree, ""},
		{"a retry limit is no starvation", `
//casvet:progress wait-free
type T struct{ n atomic.Int64 }

func (t *T) TryInc() bool {
	for range 5000 {
		if old := t.n.Load(); t.n.CompareAndSwap(old, old+1) {
			return true
		}
	}
	return false
}`, grade.WaitFree, ""},
		{"a retry that only the few arguments end", `
type T struct{ n atomic.Int64 }

func (t *T) Raise(v int64) {
	for old := t.n.Load(); old < v && !t.n.CompareAndSwap(old, v); old = t.n.Load() {
	}
}`, grade.LockFree, ""},
		{"a barrier", barrier + `
		t.arrived.Store(0)
		t.phase.Add(1)
	}
}`, grade.PartialDeadlockFree, ""},
		{"a barrier that resets too late", barrier + `
		t.phase.Add(1)
		t.arrived.Store(0)
	}
}`, grade.NoProgress, "casprogress"},
		{"a long loop is no hang", `
type T struct{ n atomic.Int64 }

func (t *T) Sum() (sum int64) {
	for i := range int64(3000) {
		sum += i
	}
	t.n.CompareAndSwap(0, sum)
	return sum
}`, grade.WaitFree, ""},
		{"a loop beyond the limit is not explored", `
type T struct{ n atomic.Int64 }

func (t *T) Sum() (sum int64) {
	for i := range int64(1 << 40) {
		sum += i
	}
	t.n.CompareAndSwap(0, sum)
	return sum
}`, grade.UnknownProgress, ""},
		{"a spin on a word that nothing writes", `
type T struct{ ready atomic.Bool }

func (t *T) Wait() {
	for !t.ready.Load() {
	}
}`, grade.NoProgress, "casprogress"},
		{"a spin on a word that other code writes", `
type T struct{ Ready atomic.Bool }

func (t *T) Wait() {
	for !t.Ready.Load() {
	}
}`, grade.UnknownProgress, ""},
		{"a retry that keeps taking a mutex lets its waiter in", `
//casvet:check
type T struct{ mu sync.Mutex; moving atomic.Int32 }

func (t *T) Move() {
	t.moving.Add(1)
	t.mu.Lock()
	t.moving.Add(-1)
	t.mu.Unlock()
}

func (t *T) Settle() {
	for settled := false; !settled; {
		t.mu.Lock()
		settled = t.moving.Load() == 0
		t.mu.Unlock()
	}
}`, grade.DeadlockFree, ""},
		{"a writer that waits keeps readers out", `
type T struct{ state atomic.Int32; wanted atomic.Int32 }

func (t *T) RLock() {
	for {
		if n := t.state.Load(); n >= 0 && t.wanted.Load() == 0 && t.state.CompareAndSwap(n, n+1) {
			return
		}
	}
}

func (t *T) RUnlock() { t.state.Add(-1) }

func (t *T) Lock() {
	t.wanted.Add(1)
	for !t.state.CompareAndSwap(0, -1) {
	}
	t.wanted.Add(-1)
}

func (t *T) Unlock() { t.state.Store(0) }`, grade.PartialDeadlockFree, ""},
	} {
		if v := graded(t, c.src, settings.Settings{}); v.Progress != c.class || checkOf(v) != c.finding {
			t.Errorf("%s: %s with finding %q (%s); want %s with %q", c.name, v.Progress, checkOf(v), v.Reason, c.class, c.finding)
		}
	}
}

func TestEachRefutedClassHasAWitness(t *testing.T) {
	v := graded(t, `
type T struct{ held atomic.Bool; n int }

func (t *T) Inc() {
	for !t.held.CompareAndSwap(false, true) {
	}
	t.n++
	t.held.Store(false)
}`, settings.Settings{})
	witness := func(class grade.Progress) *trace.Counterexample {
		i := slices.IndexFunc(v.Witnesses, func(w *check.Issue) bool { return w.Refutes == string(class) })
		if i < 0 {
			t.Fatalf("nothing refutes %s", class)
		}
		return v.Witnesses[i].Trace
	}
	if w := witness(grade.LockFree); w.Fault != trace.Blocked || len(w.Stalled) != 1 || w.Calls[w.Culprit].Goroutine == w.Stalled[0] {
		t.Errorf("lock-freedom: want a stalled goroutine and another that it blocks, got %+v", w)
	}
	w := witness(grade.StarvationFree)
	rivalReturns := slices.ContainsFunc(w.Events[w.Cycle:], func(e trace.Event) bool { return e.Kind == trace.Finish })
	if w.Fault != trace.Starvation || w.Calls[w.Culprit].Returned || !rivalReturns {
		t.Errorf("starvation-freedom: want a cycle in which only the rival returns, got %+v", w)
	}
}
