package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/output/diagnostic"
	"github.com/casvet/casvet/internal/output/lines"
	"github.com/casvet/casvet/internal/output/replay"
)

var replayCommand = command{
	name:     "replay",
	operands: "[-o DIR] [packages]",
	summary:  "run each counterexample against the compiled code",
	analyses: true,
	setup: func(flags *flag.FlagSet) func(context.Context, *invocation) int {
		keep := flags.String("o", "", "keep a test for each counterexample in `DIR`")
		return func(ctx context.Context, inv *invocation) int {
			if *keep != "" {
				if err := os.MkdirAll(*keep, 0o777); err != nil {
					return inv.fail(err)
				}
			}
			replays, errs := findReplays(ctx, inv, *keep)
			reproduced := replayAll(ctx, replays)
			if *keep != "" && len(replays) > 0 && ctx.Err() == nil {
				say("each test in %s has a README with the commands to run and debug it", *keep)
			}
			switch {
			case len(errs) > 0:
				return inv.fail(errs...)
			case !reproduced:
				return exitFindings
			}
			return exitClean
		}
	},
}

// A namedReplay is a job and the start of its line of output.
type namedReplay struct {
	replay.Job
	label string
}

func findReplays(ctx context.Context, inv *invocation, keep string) (replays []namedReplay, errs []error) {
	pkgs, errs := verdicts(ctx, inv)
	for _, pkg := range pkgs {
		for _, f := range pkg.Result.Findings {
			if f.Trace == nil || !slices.ContainsFunc(inv.checks, func(a *analysis.Analyzer) bool { return a.Name == f.Check }) {
				continue
			}
			pos := diagnostic.Relative(inv.config.Dir, f.Pos.Position)
			headline, _, _ := strings.Cut(f.Message, "\n")
			job := replay.Job{
				Dir: pkg.Dir, Path: pkg.Path, WorkDir: pkg.ListDir, Tags: inv.config.Tags,
				Title: fmt.Sprintf("%s: %s", pos, headline), Plan: f.Plan, Trace: f.Trace,
			}
			if keep != "" {
				// The go command passes over a directory that starts with _, so DIR may lie in a module.
				job.Keep = filepath.Join(keep, "_"+strings.ReplaceAll(f.Package, "/", "_")+"."+f.Object)
			}
			replays = append(replays, namedReplay{job, fmt.Sprintf("%s: %s in %s", pos, f.Check, f.Object)})
		}
	}
	return replays, errs
}

// replayAll prints a line for each replay, in order, and reports whether all reproduced.
func replayAll(ctx context.Context, replays []namedReplay) bool {
	type outcome struct {
		replay.Verdict
		err error
	}
	outcomes := make([]chan outcome, len(replays))
	for i := range outcomes {
		outcomes[i] = make(chan outcome, 1)
	}
	go func() {
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for i, r := range replays {
			group.Go(func() error {
				v, err := replay.Run(ctx, r.Job)
				outcomes[i] <- outcome{v, err}
				return nil
			})
		}
	}()
	all := true
	for i, r := range replays {
		o := <-outcomes[i]
		switch all = all && o.err == nil && o.Reproduced; {
		case ctx.Err() != nil: // the rest only clean up
		case o.err != nil:
			printLine("%s: cannot replay: %s", r.label, strings.Join(strings.Fields(o.err.Error()), " "))
		case o.Reproduced:
			printLine("%s: %s: reproduced", r.label, o.Evidence)
		default:
			printLine("%s: %s: NOT reproduced", r.label, o.Evidence)
		}
	}
	return all
}

func printLine(format string, args ...any) {
	fmt.Println(lines.Printable(fmt.Sprintf(format, args...)))
}
