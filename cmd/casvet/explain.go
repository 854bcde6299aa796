package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/analyzer"
)

var explainCommand = command{
	name:     "explain",
	operands: "CHECK",
	summary:  "print a check's manual page",
	setup:    func(*flag.FlagSet) func(context.Context, *invocation) int { return explain },
}

func explain(_ context.Context, inv *invocation) int {
	if len(inv.config.Args) == 0 {
		writeChecks(os.Stdout)
	}
	checks := analyzer.All()
	for _, name := range inv.config.Args {
		i := slices.IndexFunc(checks, func(a *analysis.Analyzer) bool { return a.Name == name })
		if i < 0 {
			code := inv.fail(fmt.Errorf("unknown check %q; choose from these", name))
			writeChecks(os.Stderr)
			return code
		}
		fmt.Printf("%s: %s\n", name, strings.TrimSpace(checks[i].Doc))
	}
	return exitClean
}

func writeChecks(w io.Writer) {
	for _, a := range analyzer.All() {
		fmt.Fprintf(w, "  %-13s %s\n", a.Name, summary(a))
	}
}

// summary returns the first paragraph of a check's manual page, on one line.
func summary(a *analysis.Analyzer) string {
	paragraph, _, _ := strings.Cut(a.Doc, "\n\n")
	return strings.Join(strings.Fields(paragraph), " ")
}
