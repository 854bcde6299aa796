package check_test

import (
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/report"
)

// Each case has a right form and a wrong one that differ in the text at ‹›.
func TestBlockingAndRaces(t *testing.T) {
	for _, c := range []struct{ name, src, right, wrong, finding string }{
		{"a condition variable needs its signal", `
type T struct { mu sync.Mutex; cond *sync.Cond; n int }

func New() *T { t := new(T); t.cond = sync.NewCond(&t.mu); return t }

func (t *T) Post() { t.mu.Lock(); t.n++; ‹›; t.mu.Unlock() }

func (t *T) Pend() {
	t.mu.Lock()
	for t.n == 0 {
		t.cond.Wait()
	}
	t.n--
	t.mu.Unlock()
}`, "t.cond.Signal()", "if t.n == 1 { t.cond.Signal() }", "casprogress"},
		{"a wake-up needs room in its channel", `
type T struct { n atomic.Int32; wake chan struct{} }

func New() *T { return &T{wake: make(chan struct{}, ‹›)} }

func (t *T) Post() {
	t.n.Add(1)
	select {
	case t.wake <- struct{}{}:
	default:
	}
}

//casvet:single consumer
func (t *T) Pend() {
	for t.n.Load() == 0 {
		<-t.wake
	}
	t.n.Add(-1)
}`, "1", "0", "casprogress"},
		{"readers share a lock, but must not write", `
type T struct { mu sync.RWMutex; n int }

func (t *T) Get() int { t.mu.RLock(); defer t.mu.RUnlock(); return t.n }

func (t *T) Inc() { ‹›; t.n++ }`, "t.mu.Lock(); defer t.mu.Unlock()", "t.mu.RLock(); defer t.mu.RUnlock()", "casrace"},
		{"Once makes the others wait", `
type T struct { once sync.Once; done atomic.Bool; n int }

func (t *T) Get() int { ‹›; return t.n }`, "t.once.Do(func() { t.n = 7 })", "if !t.done.Swap(true) { t.n = 7 }", "casrace"},
		{"a WaitGroup orders a goroutine's write", `
type T struct{ calls atomic.Int32 }

func (t *T) Compute() (n int) {
	t.calls.Store(1)
	var group sync.WaitGroup
	group.Go(func() { n = 7 })
	‹›
	return n
}`, "group.Wait()", "", "casrace"},
		{"a write just after a CAS is not merged into it", `
type T struct { state atomic.Int32; n int }

func (t *T) Fill() {
	if t.state.CompareAndSwap(0, 1) {
		t.n = 7
		t.state.Store(2)
	}
}

//casvet:consistency none
func (t *T) Get() int {
	if t.state.Load() ‹› {
		return t.n
	}
	return 0
}`, "== 2", "!= 0", "casrace"},
		{"code that Go exempts from race detection races on purpose", `
type T struct{ n int32 }

‹›
func (t *T) Inc() int32 {
	for {
		if old := t.n; atomic.CompareAndSwapInt32(&t.n, old, old+1) {
			return old
		}
	}
}`, "//go:norace", "", "casrace"},
		{"a channel closes once", `
type T struct { closed atomic.Bool; done chan struct{} }

func New() *T { return &T{done: make(chan struct{})} }

func (t *T) Fire() {
	if ‹› {
		t.closed.Store(true)
		close(t.done)
	}
}`, "!t.closed.Swap(true)", "!t.closed.Load()", "caspanic"},
	} {
		for filling, want := range map[string]string{c.right: "", c.wrong: c.finding} {
			src := strings.Replace(strings.Replace(c.src, "‹›", filling, 1), "type T ", "//casvet:check\ntype T ", 1)
			if v := check.Object(inputOf(t, src), settings.Settings{}); checkOf(v) != want || v.Status != report.Checked {
				t.Errorf("%s, with %q: %s (%s), finding %q, want %q", c.name, filling, v.Status, v.Reason, checkOf(v), want)
			}
		}
	}
}
