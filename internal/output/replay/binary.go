package replay

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/casvet/casvet/internal/output/replay/stage"
)

const (
	// godebug turns on the timers that synctest needs, which old modules leave off.
	godebug = "asynctimerchan=0"
	// The stage counts steps, so these limits only stop what it cannot see.
	runTimeout = time.Minute
	exitDelay  = 5 * time.Second
	maxOutput  = 1 << 20
)

// A binary is a compiled test.
type binary struct {
	path, scratch string
	now           time.Time // the same for every run, and after each one's init
}

func newBinary(scratch string) *binary {
	return &binary{path: filepath.Join(scratch, "replay.exe"), scratch: scratch}
}

// A run is what one process did.
type run struct {
	stage.Outcome
	output string
	crash  string // its last words, if it died before it had an outcome
}

var lastWords = regexp.MustCompile(`(?m)^(panic|fatal error): .*`)

// run starts the binary for one request, in a directory of its own.
func (b *binary) run(ctx context.Context, request stage.Request) (run, error) {
	if b.now.IsZero() {
		b.now = time.Now().Add(runTimeout).Truncate(time.Second)
	}
	request.Now, request.Output = b.now, filepath.Join(b.scratch, "outcome.json")
	text, err := json.Marshal(request)
	if err := errors.Join(err, os.RemoveAll(request.Output)); err != nil {
		return run{}, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, runTimeout, fmt.Errorf("a run did not end within %v", runTimeout))
	defer cancel()
	var output prefix
	cmd := exec.CommandContext(ctx, b.path, "-test.run=^"+testName+"$")
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = b.scratch, &output, &output, exitDelay
	cmd.Env = append(cmd.Environ(), stage.RequestVariable+"="+string(text),
		"GOMAXPROCS=2", "GODEBUG="+godebug, "GORACE=atexit_sleep_ms=0", "GOTRACEBACK=single")
	exit := cmd.Run()
	if ctx.Err() != nil {
		return run{}, context.Cause(ctx)
	}
	if cmd.ProcessState == nil {
		return run{}, exit
	}
	r := run{output: string(output)}
	data, err := os.ReadFile(request.Output)
	if err != nil {
		r.crash = cmp.Or(lastWords.FindString(r.output), cmd.ProcessState.String())
	}
	switch built := strings.Contains(r.output, stage.Built); {
	case built && err == nil:
		err = json.Unmarshal(data, &r.Outcome)
		return r, err
	case built:
		return r, nil
	case err == nil:
		return r, errors.New("the constructor fails")
	}
	return r, fmt.Errorf("before any call, the process ends in %s", oneLine(r.crash))
}

// A prefix keeps the start of what is written to it.
type prefix []byte

func (p *prefix) Write(data []byte) (int, error) {
	*p = append(*p, data[:min(len(data), maxOutput-len(*p))]...)
	return len(data), nil
}

// interruptOnCancel gives a command the chance to remove its temporary files.
func interruptOnCancel(cmd *exec.Cmd) {
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = exitDelay
}
