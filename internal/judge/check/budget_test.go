package check_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/report"
)

func TestEndlessGoroutinesAreGivenUpEarly(t *testing.T) {
	const budget = 20_000
	v := check.Object(inputOf(t, `
//casvet:check
type T struct{ n atomic.Int64 }

func New() *T {
	t := new(T)
	go func() {
		for t.n.Add(1) > 0 {
			runtime.Gosched()
		}
	}()
	return t
}

func (t *T) Reset() bool { return t.n.CompareAndSwap(1, 0) }
`), settings.Settings{Budget: budget})
	if v.Status == report.Checked || !strings.Contains(v.Reason, "before the first call") || v.States > budget/4 {
		t.Errorf("%s (%s) after %d states", v.Status, v.Reason, v.States)
	}
}

func TestALimitAboveTheFirstBoundOnlyEndsTheClimb(t *testing.T) {
	const src = `
//casvet:check
type T struct {
	n    atomic.Int32
	stop chan int
}

func New() *T { return &T{stop: make(chan int)} }

func (t *T) Hire() {
	t.n.Add(1)
	for range %d {
		go func() { <-t.stop }()
	}
}
`
	// The limit is 6 goroutines.
	if v := check.Object(inputOf(t, fmt.Sprintf(src, 1)), settings.Settings{}); v.Status != report.Checked || v.Bounds[0].Calls != 6 {
		t.Errorf("one for each call: %s (%s) within %v", v.Status, v.Reason, v.Bounds)
	}
	if v := check.Object(inputOf(t, fmt.Sprintf(src, 2)), settings.Settings{}); v.Status != report.Partial {
		t.Errorf("two for each call: %s within %v", v.Status, v.Bounds)
	}
}

func TestCallbacksAreReadAsSoonAsTheyAreOwed(t *testing.T) {
	const src = `
//casvet:check
//casvet:consistency linearizable
type T struct {
	deliver  func(int)
	flushing atomic.Bool
}

func New(deliver func(int)) *T { return &T{deliver: deliver} }

func (t *T) Post(v int) {
	done := make(chan int)
	alone := t.flushing.CompareAndSwap(false, true)
	go func() {
		t.deliver(v)
		close(done)
	}()
	if %s {
		<-done
	}
	if alone {
		t.flushing.Store(false)
	}
}
`
	// Every callback is made in the end, so the log at rest cannot tell these apart.
	for waits, faulty := range map[string]bool{"alone": true, "alone || done != nil": false} {
		v := check.Object(inputOf(t, fmt.Sprintf(src, waits)), settings.Settings{Budget: 30_000})
		if found := v.First() != nil; found != faulty {
			t.Errorf("waiting if %s: found %v; %s (%s)", waits, found, v.Status, v.Reason)
		}
	}
}
