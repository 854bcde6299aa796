package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"os"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/driver/standalone"
	"github.com/casvet/casvet/internal/output/diagnostic"
	"github.com/casvet/casvet/internal/output/render"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/passes/casdirective"
	"github.com/casvet/casvet/passes/verdict"
)

var reportCommand = command{
	name:     "report",
	operands: "[-v] [-json] [-html FILE] [packages]",
	summary:  "print every object's verdict",
	analyses: true,
	setup: func(flags *flag.FlagSet) func(context.Context, *invocation) int {
		var form reportForm
		flags.BoolVar(&form.json, "json", false, "print the report as JSON")
		flags.StringVar(&form.html, "html", "", "also write the report to `file` as a web page")
		flags.BoolVar(&form.verbose, "v", false, "give every object's details, however many there are")
		return func(ctx context.Context, inv *invocation) int {
			settings.Current.Grade = true
			doc, errs := collect(ctx, inv)
			if ctx.Err() != nil {
				return exitInterrupted
			}
			tidy(doc, inv.config.Dir)
			if err := form.write(doc, inv.config.Dir); err != nil {
				errs = append(errs, err)
			}
			if len(errs) > 0 {
				return inv.fail(errs...)
			}
			return exitClean
		}
	},
}

// A reportForm says in which forms the report is wanted.
type reportForm struct {
	json, verbose bool
	html          string
}

func (f reportForm) write(doc *report.Report, dir string) error {
	var pageErr error
	if f.html != "" {
		pageErr = writeFile(f.html, func(w io.Writer) error { return render.HTML(w, doc, dir) })
	}
	if f.json {
		return errors.Join(pageErr, diagnostic.Encode(os.Stdout, doc))
	}
	return errors.Join(pageErr, render.Table(os.Stdout, doc, render.TableOptions{Color: useColor(os.Stdout), Verbose: f.verbose}))
}

// verdicts runs the checker, and any further checks, on the packages.
func verdicts(ctx context.Context, inv *invocation, checks ...*analysis.Analyzer) ([]standalone.Package[*verdict.Result], []error) {
	defer inv.status.clear()
	pkgs, errs := standalone.Results[*verdict.Result](ctx, inv.config, verdict.Analyzer, checks...)
	if !slices.ContainsFunc(pkgs, func(pkg standalone.Package[*verdict.Result]) bool { return len(pkg.Result.Objects) > 0 }) {
		errs = standalone.ConfirmObject(ctx, inv.config, errs)
	}
	return pkgs, errs
}

// collect returns the verdicts on the packages that could be analysed, with absolute file names.
func collect(ctx context.Context, inv *invocation) (*report.Report, []error) {
	pkgs, errs := verdicts(ctx, inv, casdirective.Analyzer)
	doc := &report.Report{Version: report.Version}
	for _, pkg := range pkgs {
		doc.Objects = append(doc.Objects, pkg.Result.Objects...)
		doc.Findings = append(doc.Findings, pkg.Result.Findings...)
		for _, d := range pkg.Findings {
			pos := report.Pos{Position: d.Pos}
			doc.Findings = append(doc.Findings, report.Finding{Check: d.Check, Package: d.Package, Pos: pos, Message: d.Message})
		}
	}
	doc.Findings = slices.DeleteFunc(doc.Findings, func(f report.Finding) bool {
		return !slices.ContainsFunc(inv.checks, func(a *analysis.Analyzer) bool { return a.Name == f.Check })
	})
	return doc, errs
}

// tidy names the report's files as seen from dir, and leaves no list nil. Traces keep absolute names.
func tidy(doc *report.Report, dir string) {
	relative := func(pos *report.Pos) { pos.Position = diagnostic.Relative(dir, pos.Position) }
	for i := range present(&doc.Findings) {
		relative(&doc.Findings[i].Pos)
	}
	for i := range present(&doc.Objects) {
		o := &doc.Objects[i]
		relative(&o.Pos)
		if o.NotProved != nil {
			relative(&o.NotProved.Pos)
		}
		present(&o.Proved)
		present(&o.Bounds)
		present(&o.Assumptions)
		present(&o.Notes)
		for j := range present(&o.Cuts) {
			relative(&o.Cuts[j].Pos)
		}
		for j := range present(&o.CAS) {
			relative(&o.CAS[j].Pos)
		}
		for j := range present(&o.Methods) {
			for k := range present(&o.Methods[j].LPs) {
				relative(&o.Methods[j].LPs[k].Pos)
			}
		}
	}
}

// present makes a nil list empty, so that JSON has [] and not null, and returns it.
func present[T any](list *[]T) []T {
	if *list == nil {
		*list = []T{}
	}
	return *list
}
