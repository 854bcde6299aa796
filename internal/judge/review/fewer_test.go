package review_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/output/report"
)

func TestAShorterMenuFitsTheBudget(t *testing.T) {
	const src = `
type Kind int
const (A Kind = iota; B; C; D; E; F; G; H)
type T struct{ n [8]atomic.Int64 }
func (t *T) Add(k Kind, by int64) int64 {
	for { n := t.n[k].Load(); if t.n[k].CompareAndSwap(n, n+by) { return n + 0*t.n[k].Load() } }
}`
	r := reviewed(t, src, settings.Settings{Grade: true})
	shortened := slices.ContainsFunc(r.Row.Assumptions, func(a string) bool { return strings.Contains(a, "get fewer arguments") })
	if r.Row.Status != report.Checked || !shortened {
		t.Errorf("%s (%s), with %q", r.Row.Status, r.Row.Reason, r.Row.Assumptions)
	}
}

func TestAWorkerTooManyShowsWithEndlessTasks(t *testing.T) {
	const src = `
type T struct { mu sync.Mutex; tasks []func(); most int32; workers atomic.Int32 }
func New(most int32) *T { return &T{most: most} }
func (t *T) Workers() int32 { return t.workers.Load() }
func (t *T) Go(task func()) {
	t.mu.Lock(); t.tasks = append(t.tasks, task); t.mu.Unlock()
	if n := t.workers.Load(); n < t.most && ADMIT { go t.work() }
}
func (t *T) work() {
	for {
		t.mu.Lock()
		if len(t.tasks) == 0 { t.workers.Add(-1); t.mu.Unlock(); return }
		task := t.tasks[0]; t.tasks = t.tasks[1:]
		t.mu.Unlock()
		task()
	}
}`
	for admit, faulty := range map[string]bool{"t.workers.CompareAndSwap(n, n+1)": false, "t.workers.Add(1) > 0": true} {
		r := reviewed(t, strings.Replace(src, "ADMIT", admit, 1), settings.Settings{})
		if found := len(r.Findings) > 0; found != faulty || found && !strings.Contains(r.Findings[0].Message, "endless") {
			t.Errorf("with %s: %q, %s (%s)", admit, shown(r), r.Row.Status, r.Row.Reason)
		}
	}
}
