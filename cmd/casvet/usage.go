package main

import (
	"flag"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"strings"
	"text/tabwriter"
)

func (c command) title() string { return strings.TrimSpace("casvet " + c.name) }

func writeUsage(w io.Writer, cmd command) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	defer table.Flush()
	if cmd.name == "" {
		fmt.Fprint(table, "casvet finds faults in Go code that uses compare-and-swap.\n\nUsage:\n")
		for _, c := range commands() {
			fmt.Fprintf(table, "  %s %s\t%s\n", c.title(), c.operands, c.summary)
		}
		fmt.Fprint(table, "  go vet -vettool=$(which casvet) [packages]\tprint the same findings\n\n"+
			"Packages default to ./..., and a file stands for its package.\n"+
			"The exit code is 0 if all is clean, 1 if there are findings, and 2 if casvet could not run.\n")
	} else {
		fmt.Fprintf(table, "Usage:\n  %s %s\t%s\n", cmd.title(), cmd.operands, cmd.summary)
	}

	own := flag.NewFlagSet("", flag.ContinueOnError)
	cmd.setup(own)
	writeFlags(table, "Flags", own)
	if cmd.analyses {
		writeFlags(table, "Shared flags", newOptions(cmd).flags)
		fmt.Fprint(table, "\nChecks (-NAME runs only the named ones, and -NAME=false leaves one out):\n")
	} else {
		fmt.Fprint(table, "\nChecks:\n")
	}
	writeChecks(table)
}

// writeFlags leaves out the flags that have no description.
func writeFlags(table io.Writer, heading string, flags *flag.FlagSet) {
	heading = "\n" + heading + ":\n"
	flags.VisitAll(func(f *flag.Flag) {
		if operand, usage := flag.UnquoteUsage(f); usage != "" {
			fmt.Fprintf(table, "%s  -%s %s\t%s\n", heading, f.Name, operand, usage)
			heading = ""
		}
	})
}

func version() string {
	module := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		module = info.Main.Version
	}
	return module + " " + runtime.Version()
}
