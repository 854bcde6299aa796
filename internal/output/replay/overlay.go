package replay

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/replay/instrument"
	"github.com/casvet/casvet/internal/output/replay/stage"
)

//go:embed stage/*.go
var stageSource embed.FS

// A test is the files that turn the object's package into a replay.
type test struct {
	Job
	dir      string // holds them
	schedule *schedule
	replace  map[string]string // the overlay: the file that stands for each of the module's
	errs     []error

	pkg       *types.Package
	stagePath string
	sources   map[string]string // the hash of each file that has a copy
}

// prepare writes the test of a job to dir.
func prepare(ctx context.Context, job Job, dir string) (*test, error) {
	root, pkgs, err := load(ctx, job)
	if err != nil {
		return nil, err
	}
	set, err := instrument.New(pkgs)
	if err != nil {
		return nil, err
	}
	if client := job.Trace.Client; client != nil {
		if err := set.Observe(client); err != nil {
			return nil, err
		}
	}
	if err := stubCuts(set, job.Trace.Outside.Cuts); err != nil {
		return nil, err
	}
	home, err := stageModule(ctx, job, root)
	if err != nil {
		return nil, err
	}
	job.Path = root.PkgPath // that of its directory, even if the user named files
	t := &test{
		Job: job, dir: dir, schedule: newSchedule(job.Trace, set), replace: map[string]string{},
		pkg: root.Types, stagePath: home.Path + "/" + instrument.Stage, sources: map[string]string{},
	}
	t.addStage(filepath.Join(home.Dir, instrument.Stage))
	copies := set.Render(t.stagePath)
	for i, name := range slices.Sorted(maps.Keys(copies)) {
		t.add(name, fmt.Sprintf("gated/%d_%s", i+1, filepath.Base(name)), copies[name])
		original, err := os.ReadFile(name)
		t.errs, t.sources[name] = append(t.errs, err), fmt.Sprintf("%x", sha256.Sum256(original))
	}
	harness, err := harnessSource(job.Plan.Source, t.stagePath)
	t.errs = append(t.errs, err)
	t.addGenerated(filepath.Join(job.Dir, "casvet_harness_test.go"), "harness_test.go", harness)
	outside, err := outsideSource(job.Trace.Outside, t.pkg, t.stagePath)
	t.errs = append(t.errs, err)
	t.addGenerated(filepath.Join(job.Dir, "casvet_outside_test.go"), "outside_test.go", outside)
	return t, t.addScript(nil)
}

// addScript writes the test function, which fails if fault shows.
func (t *test) addScript(fault *stage.Fault) error {
	script, err := testSource(t.Job, t.schedule, fault, t.pkg, t.stagePath)
	t.addGenerated(filepath.Join(t.Dir, "casvet_replay_test.go"), "replay_test.go", script)
	return errors.Join(append(t.errs, err)...)
}

// write saves a file of the test, and returns its full name.
func (t *test) write(name string, content []byte) string {
	name = filepath.Join(t.dir, name)
	t.errs = append(t.errs, os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, content, 0o666))
	return name
}

func (t *test) add(original, name string, content []byte) {
	t.replace[original] = t.write(name, content)
}

// addGenerated adds a file that has no original. A debugger finds the kept one through its line directive.
func (t *test) addGenerated(original, name string, source []byte) {
	head := languageVersion
	if t.Keep != "" {
		head += fmt.Sprintf("//line %s:%d:1\n", oneLine(filepath.Join(t.dir, name)), strings.Count(head, "\n")+2)
	}
	t.add(original, name, append([]byte(head), source...))
}

func (t *test) addStage(dir string) {
	names, err := fs.Glob(stageSource, "stage/*.go")
	t.errs = append(t.errs, err)
	for _, name := range names {
		if !strings.HasSuffix(name, "_test.go") {
			source, err := stageSource.ReadFile(name)
			t.errs = append(t.errs, err)
			t.addGenerated(filepath.Join(dir, path.Base(name)), name, source)
		}
	}
	sites, err := sitesSource(t.Trace.Outside.Cuts)
	t.errs = append(t.errs, err)
	t.addGenerated(filepath.Join(dir, "sites.go"), "stage/sites.go", sites)
}

// compile builds the test in scratch. It leaves out the package's own tests,
// unless the object or its specification is declared in them.
func (t *test) compile(ctx context.Context, scratch string) (*binary, error) {
	entries, err := os.ReadDir(t.Dir)
	if err != nil {
		return nil, err
	}
	hidden := map[string]string{}
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), "_test.go") {
			hidden[filepath.Join(t.Dir, entry.Name())] = ""
		}
	}
	b := newBinary(scratch)
	err = t.build(ctx, b, hidden)
	if err != nil && len(hidden) > 0 && strings.Contains(err.Error(), "undefined") {
		err = t.build(ctx, b, map[string]string{})
	}
	if err != nil {
		return nil, fmt.Errorf("the test does not build: %w", err)
	}
	return b, nil
}

func (t *test) build(ctx context.Context, b *binary, replace map[string]string) error {
	maps.Copy(replace, t.replace)
	overlay, err := json.MarshalIndent(struct{ Replace map[string]string }{replace}, "", "\t")
	flags := []string{"-vet=off", "-overlay=" + t.write("overlay.json", overlay)}
	if t.Tags != "" {
		flags = append(flags, "-tags="+t.Tags)
	}
	if t.Trace.Fault == trace.Race {
		flags = append(flags, "-race", "-gcflags=-d=checkptr=0")
	}
	t.write("README", t.instructions(flags))
	if err := errors.Join(append(t.errs, err)...); err != nil {
		return err
	}
	_, err = goCommand(ctx, t.WorkDir, slices.Concat([]string{"test", "-c", "-ldflags=-s -w", "-o", b.path}, flags, []string{t.Path})...)
	return err
}

func (t *test) instructions(flags []string) []byte {
	quoted := make([]string, len(flags))
	for i, flag := range flags {
		quoted[i] = shellWord(flag)
	}
	command := fmt.Sprintf("GODEBUG=%s go -C %s test %s %s", godebug, shellWord(t.WorkDir), shellWord(t.Path), strings.Join(quoted, " "))
	return fmt.Appendf(nil, `%s

replay_test.go holds the calls and their schedule. It fails while the fault is there. To run it:

	%s -count=1 -v -run %s

To step through it, with breakpoints in your own files:

	%[2]s -gcflags='all=-N -l' -c -o %[4]s
	GODEBUG=%[5]s dlv exec %[4]s -- -test.v -test.run %[3]s

The files in gated are copies of your source as it was. After a change the test is skipped: run casvet replay again.
`, oneLine(t.Title), command, testName, shellWord(filepath.Join(t.dir, "replay.test")), godebug)
}

func shellWord(word string) string {
	special := func(r rune) bool {
		return !strings.ContainsRune("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_=/.,", r)
	}
	if !strings.ContainsFunc(word, special) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
