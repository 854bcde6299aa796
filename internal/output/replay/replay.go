// Package replay runs a counterexample against the compiled code, and judges it
// by what that code does.
//
// It builds the object's package as a test, through an overlay that holds the
// plan's harness, copies of the source with gates in them (package instrument)
// and the scheduler (package stage). Every run is a process of its own.
package replay

import (
	"context"
	"os"
	"path/filepath"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
)

// A Job is one counterexample to replay.
type Job struct {
	Dir     string // of the object's package
	Path    string // its import path
	WorkDir string // for the go command: in the module that requires the package
	Tags    string // build tags, as the go command takes them
	Title   string // what the finding says
	Plan    *plan.Object
	Trace   *trace.Counterexample
	// Keep, if set, is a directory in which to leave the test.
	Keep string
}

// A Verdict says whether the compiled code showed the fault, and what it did.
type Verdict struct {
	Reproduced bool
	Evidence   string
}

// Run replays a counterexample. An error says why it cannot.
func Run(ctx context.Context, job Job) (Verdict, error) {
	if job.Trace.Client != nil {
		job.Trace = asCall(job.Trace)
	}
	scratch, err := os.MkdirTemp("", "casvet-replay")
	if err != nil {
		return Verdict{}, err
	}
	defer os.RemoveAll(scratch)
	dir := filepath.Join(scratch, "source")
	if job.Keep != "" {
		if dir, err = filepath.Abs(job.Keep); err != nil {
			return Verdict{}, err
		}
	}
	t, err := prepare(ctx, job, dir)
	if err != nil {
		return Verdict{}, err
	}
	b, err := t.compile(ctx, scratch)
	if err != nil {
		return Verdict{}, err
	}
	v, fault, err := judge{job, t.schedule, b}.verdict(ctx)
	if err == nil && job.Keep != "" {
		fault.Sources = t.sources
		err = t.addScript(&fault)
	}
	return v, err
}
