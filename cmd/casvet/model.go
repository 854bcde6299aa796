package main

import (
	"context"
	"flag"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/driver/standalone"
	"github.com/casvet/casvet/internal/output/diagnostic"
	"github.com/casvet/casvet/passes/source"
	"github.com/casvet/casvet/passes/verdict"
)

var modelCommand = command{
	name:     "model",
	operands: "[packages]",
	summary:  "print the extracted models",
	analyses: true,
	setup:    func(*flag.FlagSet) func(context.Context, *invocation) int { return printModels },
}

var modelAnalyzer = &analysis.Analyzer{
	Name:     "casmodel",
	Requires: []*analysis.Analyzer{source.Analyzer},
	Run: func(pass *analysis.Pass) (any, error) {
		prog, err := pass.ResultOf[source.Analyzer].(*source.Package).Program()
		if prog == nil {
			return "", err
		}
		return verdict.Models(prog), nil
	},
}

func printModels(ctx context.Context, inv *invocation) int {
	pkgs, errs := standalone.Results[string](ctx, inv.config, modelAnalyzer)
	if !slices.ContainsFunc(pkgs, func(pkg standalone.Package[string]) bool { return pkg.Result != "" }) {
		errs = standalone.ConfirmObject(ctx, inv.config, errs)
	}
	inv.status.clear()
	for _, pkg := range pkgs {
		fmt.Print(diagnostic.Printable(strings.ReplaceAll(pkg.Result, "\r\n", "\n")))
	}
	if len(errs) > 0 {
		return inv.fail(errs...)
	}
	return exitClean
}
