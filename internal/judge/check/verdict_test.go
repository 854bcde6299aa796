package check_test

import (
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/report"
)

const casCounter = `
type T struct{ n atomic.Int64 }

func (t *T) Inc() int64 {
	for {
		if old := t.n.Load(); t.n.CompareAndSwap(old, old+1) {
			return old
		}
	}
}
`

func TestWhatWasNotExploredDoesNotHold(t *testing.T) {
	for _, c := range []struct {
		name, src string
		settings  settings.Settings
		status    report.Status
		reason    string
	}{
		{"an unsupported branch", casCounter + `
func (t *T) Dump() {
	if t.n.Load() == 2 {
		runtime.Goexit()
	}
}`, settings.Settings{}, report.Partial, "runtime.Goexit"},
		{"a method that always panics", casCounter + `func (t *T) Fail() { t.n.Load(); panic("no") }`, settings.Settings{}, report.Partial, "panic: no"},
		{"an object that no call can change", `
type T struct{ n atomic.Int64; room int64 }

func New() *T { return &T{} }

func (t *T) Book() bool {
	for n := t.n.Load(); n < t.room; n = t.n.Load() {
		if t.n.CompareAndSwap(n, n+1) {
			return true
		}
	}
	return false
}`, settings.Settings{}, report.Partial, "no call changes it"},
		{"a small budget", treiberStack, settings.Settings{Threads: 3, Ops: 3, Budget: 100}, report.Partial, "budget"},
		{"a constructor that panics", "//casvet:new New()" + casCounter + `func New() *T { panic("no") }`, settings.Settings{}, report.Skipped, "//casvet:new"},
	} {
		v := graded(t, c.src, c.settings)
		if v.Status != c.status || !strings.Contains(v.Reason, c.reason) || v.First() != nil ||
			v.Consistency != grade.UnknownConsistency || v.Progress != grade.UnknownProgress {
			t.Errorf("%s: %s (%s), %s, %s, finding %q", c.name, v.Status, v.Reason, v.Consistency, v.Progress, checkOf(v))
		}
	}
}

func TestFindingsAndNotes(t *testing.T) {
	const loadThenStore = `
type T struct{ n atomic.Int64 }

func (t *T) Inc() int64 { n := t.n.Load() + 1; t.n.Store(n); return n }
`
	for _, c := range []struct {
		name, src string
		strict    bool
		finding   string
		notes     int
	}{
		{"load then store, with no CAS", loadThenStore, false, "casmissing", 0},
		{"the same by a type that calls itself approximate", "// T is an approximate counter." + loadThenStore, false, "", 1},
		{"that under -strict", "// T is an approximate counter." + loadThenStore, true, "caslinear", 0},
		{"a fault that has nothing to do with the CAS", `
type T struct{ closed atomic.Bool; mu sync.Mutex; n int }

func (t *T) Close() bool { return t.closed.CompareAndSwap(false, true) }

func (t *T) Bump() int {
	t.mu.Lock()
	t.n++
	t.mu.Unlock()
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.n
}`, false, "", 0},
		{"calls that a goroutine serves in batches", `
//casvet:check
type T struct{ requests chan chan int }

func New() *T {
	t := &T{make(chan chan int, 2)}
	go func() {
		for batch := 0; ; batch = 1 - batch {
			for reply := range t.requests {
				if reply <- batch; len(t.requests) == 0 {
					break
				}
			}
		}
	}()
	return t
}

func (t *T) Join() int { reply := make(chan int); t.requests <- reply; return <-reply }`, false, "", 0},
		{"a hand-off needs two calls at once", `
type T struct{ slot atomic.Pointer[int] }

func (t *T) Give(v int) {
	for !t.slot.CompareAndSwap(nil, &v) {
	}
	for t.slot.Load() == &v {
	}
}

func (t *T) Receive() int {
	for {
		if p := t.slot.Swap(nil); p != nil {
			return *p
		}
	}
}`, false, "", 0},
		{"a failure that the name allows", `
type T struct{ n atomic.Int64 }

func (t *T) TryInc() bool { old := t.n.Load(); return t.n.CompareAndSwap(old, old+1) }`, false, "", 0},
		{"the same failure, not allowed", `
type T struct{ n atomic.Int64 }

func (t *T) Inc() bool { old := t.n.Load(); return t.n.CompareAndSwap(old, old+1) }`, false, "caslinear", 0},
		{"a call that panics alone is misuse", treiberStack + `func (t *T) Peek() int64 { return t.top.Load().v }`, false, "", 0},
		{"a fault that shows with one goroutine needs a specification", `
type node struct { v int; next *node }

//casvet:spec queue
type T struct{ top atomic.Pointer[node] }

func (t *T) Enqueue(v int) {
	for n := (&node{v: v}); ; {
		if n.next = t.top.Load(); t.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

func (t *T) Dequeue() (int, bool) {
	for top := t.top.Load(); top != nil; top = t.top.Load() {
		if t.top.CompareAndSwap(top, top.next) {
			return top.v, true
		}
	}
	return 0, false
}`, false, "caslinear", 0},
	} {
		if v := graded(t, c.src, settings.Settings{Strict: c.strict}); checkOf(v) != c.finding || len(v.Notes) != c.notes || v.Status != report.Checked {
			t.Errorf("%s: %s (%s), finding %q, %d notes", c.name, v.Status, v.Reason, checkOf(v), len(v.Notes))
		}
	}
}

func TestAWrongGuessRefutesTheGuessAndNotTheObject(t *testing.T) {
	in := inputOf(t, `
type T struct{ n, calls atomic.Int64 }

func (t *T) Inc() int64 {
	t.calls.Add(1)
	for {
		if old := t.n.Load(); t.n.CompareAndSwap(old, old+1) {
			return old
		}
	}
}`)
	steps := in.Steps("Inc")
	in.Points["Inc"] = []check.Point{{Point: steps[len(steps)-1]}}
	v := check.Object(in, settings.Settings{Grade: true})
	if m := v.Methods["Inc"]; v.First() != nil || v.Consistency != grade.Linearizable || m.Points[0] != check.Refuted || m.Step != 0 {
		t.Errorf("finding %q, %s, method %+v", checkOf(v), v.Consistency, m)
	}
}

func TestAssertedPoints(t *testing.T) {
	const src = `
type T struct{ n atomic.Int64 }

func (t *T) Inc() int64 {
	for {
		FIRST
		old := t.n.Load()
		SECOND
		if t.n.CompareAndSwap(old, old+1) {
			return old
		}
	}
}

func (t *T) Get() int64 { return t.n.Load() }`
	for marked, want := range map[string]string{"FIRST": "caslinear", "SECOND": ""} {
		program := strings.NewReplacer(marked, "//casvet:lp", "FIRST", "", "SECOND", "").Replace(src)
		if v := check.Object(inputOf(t, program), settings.Settings{}); checkOf(v) != want {
			t.Errorf("point at %s: finding %q, want %q", marked, checkOf(v), want)
		}
	}
}
