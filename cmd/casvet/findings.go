package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/driver/baseline"
	"github.com/casvet/casvet/internal/driver/fix"
	"github.com/casvet/casvet/internal/driver/standalone"
	"github.com/casvet/casvet/internal/output/diagnostic"
	"github.com/casvet/casvet/internal/output/render"
)

var findingsCommand = command{
	operands: "[flags] [packages or files]",
	summary:  "print findings",
	analyses: true,
	setup: func(flags *flag.FlagSet) func(context.Context, *invocation) int {
		f := new(findings)
		flags.StringVar(&f.format, "format", "text", "print findings as `text|json|sarif` (default text)")
		flags.BoolVar(&f.fix, "fix", false, "apply suggested fixes, and print the findings that remain")
		flags.BoolVar(&f.diff, "diff", false, "print suggested fixes as a diff, and change nothing")
		flags.StringVar(&f.baseline, "baseline", "", "leave out the findings that `FILE` accepts")
		flags.StringVar(&f.writeBaseline, "write-baseline", "", "accept all present findings, in `FILE`")
		return f.run
	},
}

type findings struct {
	format                  string
	fix, diff               bool
	baseline, writeBaseline string
}

func (f *findings) validate() error {
	switch {
	case !slices.Contains([]string{"text", "json", "sarif"}, f.format):
		return fmt.Errorf("unknown format %q: choose from text, json, sarif", f.format)
	case f.diff && f.format != "text":
		return errors.New("-diff cannot be used with -format " + f.format)
	case f.writeBaseline != "" && (f.fix || f.diff || f.baseline != ""):
		return errors.New("-write-baseline cannot be used with -fix, -diff or -baseline")
	}
	return nil
}

func (f *findings) run(ctx context.Context, inv *invocation) int {
	var accepted baseline.Baseline
	err := f.validate()
	if err == nil && f.baseline != "" {
		accepted, err = baseline.Read(f.baseline)
	}
	if err != nil {
		return inv.fail(err)
	}

	outcome, errs := standalone.Findings(ctx, inv.config, inv.checks)
	inv.status.clear()
	if ctx.Err() != nil {
		return exitInterrupted
	}
	if isDevice(os.Stderr) && (len(errs) == 0 || len(outcome.Objects) > 0) {
		defer say("%s", closing(inv, outcome))
	}
	if f.writeBaseline != "" {
		return f.accept(inv, outcome.Findings, errs)
	}
	found := accepted.New(outcome.Findings)
	left, err := f.repair(inv, found)
	if err != nil {
		errs = append(errs, err)
	}
	if !f.diff {
		found = left
	}
	if err := f.print(inv, left, errs); err != nil {
		errs = append(errs, err)
	}
	switch {
	case len(errs) > 0:
		return inv.fail(errs...)
	case len(found) > 0:
		return exitFindings
	}
	return exitClean
}

func closing(inv *invocation, outcome standalone.Outcome) string {
	if !standalone.UsesChecker(inv.checks) {
		return "no objects checked, since only dataflow checks ran"
	}
	return render.Closing(outcome.Objects)
}

func (f *findings) accept(inv *invocation, found []diagnostic.Diagnostic, errs []error) int {
	if len(errs) > 0 {
		return inv.fail(append(errs, errors.New("the baseline would be incomplete, so it was not written"))...)
	}
	if err := baseline.Write(f.writeBaseline, found); err != nil {
		return inv.fail(err)
	}
	say("findings accepted in %s: %d", f.writeBaseline, len(found))
	return exitClean
}

// repair applies or shows fixes, if asked to, and returns the findings that are left.
func (f *findings) repair(inv *invocation, found []diagnostic.Diagnostic) ([]diagnostic.Diagnostic, error) {
	if !f.fix && !f.diff {
		return found, nil
	}
	changes, unfixed, err := fix.Plan(found)
	if err != nil {
		return found, err
	}
	for _, change := range changes {
		if f.diff {
			printDiff(change.Diff(inv.config.Dir))
			continue
		}
		if err := change.Write(); err != nil {
			return found, err
		}
		say("fixed %s", diagnostic.RelativeName(inv.config.Dir, change.File))
	}
	return unfixed, nil
}

// printDiff keeps the patch exact unless it goes to a terminal.
func printDiff(diff string) {
	if isDevice(os.Stdout) {
		diff = diagnostic.Printable(strings.ReplaceAll(diff, "\r\n", "\n"))
	}
	fmt.Print(diff)
}

func (f *findings) print(inv *invocation, found []diagnostic.Diagnostic, errs []error) error {
	out, dir := os.Stdout, inv.config.Dir
	switch f.format {
	case "json":
		return diagnostic.WriteJSON(out, dir, found)
	case "sarif":
		run := diagnostic.Run{Version: version(), Errors: errs}
		for _, a := range inv.checks {
			run.Rules = append(run.Rules, diagnostic.Rule{Name: a.Name, Summary: summary(a), Manual: a.Doc})
		}
		return diagnostic.WriteSARIF(out, dir, found, run)
	}
	if f.diff {
		out = os.Stderr // standard output stays a patch
	}
	return diagnostic.WriteText(out, dir, found, useColor(out))
}
