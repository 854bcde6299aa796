// Casvet finds faults in Go code that uses compare-and-swap.
//
// Usage:
//
//	casvet [flags] [packages or files]
//	go vet -vettool=$(which casvet) [packages]
//
// Run "casvet -h" for the other commands and the flags.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/casvet/casvet/internal/driver/vettool"
)

// The exit codes.
const (
	exitClean       = 0
	exitFindings    = 1
	exitFailed      = 2
	exitInterrupted = 130
)

// A command is one way to run casvet.
type command struct {
	name     string
	operands string // its usage, after the name
	summary  string
	analyses bool // it takes packages, and the flags that steer their analysis
	// setup defines the command's own flags and returns the function that runs it.
	setup func(flags *flag.FlagSet) func(context.Context, *invocation) int
}

// commands lists the default command first.
func commands() []command {
	return []command{
		findingsCommand,
		reportCommand, replayCommand, modelCommand, explainCommand,
	}
}

func main() {
	if vettool.Invoked(os.Args[1:]) {
		vettool.Main()
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills
	code := run(ctx, os.Args[1:])
	if ctx.Err() != nil {
		code = exitInterrupted
	}
	os.Exit(code)
}

func run(ctx context.Context, args []string) int {
	if len(args) > 0 && args[0] == "help" {
		args = append(slices.Clone(args[1:]), "-h")
	}
	cmd := findingsCommand
	for _, c := range commands()[1:] {
		if len(args) > 0 && args[0] == c.name {
			cmd, args = c, args[1:]
			break
		}
	}
	opts := newOptions(cmd)
	execute := cmd.setup(opts.flags)
	inv, err := opts.parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		writeUsage(os.Stdout, cmd)
		return exitClean
	case err != nil:
		say("%v\nRun '%s -h' for usage.", err, cmd.title())
		return exitFailed
	case opts.version:
		fmt.Println("casvet", version())
		return exitClean
	}
	stopProfiles, err := opts.startProfiles()
	if err != nil {
		return inv.fail(err)
	}
	code := execute(ctx, inv)
	inv.status.clear()
	if err := stopProfiles(); err != nil {
		return inv.fail(err)
	}
	return code
}
