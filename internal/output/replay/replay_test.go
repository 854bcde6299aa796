package replay

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/casvet/casvet/internal/driver/standalone"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/passes/verdict"
)

var (
	loadJobs sync.Once
	jobs     = map[string]Job{} // by object
)

// jobFor returns the checker's finding on an object in testdata, with a trace that the caller may change.
func jobFor(t *testing.T, object string) Job {
	loadJobs.Do(func() {
		dir, _ := filepath.Abs("testdata")
		config := standalone.Config{Dir: dir, Args: []string{"./faults", "./old"}}
		pkgs, errs := standalone.Results[*verdict.Result](t.Context(), config, verdict.Analyzer)
		for _, err := range errs {
			t.Error(err)
		}
		for _, pkg := range pkgs {
			for _, f := range pkg.Result.Findings {
				jobs[f.Object] = Job{Dir: pkg.Dir, Path: pkg.Path, WorkDir: pkg.ListDir, Plan: f.Plan, Trace: f.Trace}
			}
		}
	})
	job := jobs[object]
	if job.Trace == nil {
		t.Fatalf("the checker has no finding on %s", object)
	}
	changeable := *job.Trace
	changeable.Events = slices.Clone(changeable.Events)
	job.Trace = &changeable
	return job
}

func expect(t *testing.T, job Job, reproduced bool, evidence string) {
	t.Helper()
	v, err := Run(t.Context(), job)
	if err != nil || v.Reproduced != reproduced || !strings.HasPrefix(v.Evidence, evidence) {
		t.Errorf("got %+v, %v; want %v, %q", v, err, reproduced, evidence)
	}
}

func TestFindingsReproduce(t *testing.T) {
	const unexplained = "no allowed order of the calls"
	for object, evidence := range map[string]string{
		"pooled": unexplained, "Wrapped": unexplained, "Lucky": unexplained, "Throttle": unexplained,
		"Backwards": unexplained, "Early": unexplained, "Twice": unexplained, "Picky": unexplained, "Deferred": unexplained,
		"Journal": unexplained, "Listener": unexplained, "Notifier": unexplained,
		"Hashed":    unexplained,
		"Deadline":  `Cancel() panics with "close of closed channel"`,
		"Stranded":  unexplained,
		"Unordered": "no return from Finish() and Finish()",
		"Dice":      "the race detector reports a race at library.go:",
		"Racy":      "the race detector reports a race at crashes.go:",
		"Scanner":   "the race detector reports a race at crashes.go:",
		"Watcher":   "the race detector reports a race at crashes.go:",
		"state":     "the race detector reports a race at old.go:",
		"Vanishing": `Value() panics with "runtime error: invalid memory address`,
		"Hasty":     "Touch() panics",
		"Network":   "no run with atomic calls shows x = 11, then y = 10",
		"Fatal":     "the process ends in fatal error: sync: unlock of unlocked mutex",
		"Starving":  "no return from Inc() in 1000 rounds",
		"Crossed":   "no return from",
		"Joined":    "no return from Close() in 1000 rounds",
		"Yielding":  "no return from",
		"Sleepy":    "no return from Wait(), with nothing left to run",
	} {
		t.Run(object, func(t *testing.T) {
			job := jobFor(t, object)
			t.Parallel()
			expect(t, job, true, evidence)
		})
	}
}

// serialize doctors a trace so that its calls run one after another.
func serialize(t *trace.Counterexample) {
	var events []trace.Event
	for i, call := range t.Calls {
		for _, kind := range []trace.Kind{trace.Start, trace.Finish} {
			events = append(events, trace.Event{Kind: kind, Goroutine: call.Goroutine, Call: i})
		}
	}
	if t.Client != nil {
		events = slices.DeleteFunc(t.Events, func(e trace.Event) bool { return e.Goroutine != 1 })
	}
	t.Events, t.Cycle, t.Points, t.Conflict = events, -1, nil, nil
}

func TestDoctoredSchedulesDoNotReproduce(t *testing.T) {
	for object, evidence := range map[string]string{
		"pooled":    "an order of the calls, one at a time, explains",
		"Racy":      "the race detector reports no race",
		"Vanishing": "no call panics",
		"Crossed":   "not stuck",
		"Network":   "a run with atomic calls also shows x = 10",
	} {
		t.Run(object, func(t *testing.T) {
			job := jobFor(t, object)
			t.Parallel()
			serialize(job.Trace)
			if v, err := Run(t.Context(), job); err != nil || v.Reproduced || !strings.Contains(v.Evidence, evidence) {
				t.Errorf("got %+v, %v; want %q", v, err, evidence)
			}
		})
	}
}

func TestDoctoredChoiceDoesNotReproduce(t *testing.T) {
	job := jobFor(t, "Lucky")
	t.Parallel()
	for i := range job.Trace.Events {
		job.Trace.Events[i].Choice = 0
	}
	expect(t, job, false, "an order of the calls")
}

func TestCycleWithoutItsRivalDoesNotReproduce(t *testing.T) {
	job := jobFor(t, "Starving")
	t.Parallel()
	c := job.Trace
	cycle := slices.DeleteFunc(slices.Clone(c.Events[c.Cycle:]), func(e trace.Event) bool { return e.Call != c.Culprit })
	c.Events = append(c.Events[:c.Cycle], cycle...)
	expect(t, job, false, "g")
}

func TestKeptTestRunsAndHoldsTextAsText(t *testing.T) {
	job := jobFor(t, "Vanishing")
	t.Parallel()
	job.Keep, job.Title = filepath.Join(t.TempDir(), "it's kept"), "*/ \"\r\nfunc init() { panic(0) }\uFEFF"
	before, _ := os.ReadDir(job.Dir)
	expect(t, job, true, "Value() panics")
	if after, _ := os.ReadDir(job.Dir); len(after) != len(before) {
		t.Errorf("the package's directory changed: %v", after)
	}
	if out, err := runKept(t, job); err == nil || !strings.Contains(out, "Value() panics: runtime error") {
		t.Errorf("%v\n%s", err, out)
	}
}

// runKept runs the first command of a kept test's README.
func runKept(t *testing.T, job Job) (string, error) {
	readme, err := os.ReadFile(filepath.Join(job.Keep, "README"))
	if _, noShell := exec.LookPath("sh"); cmp.Or(err, noShell) != nil {
		t.Fatal(err, noShell)
	}
	_, command, _ := strings.Cut(string(readme), "\t")
	command, _, _ = strings.Cut(command, "\n")
	out, err := exec.Command("sh", "-c", command).CombinedOutput()
	return string(out), err
}

func TestKeptTestFailsWhileTheFaultIsThere(t *testing.T) {
	for object, complaint := range map[string]string{"Journal": "no allowed order of these calls", "Sleepy": "Wait() never returns"} {
		t.Run(object, func(t *testing.T) {
			job := jobFor(t, object)
			t.Parallel()
			job.Keep = t.TempDir()
			expect(t, job, true, "no ")
			if out, err := runKept(t, job); err == nil || !strings.Contains(out, complaint) {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
}

func TestReplayDoesNoIO(t *testing.T) {
	job, dir := jobFor(t, "Journal"), t.TempDir()
	t.Setenv("JOURNAL_DIR", dir)
	expect(t, job, true, "no allowed order")
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("the replay wrote %v", left)
	}
}
